"""Sweeps of block ascent on the dual, shared by `glasso` and `mixed-glasso`."""

import math
from collections.abc import Iterator

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.kernels.ascent.block_ascent import BlockAscent
from invcov.solvers.kernels.ascent.plain_ascent import PlainAscent
from invcov.solvers.linalg.arrays import Reals
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.runtime.work import add_flops

FIRST_TOLERANCE = (
    0.03  # of the lassos, as a share of the margin, which their errors must not use up
)
PLAIN_TOLERANCE = 1e-3  # of the mean |S| off the diagonal: the paper's one threshold
TIGHTENING = 0.1  # their later tolerance, as a share of the last sweep's typical change
FIRST_RATE = 0.01  # assumed until two sweeps can be compared; easy problems are about this quick
GAP_SHARE = 0.006  # of W's weighted change: the low end, as a failed certificate costs little
IDLE_SWEEPS = 30  # without a smaller change of W; a third of that if no lasso can be more exact
SMALL_BATCH = 4  # any fewer columns would leave threads idle
# Effort counts the entries that lassos read, in units of p^3. `ipm` is indifferent to conditioning,
# and takes about as long as the two of these together. The race's problems need under 40.
SINGLE_EFFORT, DOUBLE_EFFORT = 400, 800
CHUNK_ENTRIES = 3e6  # of W: about a millisecond, and a tenth of a second if the lassos crawl


class SweepSchedule:
    """How exactly the next sweep solves its lassos, and what error the last one left.

    Attributes:
        floor: The least tolerance, which rounding sets.
        rate: The last sweep's gain in the objective, over that of the one before.
    """

    def __init__(self, margin: float, floor: float) -> None:
        self.tolerance, self.floor = max(FIRST_TOLERANCE * margin, floor), floor
        self._gain, self.rate = math.inf, 0.0

    @property
    def estimate(self) -> float:
        """The next sweep's likely gain."""
        return self._gain * self.rate

    def record(self, gain: float, change: float, refused: bool = False) -> None:
        """`change` is the root mean square of W's change, and `refused` that W became unsafe."""
        self.rate = min(gain / self._gain, 1.0) if 0 < self._gain < math.inf else FIRST_RATE
        self._gain = gain
        tighter = self.tolerance / (100 if refused else 2)
        self.tolerance = max(min(tighter, TIGHTENING * change), self.floor)


def _papers_threshold(problem: DenseProblem) -> float:
    covariance, size = problem.covariance, problem.size
    total = sum(float(np.abs(row).sum()) for row in covariance) - float(covariance.trace())
    add_flops(covariance.size)
    return PLAIN_TOLERANCE * total / max(size * (size - 1), 1)


class ColumnSweeps:
    """Improves `dual`, from `aligned_rows`, in place, until rounding is all that changes.

    Args:
        margin: How far, in units of correlation, the start can move and stay definite. Lassos
            are solved loosely at first, and their errors must stay well inside this.
        effort: The sweeps end once they have taken this much, times p^3.
        batch: This many columns' lassos are solved against the same W, on all threads.
        plain: Solve them by cyclic coordinate descent over all variables, and nothing else.
            None is then looser than the paper's threshold.

    Attributes:
        relaxation: Above 1, entries inside the box overshoot. May be set between sweeps.
        refused: Columns that the last sweep left alone, to keep W definite.
        density: The share of nonzeros among the coefficients.
        squares: Of the last sweep's change of W.
    """

    def __init__(
        self,
        problem: DenseProblem,
        dual: Reals,
        margin: float,
        effort: float,
        batch: int = 1,
        plain: bool = False,
    ) -> None:
        self._problem, self._dual = problem, dual
        self._batch, self._most_effort = batch, effort * problem.size**3
        threads = problem.threads if batch > 1 else 1
        self._ascent = PlainAscent(problem, dual) if plain else BlockAscent(problem, dual, threads)
        if problem.start is not None:
            self._ascent.load(problem.start)
        variances = problem.variances
        floor = 2 * float(np.finfo(dual.dtype).eps) * float(variances.max())
        self.schedule = SweepSchedule(margin * float(variances.min()), floor)
        self._loosest = max(_papers_threshold(problem), floor) if plain else math.inf
        self.relaxation, self.refused, self.squares = 1.0, 0, 0.0
        self.density = self._ascent.nonzeros / problem.size**2

    def __iter__(self) -> Iterator[Iterate]:
        least_change, idle = math.inf, 0
        while idle < IDLE_SWEEPS and not self.is_spent:
            was_exact = self.schedule.tolerance == self.schedule.floor
            change = self._sweep()
            yield Iterate(self._ascent.matrix, self._estimate(), self._dual)
            if self.refused or not change < least_change:
                hopeless = self.refused or was_exact
                idle += IDLE_SWEEPS // 3 if hopeless else 1
            else:
                least_change, idle = change, 0

    @property
    def is_spent(self) -> bool:
        return self._ascent.effort > self._most_effort

    def _estimate(self) -> float:
        """Single precision goes by W's change, whose ratio to the gap is steady in a solve."""
        if not (self._dual.itemsize == 4 and isinstance(self._ascent, BlockAscent)) or self.refused:
            return self.schedule.estimate
        return GAP_SHARE * self._ascent.weighted_change() / self.relaxation**2

    def _first_chunk(self, batch: int) -> int:
        """Columns that take a moment at most. A call for each batch would slow a quick sweep."""
        size = self._problem.size
        entries = size * max(self.density * size, 16) if self.density else size**2 / 16
        return max(batch, SMALL_BATCH) * max(1, int(CHUNK_ENTRIES / (entries * max(batch, 4))))

    def _sweep(self) -> float:
        """Returns the root mean square of W's change."""
        ascent, size = self._ascent, self._problem.size
        batch = min(self._batch, SMALL_BATCH) if self.refused else self._batch
        tolerance = min(self.schedule.tolerance, self._loosest)
        for first, last in self._problem.clock.chunks(size, self._first_chunk(batch)):
            ascent.sweep(first, last, batch, tolerance, self.relaxation)
        self.squares, gain, self.refused = ascent.totals()
        self.density, change = ascent.nonzeros / size**2, math.sqrt(self.squares) / size
        self.schedule.record(gain, change, self.refused > 0)
        return change
