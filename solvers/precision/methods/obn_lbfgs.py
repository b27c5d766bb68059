"""Orthant-based quasi-Newton: the L-BFGS model, minimised on the free variables (section 5)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from invcov.solvers.checks import check_count
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.linalg.lbfgs import LimitedMemory
from invcov.solvers.precision.dense_method import DenseMethod
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.precision.steps.line_search import NewtonPoint, backtrack
from invcov.solvers.precision.steps.newton_like import OLSEN_CITATION, SearchOptions, orthant_trials
from invcov.solvers.runtime.work import add_flops


@dataclass(frozen=True)
class ObnLbfgsOptions(SearchOptions):
    memory: int = 10  # the paper's t

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("memory", self.memory)


def packed_places(free: FreeSet) -> NDArray[np.intp]:
    """Where the free pairs lie in the upper triangle, laid out row after row."""
    rows = free.rows.astype(np.intp)
    return np.asarray(rows * (2 * free.size - rows - 1) // 2 + free.cols, dtype=np.intp)


def obn_lbfgs(problem: DenseProblem, options: ObnLbfgsOptions) -> Iterator[Iterate]:
    # Vectors hold one triangle. These weights give them the inner product of whole matrices.
    upper = ~np.tri(problem.size, k=-1, dtype=bool)
    weights = np.where(np.eye(problem.size, dtype=bool)[upper], 1.0, math.sqrt(2))
    point = NewtonPoint.first(problem, options.factor)
    inverse = weights * point.inverse[upper]
    theta = float(np.mean(point.inverse.diagonal())) ** 2
    hessian = LimitedMemory(len(weights), options.memory, theta)
    while True:
        free, places = point.free, packed_places(point.free)
        scale = weights[places]
        direction = hessian.solve_on(places, -scale * free.subgradient) / scale  # equation 24
        add_flops(2 * len(scale))
        if found := backtrack(problem, point, orthant_trials(free, direction, options.sigma)):
            point, previous, inverse = found, inverse, weights * found.inverse[upper]
            step = point.matrix[free.rows, free.cols] - free.values
            hessian.add(scale * step, previous - inverse, places)  # equation 23
            add_flops(2 * len(inverse) + 2 * len(step))
            yield point.iterate({"free": free.entries})
        elif not hessian.forget():
            return


METHOD = DenseMethod(
    "obn-lbfgs",
    "Orthant-based limited-memory quasi-Newton",
    OLSEN_CITATION,
    obn_lbfgs,
    ObnLbfgsOptions,
    arrays=16,
)
