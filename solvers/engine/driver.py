"""The one loop behind every method: limits, the stopping rule, and the callback."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from invcov.solvers.engine.settings import Settings
from invcov.solvers.kernels.sparse import joined
from invcov.solvers.linalg.arrays import Floats, Indices, Sparse
from invcov.solvers.precision.problem import Answer, Iterate
from invcov.solvers.result import SEVERITY, Progress, Status
from invcov.solvers.runtime.clock import Clock, TimeUp

GRACE_SECONDS = 0.4  # after the time limit, for certifying what has been reached
PATIENCE = 200  # iterations without a better estimate, at the least, that count as a stall
PROGRESS = 0.9  # an estimate is better if it is under this share of the best
OPEN_ENTRIES = 4_000_000  # blocks advance side by side until their squares add up to this

Part = tuple[Sparse, Indices, Floats]  # a block's matrix, its members and their scale


class Certifier(Protocol):
    def bound(self, iterate: Iterate) -> float:
        """The iterate's error, if its matrix is definite. Above the target, a guess will do."""

    def check(self, iterate: Iterate, bound: float) -> Answer | None:
        """The iterate as an answer, or None if its matrix is not positive definite."""

    def salvage(self, iterate: Iterate) -> Answer:
        """The best valid answer that any iterate gives. Never raises `TimeUp`."""


@dataclass(frozen=True)
class Attempt:
    """A method set to work on one block.

    The block's solution times outer(scale, scale) is the solution on `members`, and its
    objective plus `offset` is theirs.
    """

    method: str
    iterates: Iterator[Iterate]
    first: Iterate
    certifier: Certifier
    members: Indices
    scale: Floats
    offset: float
    target: float


@dataclass(frozen=True)
class Piece:
    """Some variables' share of the outcome."""

    part: Part
    objective: float
    error: float
    size: int
    method: str
    status: Status = "converged"
    iterations: int = 0


@dataclass(frozen=True)
class Block:
    """Variables that can be solved apart from the rest. Nothing is allocated until `open`."""

    size: int
    open: Callable[[], Attempt]
    untouched: Callable[[], Piece]  # what stands for them if time runs out first


class Run:
    """One attempt, from its first iterate to its piece."""

    def __init__(self, attempt: Attempt, max_iter: int | None) -> None:
        self.attempt, self.current = attempt, attempt.first
        self._max_iter = math.inf if max_iter is None else max_iter
        self.iterations = 0
        self._calibration = 1.0  # certified error over estimate, as last seen
        self._best_estimate, self._best_iteration = math.inf, 0

    def advance(self) -> Piece | None:
        """Take one iteration. Returns the piece once the run is over."""
        if self.iterations == 0 and (piece := self._certified()):
            return piece
        if self.iterations >= self._max_iter:
            return self.stop("max_iter")
        stalled = self.iterations > PATIENCE + 2 * self._best_iteration
        if stalled or (iterate := next(self.attempt.iterates, None)) is None:
            return self.stop("stalled")
        self.current = iterate
        self.iterations += 1
        if iterate.estimate < PROGRESS * self._best_estimate:
            self._best_estimate, self._best_iteration = iterate.estimate, self.iterations
        return self._certified()

    def stop(self, status: Status) -> Piece:
        answer = self.attempt.certifier.salvage(self.current)
        return self._piece(answer, "converged" if answer.error <= self.attempt.target else status)

    def part(self, matrix: Sparse) -> Part:
        return matrix, self.attempt.members, self.attempt.scale

    def error(self) -> float:
        answer = self.attempt.certifier.salvage(self.current)
        return answer.error if answer.matrix is self.current.matrix else math.inf

    def _certified(self) -> Piece | None:
        iterate, certifier, target = self.current, self.attempt.certifier, self.attempt.target
        if not iterate.estimate * self._calibration <= target:
            return None
        bound = certifier.bound(iterate)
        if bound <= target and (answer := certifier.check(iterate, bound)):
            return self._piece(answer, "converged")
        if iterate.estimate > 0:
            self._calibration = min(bound / iterate.estimate / 2, 100 * self._calibration)
        return None

    def _piece(self, answer: Answer, status: Status) -> Piece:
        attempt = self.attempt
        return Piece(
            self.part(answer.matrix),
            answer.objective + attempt.offset,
            answer.error,
            len(attempt.members),
            self.current.method or attempt.method,
            status,
            self.iterations,
        )


@dataclass(frozen=True)
class Outcome:
    matrix: Sparse
    objective: float
    error: float
    status: Status
    method: str
    iterations: int


class Driver:
    """Advances the blocks of one problem, and joins their pieces."""

    def __init__(
        self, solved: list[Piece], blocks: list[Block], settings: Settings, clock: Clock
    ) -> None:
        self._pieces, self._waiting = list(solved), deque(blocks)
        self._runs: list[Run] = []
        self._size = sum(piece.size for piece in solved) + sum(block.size for block in blocks)
        self._settings, self._clock = settings, clock
        self._rounds = 0

    def finish(self) -> Outcome:
        try:
            while self._runs or self._waiting:
                self._clock.check()
                self._open_blocks()
                self._advance_runs()
        except TimeUp:
            self._clock.extend(GRACE_SECONDS)
            self._pieces += [run.stop("time_limit") for run in self._runs]
            self._pieces += [block.untouched() for block in self._waiting]
        self._runs.clear()
        pieces = self._pieces
        return Outcome(
            joined(self._size, [piece.part for piece in pieces]),
            math.fsum(piece.objective for piece in pieces),
            sum(piece.error for piece in pieces),
            max((piece.status for piece in pieces), key=SEVERITY.index),
            max(pieces, key=lambda piece: (piece.iterations > 0, piece.size)).method,
            max(piece.iterations for piece in pieces),
        )

    def _open_blocks(self) -> None:
        entries = sum(len(run.attempt.members) ** 2 for run in self._runs)
        while self._waiting and entries < OPEN_ENTRIES:
            self._runs.append(Run(self._waiting[0].open(), self._settings.max_iter))
            entries += self._waiting.popleft().size ** 2

    def _advance_runs(self) -> None:
        moved = []
        for run in list(self._runs):
            self._clock.check()
            before = run.iterations
            if piece := run.advance():
                self._pieces.append(piece)
                self._runs.remove(run)
            if run.iterations > before:
                moved.append(run.current.info)
        self._rounds += bool(moved)
        self._clock.headline = f"iteration {self._rounds + 1}"
        if moved and self._settings.callback is not None:
            info: Counter[str] = Counter()
            for own in moved:
                info.update(own)
            progress = Progress(
                self._rounds, self._clock.seconds, dict(info), self._matrix, self._error
            )
            with self._clock.stopped():
                self._settings.callback(progress)

    def _matrix(self) -> Sparse:
        parts = [piece.part for piece in self._pieces]
        parts += [run.part(run.current.matrix) for run in self._runs]
        return joined(self._size, parts + [block.untouched().part for block in self._waiting])

    def _error(self) -> float:
        if self._waiting:
            return math.inf
        return sum(piece.error for piece in self._pieces) + sum(run.error() for run in self._runs)
