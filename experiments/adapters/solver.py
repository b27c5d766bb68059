"""What every solver looks like to the code that times and judges it."""

import math
import os
import statistics
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time
from typing import Any, NamedTuple

import numpy as np

from invcov import InputError, Progress
from invcov.experiments.judging.case import Case
from invcov.experiments.spec import Run

WORK = ("flops", "blocked_flops")
Columns = dict[str, Any]
Callback = Callable[[Progress], None]


class Answer(NamedTuple):
    """The outcome of one call.

    Attributes:
        matrix: Dense or sparse.
        columns: What the call took: `seconds`, and whatever else is known, such as `flops`.
        result: The `Result`, if the solver is ours.
    """

    matrix: Any
    columns: Columns
    result: Any = None

    @property
    def seconds(self) -> float:
        return self.columns["seconds"]


@dataclass
class Solver(ABC):
    """The solver that a run names, on one problem. A subclass for each way of calling one.

    There are two protocols. By *calls*, `solve` and `path` give the solver a tolerance and time
    all that it does. By *iterates*, `iterate` shows each iterate to a callback, which stops it.
    Start-up, imports, compilation and the transfer of data are never on an answer's clock.

    Attributes:
        run: The solver, its options, the model and the threads. Each call gives its own penalty.
        timed: Entered for as long as a call runs, so that a supervisor can limit its time.
        limit: Seconds after which a call raises TimeoutError, if the solver can be stopped.
        has_tolerance: False, after `prepare`, if a call ignores its `tol`.
        cleanup: Ends what `prepare` started.
    """

    run: Run
    case: Case
    timed: Callable[[], AbstractContextManager[Any]] = nullcontext
    limit: float = math.inf
    has_tolerance: bool = True
    cleanup: ExitStack = field(default_factory=ExitStack)

    @abstractmethod
    def prepare(self) -> None:
        """Do, once, whatever is not to be timed."""

    def solve(self, penalty: float, tol: float) -> Answer:
        """One whole call, from a cold start."""
        raise InputError(f"{self.run.method} takes no tolerance, so it cannot be timed by calls")

    def path(
        self, penalties: Sequence[float], tol: float, start: Answer | None
    ) -> Iterator[Answer]:
        """An answer for each penalty when it is asked for, warm where the solver can start so.

        `start` is its own answer at the penalty before the first.
        """
        return (self.solve(penalty, tol) for penalty in penalties)

    def iterate(
        self, penalty: float, start: Any, callback: Callback | None, is_ruled: bool
    ) -> Answer:
        """Solve from the matrix `start`, if there is one, within the run's time limit.

        The callback runs off the clock after each iteration, and ends the solve by raising. The
        work so far is in its `Progress.info`. If the solver ends first, the answer's columns
        have its `status`. `is_ruled` asks the solver to leave stopping to the callback.
        """
        raise InputError(f"{self.run.method} does not show its iterates")

    def median_seconds(self, penalty: float, tol: float, calls: int) -> float:
        """Of calls that are made back to back."""
        return statistics.median(self.solve(penalty, tol).seconds for _ in range(calls))

    def cpu_seconds(self) -> float:
        """The processor time so far of all threads, and of the programs that have ended."""
        used = os.times()
        return process_time() + used.children_user + used.children_system

    def _folder(self) -> Path:
        """A new folder for the solver's files."""
        folder = TemporaryDirectory(prefix="invcov-", ignore_cleanup_errors=True)
        return Path(self.cleanup.enter_context(folder))

    def _clocked(self, call: Callable[[], Any]) -> tuple[Any, Columns]:
        with self.timed():
            used, began = self.cpu_seconds(), perf_counter()
            returned, seconds = call(), perf_counter() - began
            return returned, {"seconds": seconds, "cpu_seconds": self.cpu_seconds() - used}

    def _data(self, form: str) -> np.ndarray:
        """For a solver that is not ours: S, or each group's, or observations with that S."""
        if groups := self.run.arguments.get("groups"):
            return self.case.group_covariances(groups)
        if form != "samples":
            return self.case.covariance
        if self.case.problem.form != "samples":
            raise InputError(f"{self.run.method} needs a problem with form: samples")
        return self.case.factor.T * math.sqrt(len(self.case.array) - 1)
