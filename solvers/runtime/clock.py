"""The one clock of a solve: it enforces the time limit, and shows progress."""

import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

CHUNK_SECONDS = 0.1  # a delay after Ctrl-C that nobody notices
PROGRESS_SECONDS = 0.5  # a quicker solve prints nothing, and a line stays long enough to be read


class TimeUp(Exception):
    """Raised inside a method when its time has run out; the driver catches it."""


class Clock:
    def __init__(self, limit: float | None = None, progress: bool = False) -> None:
        self._origin = perf_counter()
        self._limit = math.inf if limit is None else limit
        self._next_message = PROGRESS_SECONDS if progress else math.inf
        self._shown = False
        self.headline, self.has_run_out = "", False

    @property
    def seconds(self) -> float:
        return perf_counter() - self._origin

    def check(self, detail: str = "") -> None:
        """Methods call this between long steps. Ctrl-C takes effect at the same points."""
        seconds = self.seconds
        if seconds > self._limit:
            raise TimeUp
        if seconds > self._next_message:
            self._show(", ".join(filter(None, [f"{seconds:.0f} s", self.headline, detail])))

    def chunks(self, total: int, first: int, task: str = "") -> Iterator[tuple[int, int]]:
        """Cut range(total) into pieces, each a multiple of `first`, that take a moment.

        The cuts differ from run to run, so neither a result nor its work may depend on them.
        `task` is shown with the share that is done, unless it ends in a share of its own.
        """
        if 0 < total <= first:
            self.check(task)
            yield 0, total
            return
        start, multiple, needs_share = 0, 1, task and not task.endswith("%")
        while start < total:
            self.check(f"{task} {start / total:.0%}" if needs_share else task)
            stop, began = min(total, start + multiple * first), perf_counter()
            yield start, stop
            speedup = CHUNK_SECONDS / max(perf_counter() - began, 1e-9)
            start, multiple = stop, max(1, int(multiple * min(speedup, 8)))

    def strides(self, total: int, length: int) -> Iterator[tuple[int, int]]:
        """Cut range(total) into pieces of this length, for work that does depend on the cuts."""
        for start in range(0, total, length):
            self.check()
            yield start, min(start + length, total)

    @contextmanager
    def allowing(self, seconds: float) -> Iterator[None]:
        """This block has at least that long."""
        limit, self._limit = self._limit, max(self._limit, self.seconds + seconds)
        try:
            yield
        finally:
            self._limit = limit

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """Time spent in this block is not counted, and no limit applies in it."""
        began = perf_counter()
        try:
            with self.allowing(math.inf):
                yield
        finally:
            self._origin += perf_counter() - began

    def extend(self, seconds: float) -> None:
        """The limit has passed. Allow this much more time from now."""
        self._limit, self.has_run_out = self.seconds + seconds, True

    def announce(self, message: str) -> None:
        """With the progress, on a line that stays."""
        if self._next_message < math.inf:
            self.close()
            print(f"invcov: {message}", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self._shown and sys.stderr.isatty():
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def _show(self, message: str) -> None:
        terminal = sys.stderr.isatty()
        line = f"\r\x1b[Kinvcov: {message}" if terminal else f"invcov: {message}\n"
        print(line, end="", file=sys.stderr, flush=True)
        self._shown = True
        self._next_message = self.seconds + PROGRESS_SECONDS * (1 if terminal else 20)
