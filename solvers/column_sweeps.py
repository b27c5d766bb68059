"""Sweeps of block ascent on the dual, shared by `glasso` and `mixed-glasso`."""

import math
from collections.abc import Iterator

import numpy as np

from invcov.solvers.arrays import Reals, inner
from invcov.solvers.kernels.ascent import BlockAscent
from invcov.solvers.kernels.sparse import assemble
from invcov.solvers.problem import Iterate, Problem
from invcov.solvers.threads import kernels_running

TIGHTENING = 0.1  # the lassos' tolerance, as a share of the last sweep's typical change
FIRST = 0.03
EST = 0.1


def aligned_rows(count: int, size: int, dtype: type) -> Reals:
    """Zeros, each row starting a cache line; an odd number of lines keeps columns in cache."""
    per_line = 64 // np.dtype(dtype).itemsize
    stride = (-(-size // per_line) | 1) * per_line
    buffer: Reals = np.zeros(count * stride + per_line, dtype)
    first = (-buffer.ctypes.data % 64) // buffer.itemsize
    return buffer[first : first + count * stride].reshape(count, stride)


def column_sweeps(
    problem: Problem, dual: Reals, room: float, batch: int = 1, threads: int = 1
) -> Iterator[Iterate]:
    """Improve `dual`, from `aligned_rows`, in place. Ends when rounding is all that changes.

    Args:
        room: How far, in units of correlation, the start can move and stay definite. Lassos
            are solved loosely at first, and their errors must stay well inside this.
        batch: Columns whose lassos are solved against the same W.
    """
    size = problem.size
    ascent = BlockAscent(problem, threads)
    if problem.start is not None:
        ascent.load(problem.start)
    panel = aligned_rows(batch, size, dual.dtype.type)
    variances = problem.covariance.diagonal()
    floor = 2 * np.finfo(dual.dtype).eps * variances.max()
    tolerance = max(FIRST * room * variances.min(), floor)
    least_change, idle_sweeps = math.inf, 0
    while idle_sweeps < (3 if tolerance == floor else 30):
        with kernels_running(threads):
            for first, last in problem.clock.chunks(size, 64):
                ascent.sweep(dual, panel, first, last, tolerance)
        refused = size - np.count_nonzero(ascent.schur > 0)
        change = math.sqrt(ascent.change.sum()) / size
        estimate = math.inf if refused else EST * inner(ascent.change, ascent.schur**-2)
        yield Iterate(
            lambda: assemble(size, *ascent.entries()), estimate, dual, info={"refused": refused}
        )
        idle_sweeps = 0 if change < least_change and not refused else idle_sweeps + 1
        least_change = min(change, least_change)
        tolerance = max(min(tolerance / (100 if refused else 2), TIGHTENING * change), floor)
