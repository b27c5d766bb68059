"""Sweeps of block ascent on the dual, shared by `glasso` and `mixed-glasso`."""

import math
from collections.abc import Iterator

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.kernels.ascent.block_ascent import LARGEST_BATCH, BlockAscent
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
IDLE_SWEEPS = 30  # without a smaller change of W; a third of that if no lasso can be more exact
SMALL_BATCH = 4  # any fewer columns would leave threads idle
NEIGHBOURS = 0.4  # the most that a column should expect in its batch
# Effort counts the entries that lassos read, in units of p^3. `ipm` is indifferent to conditioning,
# and takes about as long as the two of these together. The race's problems need under 40.
SINGLE_EFFORT, DOUBLE_EFFORT = 400, 800
PROBED_COLUMNS = 32  # a cold start learns the density from these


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


def batch_for(density: float, has_refused: bool) -> int:
    """Neighbours in one batch miss each other's change, so denser columns go fewer at once."""
    batch = LARGEST_BATCH
    while batch > SMALL_BATCH and (has_refused or batch * density > NEIGHBOURS):
        batch //= 2
    return batch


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
        batched: Solve the lassos of several columns against the same W, on all threads.
        plain: Solve them by cyclic coordinate descent over all variables, and nothing else.
            None is then looser than the paper's threshold.

    Attributes:
        relaxation: Above 1, entries inside the box overshoot. May be set between sweeps.
        refused: Columns that the last sweep left alone, to keep W definite.
        density: The share of nonzeros among the coefficients.
    """

    def __init__(
        self,
        problem: DenseProblem,
        dual: Reals,
        margin: float,
        effort: float,
        batched: bool = False,
        plain: bool = False,
    ) -> None:
        self._problem, self._dual = problem, dual
        self._batched, self._most_effort = batched, effort * problem.size**3
        threads = problem.threads if batched else 1
        self._ascent = PlainAscent(problem, dual) if plain else BlockAscent(problem, dual, threads)
        if problem.start is not None:
            self._ascent.load(problem.start)
        variances = problem.covariance.diagonal().tolist()
        floor = 2 * float(np.finfo(dual.dtype).eps) * max(variances)
        self.schedule = SweepSchedule(margin * min(variances), floor)
        self._loosest = max(_papers_threshold(problem), floor) if plain else math.inf
        self.relaxation, self.refused = 1.0, 0
        self.density = self._ascent.nonzeros / problem.size**2

    def __iter__(self) -> Iterator[Iterate]:
        least_change, idle = math.inf, 0
        while idle < IDLE_SWEEPS and not self.is_spent:
            was_exact = self.schedule.tolerance == self.schedule.floor
            change = self._sweep()
            yield Iterate(self._ascent.matrix, self.schedule.estimate, self._dual)
            if self.refused or not change < least_change:
                hopeless = self.refused or was_exact
                idle += IDLE_SWEEPS // 3 if hopeless else 1
            else:
                least_change, idle = change, 0

    @property
    def is_spent(self) -> bool:
        return self._ascent.effort > self._most_effort

    def _sweep(self) -> float:
        """Returns the root mean square of W's change."""
        ascent, size, done = self._ascent, self._problem.size, 0
        if self._batched and not self.density:
            done = min(PROBED_COLUMNS, size)
            ascent.sweep(0, done, SMALL_BATCH, self.schedule.tolerance, self.relaxation)
            self.density = ascent.nonzeros / (done * size)
        batch = batch_for(self.density, self.refused > 0) if self._batched else 1
        tolerance = min(self.schedule.tolerance, self._loosest)
        for first, last in self._problem.clock.chunks(size - done, max(batch, SMALL_BATCH)):
            ascent.sweep(done + first, done + last, batch, tolerance, self.relaxation)
        squares, gain, self.refused = ascent.totals()
        self.density, change = ascent.nonzeros / size**2, math.sqrt(squares) / size
        self.schedule.record(gain, change, self.refused > 0)
        return change
