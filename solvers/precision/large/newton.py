"""The proximal Newton iteration on a sparse X, shared by `bigquic` and `sparse-newton`."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from invcov.solvers.errors import InputError, UnboundedError
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.linalg.inverse_columns import Inverse, NotDefinite
from invcov.solvers.precision.certificate import gap_from_distance
from invcov.solvers.precision.large.determinant import Factoriser, by_cholesky_if_small
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.large.survey import Survey, column_tolerance, survey
from invcov.solvers.precision.problem import Answer, Iterate
from invcov.solvers.precision.steps.coordinates import diagonal_target
from invcov.solvers.precision.steps.line_search import armijo_trials, is_sufficient
from invcov.solvers.runtime.clock import TimeUp

SIGMA, BETA = 1e-3, 0.5

# Takes the survey, the inverse and the step's number; gives X + D, and measurements.
Direction = Callable[[Survey, Inverse, int], tuple[Floats, dict[str, float]]]


def newton_steps(
    problem: SparseProblem,
    direction: Direction,
    factorise: Factoriser,
    gradient_tol: float | None = None,
) -> Iterator[Iterate]:
    if (first := factorise(problem, problem.first_point())) is None:
        raise InputError("start is not positive definite")
    logdet, inverse = first
    seen = survey(problem, inverse, gradient_tol or column_tolerance(problem, None))
    for step in itertools.count(1):
        free = seen.free
        info: dict[str, float]
        if inverse.matrix.nnz == problem.size:
            target, info = diagonal_target(free, 1 / inverse.matrix.data), {}
        else:
            target, info = direction(seen, inverse, step)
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
            seen = survey(problem, inverse, gradient_tol or column_tolerance(problem, seen))
        except NotDefinite:  # only by rounding, on a matrix that is all but singular
            return
        yield _iterate(inverse.matrix, logdet, seen, {"free": free.entries, **info})


def _iterate(matrix: Sparse, logdet: float, seen: Survey, info: dict[str, float]) -> Iterate:
    info["subgradient_ratio"] = seen.free.subgradient_ratio()
    return Iterate(lambda: matrix, seen.distance**2 / 2, logdet=logdet, info=info)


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
            seen = survey(problem, inverse, 0.01 * column_tolerance(problem, None))
        except NotDefinite:
            return math.inf
        return gap_from_distance(seen.distance)

    def check(self, iterate: Iterate, bound: float) -> Answer | None:
        logdet = iterate.logdet
        if logdet is None:
            if (found := by_cholesky_if_small(self.problem, iterate.matrix)) is None:
                return None
            logdet = found[0]
        return Answer(iterate.matrix, self.problem.linear_terms(iterate.matrix) - logdet, bound)

    def salvage(self, iterate: Iterate) -> Answer:
        try:
            if answer := self.check(iterate, self.bound(iterate)):
                return answer
        except TimeUp:
            pass
        diagonal = self.problem.diagonal_point()
        return Answer(diagonal, self.problem.size - float(np.log(diagonal.data).sum()), math.inf)
