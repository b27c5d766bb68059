"""Orthant-based Newton with ever more conjugate-gradient steps: the paper's OBN-CG-D."""

from collections.abc import Iterator
from dataclasses import dataclass

from invcov.solvers.engine.method import Method
from invcov.solvers.engine.settings import check_count
from invcov.solvers.precision.methods import obn_cg
from invcov.solvers.precision.problem import Iterate, Problem
from invcov.solvers.precision.steps.line_search import Point
from invcov.solvers.precision.steps.newton_like import CITATION, Proposal, descend, orthant_cg


@dataclass(frozen=True)
class Options(obn_cg.Options):
    period: int = 3  # iterations after which one more step is allowed

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("period", self.period)


def obn_cg_d(problem: Problem, options: Options) -> Iterator[Iterate]:
    def propose(point: Point, iteration: int) -> Proposal:
        steps = options.steps + iteration // options.period
        return orthant_cg(problem, point, steps, options.sigma)

    return descend(problem, propose)


METHOD = Method(
    "obn-cg-d",
    "Orthant-based Newton, with a growing number of conjugate-gradient steps",
    CITATION,
    obn_cg_d,
    Options,
    arrays=7,
)
