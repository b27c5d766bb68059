"""The proximal Newton iteration on a sparse X, shared by `bigquic` and `sparse-newton`."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from invcov.solvers.engine.block import Solution
from invcov.solvers.engine.method import Iterate
from invcov.solvers.errors import InputError, UnboundedError
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.linalg.inverse_columns import Inverse, NotDefinite
from invcov.solvers.precision.certificate import gap_from_distance
from invcov.solvers.precision.large.determinant import Factoriser, by_cholesky_if_small
from invcov.solvers.precision.large.gradient_pass import (
    GradientPass,
    column_tolerance,
    gradient_pass,
)
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.steps.coordinates import diagonal_target
from invcov.solvers.precision.steps.line_search import armijo_trials, is_sufficient
from invcov.solvers.runtime.clock import TimeUp

SIGMA, BETA = 1e-3, 0.5  # Armijo's constant and the step's shrinkage, as in `quic`

# Takes the gradient_pass, the inverse and the step's number; gives X + D, and measurements.
Direction = Callable[[GradientPass, Inverse, int], tuple[Floats, dict[str, float]]]


def newton_steps(
    problem: SparseProblem,
    direction: Direction,
    factorise: Factoriser,
    gradient_tol: float | None = None,
) -> Iterator[Iterate]:
    if (first := factorise(problem, problem.first_point())) is None:
        raise InputError("start is not positive definite")
    logdet, inverse = first
    gradient = gradient_pass(problem, inverse, gradient_tol or column_tolerance(problem, None))
    for step in itertools.count(1):
        free = gradient.free
        info: dict[str, float]
        if inverse.matrix.nnz == problem.size:
            target, info = diagonal_target(free, 1 / inverse.matrix.data), {}
        else:
            target, info = direction(gradient, inverse, step)
        sufficient = is_sufficient(free, logdet)
        for trial in armijo_trials(free, target, SIGMA, BETA):
            found = factorise(problem, free.pruned_matrix(trial[0]))
            if found is not None and sufficient(trial, found[0]):
                break
        else:
            return
        if free.linear_terms(trial[0]) <= 0:  # so f(t X) falls without end as t grows
            raise UnboundedError(
                "the covariance matrix is indefinite, and no positive definite matrix lies "
                "within the penalty of it: the objective is unbounded. Raise the penalty",
                tuple(np.argsort(-found[1].matrix.diagonal())[:5].tolist()),
            )
        logdet, inverse = found
        try:
            gradient = gradient_pass(
                problem, inverse, gradient_tol or column_tolerance(problem, gradient)
            )
        except NotDefinite:  # only by rounding, on a matrix that is all but singular
            return
        yield _iterate(inverse.matrix, logdet, gradient, {"free": free.entries, **info})


def _iterate(
    matrix: Sparse, logdet: float, gradient: GradientPass, info: dict[str, float]
) -> Iterate:
    info["subgradient_ratio"] = gradient.free.subgradient_ratio()
    return Iterate(lambda: matrix, gradient.distance**2 / 2, logdet=logdet, info=info)


@dataclass(frozen=True)
class SparseCertifier:
    """An iterate of `newton_steps` carries its own certificate: its estimate is d^2 / 2."""

    problem: SparseProblem

    def bound(self, iterate: Iterate) -> float:
        if iterate.logdet is not None:
            return gap_from_distance(math.sqrt(2 * iterate.estimate))
        problem = self.problem
        inverse = Inverse(iterate.matrix, problem.clock, problem.threads)
        try:
            gradient = gradient_pass(problem, inverse, 0.01 * column_tolerance(problem, None))
        except NotDefinite:
            return math.inf
        return gap_from_distance(gradient.distance)

    def check(self, iterate: Iterate, bound: float) -> Solution | None:
        logdet = iterate.logdet
        if logdet is None:
            if (found := by_cholesky_if_small(self.problem, iterate.matrix)) is None:
                return None
            logdet = found[0]
        return Solution(iterate.matrix, self.problem.linear_terms(iterate.matrix) - logdet, bound)

    def best_valid_iterate(self, iterate: Iterate) -> Solution:
        try:
            if answer := self.check(iterate, self.bound(iterate)):
                return answer
        except TimeUp:
            pass
        diagonal = self.problem.diagonal_point()
        return Solution(diagonal, self.problem.size - float(np.log(diagonal.data).sum()), math.inf)
