"""SINCO: greedy descent on X, one symmetric pair at a time, with exact steps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from invcov.solvers.checks import check_count, check_switch
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.kernels.descent.greedy_pairs import greedy_steps
from invcov.solvers.kernels.linalg.sparse import from_dense
from invcov.solvers.linalg.cholesky import factorise
from invcov.solvers.precision.dense_method import DenseMethod
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.precision.steps.line_search import NewtonPoint

# A call of the kernel begins by scoring every pair afresh, which changes the order of the steps.
# So calls have a fixed length: steps on this many entries, about a tenth of a second.
CALL_ENTRIES, LEAST_STEPS = 200_000_000, 4


@dataclass(frozen=True)
class SincoOptions:
    steps: int = 500  # pairs moved in one iteration
    plain: bool = False  # every step updates and scores all of W, as in the paper

    def __post_init__(self) -> None:
        check_count("steps", self.steps)
        check_switch("plain", self.plain)


def sinco(problem: DenseProblem, options: SincoOptions) -> Iterator[Iterate]:
    point = NewtonPoint.first(problem)
    dense, updated = point.matrix.toarray(), np.empty_like(point.inverse)
    stride = max(CALL_ENTRIES // problem.size**2, LEAST_STEPS)
    while True:
        np.copyto(updated, point.inverse)
        taken = sum(
            greedy_steps(problem, dense, updated, last - first, options.plain)
            for first, last in problem.clock.strides(options.steps, stride)
        )
        # A fresh inverse, so that the rounding of the rank-two updates cannot build up.
        matrix = from_dense(dense)
        if not taken or (factor := factorise(matrix)) is None:
            return
        inverse = factor.into_inverse(point.inverse)
        point = NewtonPoint(matrix, factor.logdet, inverse, FreeSet.at(problem, matrix, inverse))
        yield point.iterate({"inner": taken})


METHOD = DenseMethod(
    "sinco",
    "Greedy primal descent, one pair at a time",
    "Scheinberg and Rish, ECML PKDD 2010",
    sinco,
    SincoOptions,
    arrays=6,
)
