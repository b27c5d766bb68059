"""One block of variables, from its first iterate to its solution.

A `Block` waits its turn, a `BlockSolver` advances it, and a `BlockResult` is what remains.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol

from invcov.solvers.engine.method import Iterate
from invcov.solvers.linalg.arrays import Floats, Indices, Sparse
from invcov.solvers.result import Status

STALL_ITERATIONS = 200  # iterations without a better estimate, at the least, that count as a stall
PROGRESS = 0.9  # an estimate is better if it is under this share of the best
# After a failed certificate, the next waits until the estimate, scaled as the two compared,
# promises success. Half of that ratio errs towards certifying early, which costs less than an
# iteration. The cap keeps one infinite bound from putting off the next attempt for ever.
CALIBRATION_SHARE, CALIBRATION_GROWTH = 0.5, 100


@dataclass(frozen=True)
class Solution:
    """A positive definite matrix, with its objective, its certified error and how it was found."""

    matrix: Sparse
    objective: float
    error: float
    status: Status = "converged"
    method: str = ""
    iterations: int = 0


@dataclass(frozen=True)
class BlockResult:
    """The solution on `members` is `solution.matrix` times outer(scale, scale)."""

    solution: Solution
    members: Indices
    scale: Floats


class Certifier(Protocol):
    def bound(self, iterate: Iterate) -> float:
        """The iterate's error, if its matrix is definite. Above the target, a guess will do."""

    def check(self, iterate: Iterate, bound: float) -> Solution | None:
        """The iterate as a solution, or None if its matrix is not positive definite."""

    def best_valid_iterate(self, iterate: Iterate) -> Solution:
        """The iterate, made definite if it is not, with its error. Never raises `TimeUp`."""


@dataclass(eq=False)
class BlockSolver:
    """A method at work on one block, and the rule that stops it.

    Attributes:
        current: The latest iterate; at first, the start.
        offset: What turns the scaled block's objective into that of `members`.
        target: The error at which the block has converged.
        successor: Sets another method to work on the block, should this one stall.
    """

    method: str
    iterates: Iterator[Iterate]
    current: Iterate
    certifier: Certifier
    members: Indices
    scale: Floats
    offset: float
    target: float
    successor: "Callable[[], BlockSolver] | None" = None
    iterations: int = 0
    _calibration: float = 1.0  # certified error over estimate, as last seen
    _best_estimate: float = math.inf
    _best_iteration: int = 0

    def advance(self, max_iter: int | None) -> BlockResult | None:
        """Take one iteration. Returns the result once the block is finished."""
        if self.iterations == 0 and (result := self._certified()):
            return result
        if max_iter is not None and self.iterations >= max_iter:
            return self.stop("max_iter")
        # A method that was slow to reach its best gets as long again to better it.
        stalled = self.iterations > STALL_ITERATIONS + 2 * self._best_iteration
        if stalled or (iterate := next(self.iterates, None)) is None:
            return self.stop("stalled")
        if iterate.method != self.current.method:  # another method's estimates are its own
            if result := self._last_chance():
                return result
            self._calibration, self._best_estimate = 1.0, math.inf
        self.current = iterate
        self.iterations += 1
        if iterate.is_progress or iterate.estimate < PROGRESS * self._best_estimate:
            self._best_estimate, self._best_iteration = iterate.estimate, self.iterations
        return self._certified()

    def stop(self, status: Status) -> BlockResult:
        solution = self.certifier.best_valid_iterate(self.current)
        return self._result(solution, "converged" if solution.error <= self.target else status)

    def error(self) -> float:
        solution = self.certifier.best_valid_iterate(self.current)
        return solution.error if solution.matrix is self.current.matrix else math.inf

    def _certified(self) -> BlockResult | None:
        iterate = self.current
        if not iterate.estimate * self._calibration <= self.target:
            return None
        bound = self.certifier.bound(iterate)
        if bound <= self.target and (solution := self.certifier.check(iterate, bound)):
            return self._result(solution, "converged")
        if iterate.estimate > 0:
            seen = CALIBRATION_SHARE * bound / iterate.estimate
            self._calibration = min(seen, CALIBRATION_GROWTH * self._calibration)
        return None

    def _last_chance(self) -> BlockResult | None:
        """A method that hands over gets the closer look that it would get had it run alone."""
        if self.iterations == 0 or not self.current.estimate <= self.target:
            return None
        result = self.stop("stalled")
        return result if result.solution.status == "converged" else None

    def _result(self, solution: Solution, status: Status) -> BlockResult:
        finished = replace(
            solution,
            objective=solution.objective + self.offset,
            status=status,
            method=self.current.method or self.method,
            iterations=self.iterations,
        )
        return BlockResult(finished, self.members, self.scale)


@dataclass(frozen=True)
class Block:
    """Variables that can be solved apart from the rest. Nothing is allocated until `open`."""

    size: int
    open: Callable[[], BlockSolver]
    untouched: Callable[[], BlockResult]  # what stands for them if time runs out first
