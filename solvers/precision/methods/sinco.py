"""SINCO: greedy descent on X, one symmetric pair at a time, with exact steps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from invcov.solvers.engine.method import Method
from invcov.solvers.engine.settings import check_count
from invcov.solvers.kernels.pairs import greedy_steps
from invcov.solvers.kernels.sparse import from_dense
from invcov.solvers.linalg.cholesky import factorise
from invcov.solvers.precision.problem import Iterate, Problem
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.precision.steps.line_search import Point


@dataclass(frozen=True)
class Options:
    steps: int = 500  # pairs moved in one iteration

    def __post_init__(self) -> None:
        check_count("steps", self.steps)


def sinco(problem: Problem, options: Options) -> Iterator[Iterate]:
    point = Point.first(problem)
    dense, updated = point.matrix.toarray(), np.empty_like(point.inverse)
    while True:
        np.copyto(updated, point.inverse)
        taken = sum(
            greedy_steps(problem, dense, updated, last - first)
            for first, last in problem.clock.chunks(options.steps, 4)
        )
        # A fresh inverse, so that the rounding of the rank-two updates cannot build up.
        matrix = from_dense(dense)
        if not taken or (factor := factorise(matrix)) is None:
            return
        inverse = factor.into_inverse(point.inverse)
        point = Point(matrix, factor.logdet, inverse, FreeSet.at(problem, matrix, inverse))
        yield point.iterate({"inner": taken})


METHOD = Method(
    "sinco",
    "Greedy primal descent, one pair at a time",
    "Scheinberg and Rish, ECML PKDD 2010",
    sinco,
    Options,
    arrays=6,
)
