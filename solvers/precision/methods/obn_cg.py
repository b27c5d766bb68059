"""Orthant-based Newton with a fixed number of conjugate-gradient steps: the paper's OBN-CG-K."""

from collections.abc import Iterator
from dataclasses import dataclass

from invcov.solvers.engine.method import Method
from invcov.solvers.engine.settings import check_count
from invcov.solvers.precision.problem import Iterate, Problem
from invcov.solvers.precision.steps.newton_like import CITATION, SearchOptions, descend, orthant_cg


@dataclass(frozen=True)
class Options(SearchOptions):
    steps: int = 5  # the paper's K

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("steps", self.steps)


def obn_cg(problem: Problem, options: Options) -> Iterator[Iterate]:
    return descend(
        problem, lambda point, _: orthant_cg(problem, point, options.steps, options.sigma)
    )


METHOD = Method(
    "obn-cg",
    "Orthant-based Newton, with a fixed number of conjugate-gradient steps",
    CITATION,
    obn_cg,
    Options,
    arrays=7,
)
