"""One block of variables, from its first iterate to its solution.

A `Block` waits its turn, a `BlockSolver` advances it, and a `BlockResult` is what remains.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from invcov.solvers.engine.iterate import Certifier, Iterate, Solution
from invcov.solvers.engine.method import Dual, Stage
from invcov.solvers.errors import UnboundedError
from invcov.solvers.linalg.arrays import Floats, Indices
from invcov.solvers.result import Status

# After a failed certificate, the next waits until the estimate, scaled as the two compared,
# promises success. Half of that ratio errs towards certifying early, which costs less than an
# iteration. The cap keeps one infinite bound from putting off the next attempt for ever.
CALIBRATION_SHARE, CALIBRATION_GROWTH = 0.5, 100


@dataclass
class BlockResult:
    """The solution on `members` is `solution.matrix` times outer(scale, scale)."""

    solution: Solution
    members: Indices
    scale: Floats
    dual: Dual | None = None


class BlockSolver:
    """Methods at work on one block, and the rules that stop them and hand over between them.

    A stage that stalls ends in a valid solution. If that has not converged, the next stage begins,
    and nothing of the last is kept but the solution. The block's result is the best of them.

    Args:
        part: The block, as its model describes it.
        target: The error at which the block has converged.

    Attributes:
        current: The latest iterate; at first, the start.
    """

    current: Iterate
    _stage: Stage
    _iterates: Iterator[Iterate]
    _certifier: Certifier
    _own: int  # the iterations of this stage
    _least: float  # its least estimate

    def __init__(self, part: Any, stages: Iterable[Stage], target: float) -> None:
        self._part, self._stages, self._target = part, iter(stages), target
        self._best: BlockResult | None = None
        self.iterations = 0
        self._begin(next(self._stages))

    def advance(self, max_iter: int | None) -> BlockResult | None:
        """Take one iteration. Returns the result once the block is finished."""
        if self.iterations == 0 and (result := self._certified()):
            return result
        if max_iter is not None and self.iterations >= max_iter:
            return self.stop("max_iter")
        while (iterate := self._next_iterate()) is None:
            result = self.stop("stalled")
            if result.solution.status == "converged" or not (stage := next(self._stages, None)):
                return result
            self._best, result.dual = result, None
            del self.current, self._iterates, self._certifier  # and with them the stage's memory
            self._begin(stage)
        self.current, self.iterations, self._own = iterate, self.iterations + 1, self._own + 1
        if iterate.is_progress or iterate.estimate < self._stage.patience.share * self._least:
            self._least, self._own_at_least = iterate.estimate, self._own
        return self._certified()

    def stop(self, status: Status) -> BlockResult:
        """The best valid result so far, with this status unless it proves to have converged."""
        if (best := self._best) is None or self._own:
            solution = self._certifier.best_valid_iterate(self.current)
            is_done = solution.error <= self._target
            result = self._result(solution, "converged" if is_done else status)
            if best is None or is_done or result.solution.objective < best.solution.objective:
                return result
        solution = replace(best.solution, status=status, iterations=self.iterations)
        return replace(best, solution=solution)

    def error(self) -> float:
        """The certified error of the current iterate; inf unless it is definite."""
        solution = self._stage.method.onlooker(self._certifier).best_valid_iterate(self.current)
        return solution.error if solution.matrix is self.current.matrix else math.inf

    def _begin(self, stage: Stage) -> None:
        self._own, self._least, self._own_at_least = 0, math.inf, 0
        if (best := self._best) is None or stage.start == "afresh":
            self.prepared = stage.method.prepare(self._part)
            problem = self.prepared.problem
        else:
            self.prepared = stage.method.resumed(self.prepared)
            goes_on = stage.start == "best" and best.members is self.prepared.members
            start = best.solution.matrix if goes_on else None
            problem = replace(self.prepared.problem, start=start)
        self._stage, self.current = stage, self.prepared.start
        self._certifier = stage.method.certifier(problem, self._target)
        self._iterates = stage.method.iterates(problem, stage.options)
        self._calibration = 1.0  # certified error over estimate, as last seen

    def _next_iterate(self) -> Iterate | None:
        """None if the stage has stalled."""
        patience = self._stage.patience
        if self._own >= patience.iterations + (1 + patience.grows) * self._own_at_least:
            return None
        try:
            return next(self._iterates, None)
        except UnboundedError as error:
            error.suspects = tuple(self.prepared.members[list(error.suspects)])
            raise

    def _certified(self) -> BlockResult | None:
        iterate = self.current
        if not iterate.estimate * self._calibration <= self._target:
            return None
        bound = self._certifier.bound(iterate)
        if bound <= self._target and (solution := self._certifier.check(iterate, bound)):
            return self._result(solution, "converged")
        if iterate.estimate > 0:
            seen = CALIBRATION_SHARE * bound / iterate.estimate
            self._calibration = min(seen, CALIBRATION_GROWTH * self._calibration)
        return None

    def _result(self, solution: Solution, status: Status) -> BlockResult:
        method, prepared = self._stage.method, self.prepared
        objective = solution.objective + prepared.offset
        return BlockResult(
            Solution(
                solution.matrix, objective, solution.error, status, method.name, self.iterations
            ),
            prepared.members,
            prepared.scale,
            method.dual(prepared, self.current, status == "converged"),
        )


@dataclass(frozen=True)
class Block:
    """Variables that can be solved apart from the rest. Nothing is allocated until `open`."""

    size: int
    open: Callable[[], BlockSolver]
    untouched: Callable[[], BlockResult]  # what stands for them if time runs out first
