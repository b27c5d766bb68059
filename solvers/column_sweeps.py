"""Sweeps of block ascent on the dual, shared by `glasso` and `mixed-glasso`."""

import math
from collections.abc import Iterator

import numpy as np

from invcov.solvers.arrays import Reals, inner
from invcov.solvers.kernels.ascent import BlockAscent
from invcov.solvers.kernels.sparse import assemble
from invcov.solvers.problem import Iterate, Problem

FIRST_TOLERANCE = 0.03  # of the lassos, as a share of the room
TIGHTENING = 0.1  # their later tolerance, as a share of the last sweep's typical change
IDLE_SWEEPS = 30
SLOW_RATE = 0.03  # the ratio of two sweeps' gains, from which W lags well behind X


def aligned_rows(count: int, size: int, dtype: type) -> Reals:
    """Zeros, each row starting a cache line; an odd number of lines keeps columns in cache."""
    per_line = 64 // np.dtype(dtype).itemsize
    stride = (-(-size // per_line) | 1) * per_line
    buffer: Reals = np.zeros(count * stride + per_line, dtype)
    first = (-buffer.ctypes.data % 64) // buffer.itemsize
    return buffer[first : first + count * stride].reshape(count, stride)


class ColumnSweeps:
    """Improves `dual`, from `aligned_rows`, in place, until rounding is all that changes.

    Args:
        room: How far, in units of correlation, the start can move and stay definite. Lassos
            are solved loosely at first, and their errors must stay well inside this.

    Attributes:
        batch: Columns whose lassos are solved against the same W. May be set between sweeps.
        relaxation: Above 1, entries inside the box overshoot. May be set between sweeps.
        rate: The last sweep's gain over that of the one before.
        refused: Columns that the last sweep left alone, to keep W definite.
    """

    def __init__(self, problem: Problem, dual: Reals, room: float, threads: int = 1) -> None:
        self._problem, self._dual = problem, dual
        self._ascent = BlockAscent(problem, threads)
        if problem.start is not None:
            self._ascent.load(problem.start)
        variances = problem.covariance.diagonal()
        self._floor = 2 * np.finfo(dual.dtype).eps * variances.max()
        self._tolerance = max(FIRST_TOLERANCE * room * variances.min(), self._floor)
        self._gain = math.inf
        self.batch, self.relaxation, self.rate, self.refused = 1, 1.0, 0.0, 0

    @property
    def density(self) -> float:
        return self._ascent.nonzeros / self._problem.size**2

    def __iter__(self) -> Iterator[Iterate]:
        least_change, idle = math.inf, 0
        while idle < IDLE_SWEEPS:
            change = self._sweep()
            yield self._iterate()
            if self.refused or not change < least_change:
                hopeless = self.refused or self._tolerance == self._floor
                idle += IDLE_SWEEPS // 3 if hopeless else 1
            else:
                least_change, idle = change, 0
            tighter = self._tolerance / (100 if self.refused else 2)
            self._tolerance = max(min(tighter, TIGHTENING * change), self._floor)

    def _sweep(self) -> float:
        """Returns the root mean square of W's change."""
        ascent, size = self._ascent, self._problem.size
        panel = aligned_rows(self.batch, size, self._dual.dtype.type)
        for first, last in self._problem.clock.chunks(size, 128):
            ascent.sweep(self._dual, panel, first, last, self._tolerance, self.relaxation)
        self.refused = size - int(np.count_nonzero(ascent.schur > 0))
        gain = math.inf if self.refused else abs(inner(ascent.gain, 1 / ascent.schur))
        self.rate = min(gain / self._gain, 1.0) if 0 < self._gain < math.inf else 0.01
        self._gain = gain
        return math.sqrt(ascent.change.sum()) / size

    def _iterate(self) -> Iterate:
        ascent, size = self._ascent, self._problem.size
        # When W lags, X's own inverse certifies it sweeps earlier; it is worth its cost unless
        # X is so sparse that a sweep is far cheaper.
        invert = self.rate > SLOW_RATE and self.density > 0.01
        return Iterate(
            lambda: assemble(size, *ascent.entries()),
            self._gain * self.rate,
            None if invert else self._dual,
        )
