"""Sweeps of block ascent on the dual, shared by `glasso` and `mixed-glasso`."""

import math
from collections.abc import Iterator

import numpy as np

from invcov.solvers.kernels.ascent import LARGEST_BATCH, BlockAscent
from invcov.solvers.linalg.arrays import Reals
from invcov.solvers.precision.problem import Iterate, Problem

FIRST_TOLERANCE = 0.03  # of the lassos, as a share of the room
TIGHTENING = 0.1  # their later tolerance, as a share of the last sweep's typical change
IDLE_SWEEPS = 30
SMALL_BATCH = 4
NEIGHBOURS = 0.4  # the most that a column should expect in its batch
PROBED_COLUMNS = 32  # a cold start learns the density from these


class ColumnSweeps:
    """Improves `dual`, from `aligned_rows`, in place, until rounding is all that changes.

    Args:
        room: How far, in units of correlation, the start can move and stay definite. Lassos
            are solved loosely at first, and their errors must stay well inside this.
        batched: Solve the lassos of several columns against the same W, on all threads.

    Attributes:
        relaxation: Above 1, entries inside the box overshoot. May be set between sweeps.
        rate: The last sweep's gain over that of the one before.
        refused: Columns that the last sweep left alone, to keep W definite.
        density: The share of nonzeros among the coefficients.
    """

    def __init__(self, problem: Problem, dual: Reals, room: float, batched: bool = False) -> None:
        self._problem, self._dual = problem, dual
        self._batched = batched
        self._ascent = BlockAscent(problem, dual, problem.threads if batched else 1)
        if problem.start is not None:
            self._ascent.load(problem.start)
        variances = problem.covariance.diagonal().tolist()
        self._floor = 2 * float(np.finfo(dual.dtype).eps) * max(variances)
        self._tolerance = max(FIRST_TOLERANCE * room * min(variances), self._floor)
        self._gain = math.inf
        self.relaxation, self.rate, self.refused = 1.0, 0.0, 0
        self.density = self._ascent.nonzeros / problem.size**2

    def __iter__(self) -> Iterator[Iterate]:
        least_change, idle = math.inf, 0
        while idle < IDLE_SWEEPS:
            change = self._sweep()
            yield Iterate(self._ascent.matrix, self._gain * self.rate, self._dual)
            if self.refused or not change < least_change:
                hopeless = self.refused or self._tolerance == self._floor
                idle += IDLE_SWEEPS // 3 if hopeless else 1
            else:
                least_change, idle = change, 0
            tighter = self._tolerance / (100 if self.refused else 2)
            self._tolerance = max(min(tighter, TIGHTENING * change), self._floor)

    def _batch(self) -> int:
        """Neighbours in one batch miss each other's change, so denser columns go fewer at once."""
        batch = LARGEST_BATCH
        while batch > SMALL_BATCH and (self.refused or batch * self.density > NEIGHBOURS):
            batch //= 2
        return batch

    def _sweep(self) -> float:
        """Returns the root mean square of W's change."""
        ascent, size, done = self._ascent, self._problem.size, 0
        if self._batched and not self.density:
            done = min(PROBED_COLUMNS, size)
            ascent.sweep(0, done, SMALL_BATCH, self._tolerance, self.relaxation)
            self.density = ascent.nonzeros / (done * size)
        batch = self._batch() if self._batched else 1
        for first, last in self._problem.clock.chunks(size - done, 128):
            ascent.sweep(done + first, done + last, batch, self._tolerance, self.relaxation)
        squares, gain, self.refused = ascent.totals()
        self.rate = min(gain / self._gain, 1.0) if 0 < self._gain < math.inf else 0.01
        self._gain, self.density = gain, ascent.nonzeros / size**2
        return math.sqrt(squares) / size
