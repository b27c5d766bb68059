"""`auto`'s first try on a small problem, where the driver would cost more than the sweeps.

It is `mixed-glasso` without splitting or limits. Whatever it does not certify goes the usual way.
"""

import math

import numpy as np

from invcov.solvers.engine.block import Solution
from invcov.solvers.kernels.small import SmallAscent
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.precision.certificate import gap_from_residual
from invcov.solvers.precision.methods import mixed_glasso
from invcov.solvers.precision.steps.column_sweeps import SINGLE_EFFORT, SweepSchedule

MOST_SWEEPS = 30  # a problem that needs more is hard, and the driver's safeguards then matter
LEAST_TOLERANCE = 2 * float(np.finfo(np.float32).eps)


def small_solution(
    covariance: Floats, penalty: float, penalized_diagonal: Floats, start: Sparse | None, tol: float
) -> Solution | None:
    """None if the solution is diagonal, or is not certified in time."""
    ascent, target = (
        SmallAscent(covariance, penalized_diagonal, penalty),
        tol * len(penalized_diagonal),
    )
    if not ascent.margin < 1:
        return None
    if start is not None:
        ascent.load(start)
        if solution := _certified(ascent, target, 0, invert=True):
            return solution
        ascent.follow_inverse()
    schedule = SweepSchedule(ascent.margin, LEAST_TOLERANCE)
    most_effort = SINGLE_EFFORT * len(penalized_diagonal) ** 3
    for sweeps in range(1, MOST_SWEEPS + 1):
        if not (gain := ascent.sweep(schedule.tolerance, most_effort)) < math.inf:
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
