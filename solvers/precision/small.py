"""`auto`'s first try on a small problem, where the driver would cost more than the sweeps.

It is `mixed-glasso` without splitting or limits. Whatever it does not certify goes the usual way.
"""

import math

import numpy as np

from invcov.solvers.engine.driver import Outcome
from invcov.solvers.engine.settings import Settings
from invcov.solvers.kernels.small import SmallAscent
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.precision.certificate import gap_from_distance
from invcov.solvers.precision.methods import mixed_glasso
from invcov.solvers.precision.steps.column_sweeps import FIRST_TOLERANCE, TIGHTENING
from invcov.solvers.screening.sources import MatrixSource, Source

LARGEST = 128  # variables
TIGHTEST = 1e-9  # the least tol that single precision reliably reaches
MOST_SWEEPS = 30
FLOOR = 2 * float(np.finfo(np.float32).eps)


def small_outcome(
    source: Source,
    penalty: float | Floats,
    totals: Floats,
    start: Sparse | None,
    settings: Settings,
) -> Outcome | None:
    """None if the problem does not suit, or is not certified in time."""
    limits = (settings.max_iter, settings.time_limit, settings.memory_limit, settings.callback)
    is_watched = settings.progress or limits != (None,) * 4
    if len(totals) > LARGEST or settings.tol < TIGHTEST or is_watched:
        return None
    if not (isinstance(source, MatrixSource) and isinstance(penalty, float) and penalty > 0):
        return None
    ascent, target = SmallAscent(source.matrix, totals, penalty), settings.tol * len(totals)
    if not ascent.room < 1:  # the solution is diagonal
        return None
    if start is not None:
        ascent.load(start)
        if outcome := _certified(ascent, target, 0, invert=True):
            return outcome
        ascent.follow_inverse()
    tolerance, gain = FIRST_TOLERANCE * ascent.room, math.inf
    for sweeps in range(1, MOST_SWEEPS + 1):
        before, gain = gain, ascent.sweep(max(tolerance, FLOOR))
        if not gain < math.inf:
            break
        rate = min(gain / before, 1.0) if 0 < before < math.inf else 0.01
        if gain * rate <= target:
            ascent.form()
            if outcome := _certified(ascent, target, sweeps, invert=False):
                return outcome
        tolerance = min(tolerance / 2, TIGHTENING * ascent.change)
    return None


def _certified(ascent: SmallAscent, target: float, sweeps: int, invert: bool) -> Outcome | None:
    if (objective := ascent.objective()) is None:
        return None
    if not (gap := gap_from_distance(ascent.distance(invert))) <= target:
        return None
    return Outcome(ascent.matrix(), objective, gap, "converged", mixed_glasso.METHOD.name, sweeps)
