"""`auto`'s first try on a small problem, where the driver would cost more than the sweeps.

It is `mixed-glasso` without splitting or limits. Whatever it does not certify goes the usual way.
"""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from invcov.solvers.engine.iterate import Solution
from invcov.solvers.kernels.ascent.small_ascent import SmallAscent
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.precision.certificate import gap_from_residual
from invcov.solvers.precision.methods import mixed_glasso
from invcov.solvers.precision.steps import relaxation
from invcov.solvers.precision.steps.column_sweeps import SINGLE_EFFORT, SweepSchedule
from invcov.solvers.precision.warm_start import DUALS_OF, SmallTrail
from invcov.solvers.result import Result

MOST_SWEEPS = 30  # a problem that needs more is hard, and the driver's safeguards then matter
REFIT_SWEEPS = 15  # a problem that needs more is left to Newton's method
REFIT_MARGIN = 0.03  # assumed, since nothing is known of the least eigenvalue of S
LEAST_STEP = 1e-3  # between the logarithms of two penalties, for a line through them
LEAST_TOLERANCE = 2 * float(np.finfo(np.float32).eps)  # of a lasso: the rounding of W


def small_solution(
    covariance: Floats, penalty: float, penalized_diagonal: Floats, start: Sparse | None, tol: float
) -> Solution | None:
    """None if the solution is diagonal, or is not certified in time."""
    ascent = SmallAscent(covariance, penalized_diagonal, penalty)
    return _started(ascent, len(covariance), start, tol) if ascent.margin < 1 else None


def small_path(
    covariance: Floats, penalties: Sequence[float], start: Result | None, tol: float
) -> Iterator[Result]:
    """With an unpenalised diagonal. It ends at a penalty that does not fall or is not certified.

    A search that asks for one penalty at a time gets W's trail with each result, to go on from.
    """
    size, variances, ascent, last = len(covariance), covariance.diagonal().copy(), None, math.inf
    if not variances.min() > 0:
        return
    for penalty in penalties:
        if not 0 < penalty < last:
            return
        began, last = time.perf_counter(), penalty
        if ascent is not None:
            ascent.lower(penalty)
        elif start is not None and (trail := _trail_of(start, covariance, penalty)):
            ascent = SmallAscent(covariance, variances, penalty)
            ascent.load(start.precision)
            ascent.resume(trail)
        if ascent is None:
            ascent = SmallAscent(covariance, variances, penalty)
            solution = _started(ascent, size, start and start.precision, tol)
        else:
            solution = _swept(ascent, size, tol)
        if solution is None:
            return
        result = Result(*solution.values(), time.perf_counter() - began)
        if len(penalties) == 1:
            DUALS_OF[result] = [SmallTrail(covariance, penalty, ascent.trail())]
        yield result


def small_refit(covariance: Floats, ridge: Floats, graph: Sparse, tol: float) -> Result | None:
    """Maximum likelihood on a graph, with `ridge` added to the variances. None if sweeps crawl."""
    began, ascent = time.perf_counter(), SmallAscent(covariance, covariance.diagonal() + ridge, 1.0)
    ascent.confine(graph)
    solution = _swept(ascent, len(covariance), tol, REFIT_MARGIN, REFIT_SWEEPS)
    return None if solution is None else Result(*solution.values(), time.perf_counter() - began)


def _trail_of(start: Result, covariance: Floats, penalty: float) -> object:
    for kept in DUALS_OF.get(start, ()):
        if isinstance(kept, SmallTrail) and kept.covariance is covariance:
            return kept.trail if abs(math.log(penalty / kept.penalty)) > LEAST_STEP else None
    return None


def _started(ascent: SmallAscent, size: int, start: Sparse | None, tol: float) -> Solution | None:
    if start is not None:
        ascent.load(start)
        if solution := _certified(ascent, tol * size, 0, invert=True):
            return solution
        ascent.follow_inverse()
    return _swept(ascent, size, tol)


def _swept(
    ascent: SmallAscent, size: int, tol: float, margin: float = 0, most: int = 0
) -> Solution | None:
    schedule = SweepSchedule(margin or ascent.margin, LEAST_TOLERANCE)
    target, most_effort = tol * size, SINGLE_EFFORT * size**3
    for sweeps in range(1, (most or MOST_SWEEPS) + 1):
        factor = relaxation.FIRST if sweeps > 2 else 1.0  # a quick solve has ended by then
        if not (gain := ascent.sweep(schedule.tolerance, most_effort, factor)) < math.inf:
            break
        schedule.record(gain, ascent.change)
        if schedule.estimate <= target:
            ascent.form()
            if solution := _certified(ascent, target, sweeps, invert=False):
                return solution
    return None


def _certified(ascent: SmallAscent, target: float, sweeps: int, invert: bool) -> Solution | None:
    if (objective := ascent.objective()) is None:
        return None
    if not (gap := gap_from_residual(*ascent.residual_sums(invert))) <= target:
        return None
    return Solution(ascent.matrix(), objective, gap, "converged", mixed_glasso.METHOD.name, sweeps)
