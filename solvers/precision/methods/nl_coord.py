"""Newton-LASSO with coordinate descent: Olsen's name for the iteration of the QUIC software."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from invcov.solvers.checks import check_choice, check_count
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.precision.dense_method import DenseMethod
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.coordinates import ORDERS, newton_target
from invcov.solvers.precision.steps.line_search import NewtonPoint, armijo_trials
from invcov.solvers.precision.steps.newton_like import (
    OLSEN_CITATION,
    Proposal,
    SearchOptions,
    descend,
)


@dataclass(frozen=True)
class NlCoordOptions(SearchOptions):
    order: str = "grouped"
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("order", self.order, ORDERS)
        check_count("seed", self.seed, 0)


def nl_coord(problem: DenseProblem, options: NlCoordOptions) -> Iterator[Iterate]:
    rng = np.random.default_rng(options.seed)

    def propose(point: NewtonPoint, iteration: int) -> Proposal:
        sweeps = 1 + (iteration + 1) // 3
        target = newton_target(problem, point, sweeps, options.order, rng)
        return armijo_trials(point.free, target, options.sigma, 0.5), sweeps

    return descend(problem, propose, factor=options.factor)


METHOD = DenseMethod(
    "nl-coord", "Newton-LASSO, with coordinate descent", OLSEN_CITATION, nl_coord, NlCoordOptions
)
