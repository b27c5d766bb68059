"""The proximal Newton iteration on a sparse X: BigQUIC's outer loop."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.errors import UnboundedError
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.linalg.inverse_columns import Inverse, NotDefinite
from invcov.solvers.precision.certificate import gap_from_distance
from invcov.solvers.precision.large.newton import tolerances
from invcov.solvers.precision.large.newton.gradient_pass import Distance, gradient_pass
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.steps.coordinates import diagonal_target
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.precision.steps.line_search import armijo_trials, is_sufficient, step_lengths

SIGMA, BETA = 1e-3, 0.5  # Armijo's constant and the step's shrinkage, as in `quic`
BOUNDARY_SHARE, HOLD_BACK = 0.7, 0.8  # the most of the way to a singular X; the search's factor
TOO_LOOSE = 50  # a step that cuts the subgradient by more has left it within the columns' error
FIRST_DISTANCE = 0.1  # for each variable: what is assumed of a start, until its gradient is known

# Takes the free set, the inverse, d and the step's number; gives X + D, and measurements.
Direction = Callable[[FreeSet, Inverse, float, int], tuple[Floats, dict[str, float]]]


class Point(NamedTuple):
    """`logdet` comes from Schur complements with this `tolerance`, and errs upwards."""

    inverse: Inverse
    logdet: float
    tolerance: float


def _point(problem: SparseProblem, matrix: Sparse, tolerance: float) -> Point | None:
    inverse = problem.inverse_of(matrix)
    logdet = inverse.schur_logdet(tolerance)
    return None if logdet is None else Point(inverse, logdet, tolerance)


def _first_point(problem: SparseProblem, tolerance: float) -> Point:
    """The start, unless it is indefinite, or worse than the best diagonal matrix."""
    diagonal = problem.diagonal_point()
    logdet = float(np.log(diagonal.data).sum())
    given = None if problem.start is None else _point(problem, problem.start, tolerance)
    if given and problem.linear_terms(given.inverse.matrix) - given.logdet <= problem.size - logdet:
        return given
    return Point(problem.inverse_of(diagonal), logdet, 0)


def _held_back(problem: SparseProblem, free: FreeSet, target: Floats) -> Floats:
    """The target, or a point on the way there that is well short of the singular matrices.

    Armijo's rule would take a nearly singular X, whose inverse reaches much further.
    """
    step = target - free.values
    for length in step_lengths(HOLD_BACK):
        beyond = free.matrix(free.values + length / BOUNDARY_SHARE * step)
        if problem.inverse_of(beyond).seems_definite():
            return target if length == 1 else free.values + length * step
    return target


def _line_search(
    problem: SparseProblem, point: Point, free: FreeSet, target: Floats
) -> Point | None:
    """Armijo's rule, with section 3.2's test of definiteness."""
    target = _held_back(problem, free, target)
    tolerance = tolerances.for_line_search(free.model_decrease(target), problem.size)
    for trial in armijo_trials(free, target, SIGMA, BETA):
        if (found := _point(problem, free.pruned_matrix(trial[0]), tolerance)) is None:
            continue
        is_low = is_sufficient(free, point.logdet)(trial, found.logdet)
        if not is_low and point.tolerance > tolerance:  # the old point may only seem that low
            point = _point(problem, point.inverse.matrix, tolerance) or point
            is_low = is_sufficient(free, point.logdet)(trial, found.logdet)
        if not is_low:
            continue
        if free.linear_terms(trial[0]) <= 0:  # so f(t X) falls without end as t grows
            raise UnboundedError(
                "the covariance matrix is indefinite, and no positive definite matrix lies "
                "within the penalty of it: the objective is unbounded. Raise the penalty",
                tuple(np.argsort(-found.inverse.matrix.diagonal())[:5].tolist()),
            )
        return found
    return None


def _gradient(
    problem: SparseProblem, point: Point, before: float, given: float | None
) -> tuple[FreeSet, Distance]:
    """`before` is the last iterate's d."""
    tolerance = given or tolerances.for_gradient(before, problem.tol, problem.size)
    free, distance = gradient_pass(problem, point.inverse, tolerance)
    needed = tolerances.for_gradient(distance.found, problem.tol, problem.size)
    if given or tolerance <= TOO_LOOSE * needed:
        return free, distance
    return _gradient(problem, point, distance.found, None)


def newton_steps(
    problem: SparseProblem, direction: Direction, gradient_tol: float | None = None
) -> Iterator[Iterate]:
    before = FIRST_DISTANCE * math.sqrt(problem.size)
    point = _first_point(problem, tolerances.for_line_search(before**2, problem.size))
    try:
        free, distance = _gradient(problem, point, before, gradient_tol)
        for step in itertools.count(1):
            info: dict[str, float]
            if (matrix := point.inverse.matrix).nnz == problem.size:
                target, info = diagonal_target(free, 1 / matrix.data), {}
            else:
                target, info = direction(free, point.inverse, distance.found, step)
            if (found := _line_search(problem, point, free, target)) is None:
                return
            point, info["free"] = found, free.entries
            free, distance = _gradient(problem, point, distance.found, gradient_tol)
            info["subgradient_ratio"] = free.subgradient_ratio()
            info["own_objective"] = free.linear_terms(free.values) - point.logdet
            yield _iterate(point.inverse.matrix, distance, info)
    except NotDefinite:  # only by rounding, on a matrix that is all but singular
        return


def _iterate(matrix: Sparse, distance: Distance, info: dict[str, float]) -> Iterate:
    return Iterate(lambda: matrix, gap_from_distance(distance.found), distance, info=info)
