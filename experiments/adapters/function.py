"""A solver that is a Python function of the data, the penalty and a tolerance."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from invcov.experiments.adapters.blocks import Subproblem, Subproblems
from invcov.experiments.adapters.solver import Answer, Columns, Solver
from invcov.experiments.discovery import function_named
from invcov.experiments.models import keywords
from invcov.experiments.peers import in_python
from invcov.experiments.peers.registry import PEERS

TINY = 5  # variables of the problem on which a function is warmed up
# The columns that say what was run, and those of the clock and the judge. A solver's own number
# of such a name gets a prefix, so that it cannot pass for one of them.
RESERVED = {
    *("experiment", "run", "problem", "p", "seed", "penalty", "share", "method", "label", "peer"),
    *("replicate", "accuracy", "threads", "time_limit", "family", "status", "message", "load"),
    *("protocol", "split", "rescale", "tuned", "penalize_diagonal", "tolerance", "repeats"),
    *("iteration", "seconds", "cpu_seconds", "objective", "error", "gap", "subgradient"),
    *("optimum", "nonzeros", "density", "edges", "tpr", "fpr", "solved", "warm", "timed"),
}


def with_numbers(given: Any) -> tuple[Any, Mapping[str, Any]]:
    """A function gives X, or X and a dict of its own numbers."""
    is_pair = isinstance(given, tuple) and len(given) == 2 and isinstance(given[1], Mapping)
    return given if is_pair else (given, {})


def summed(numbers: Iterable[Mapping[str, Any]]) -> Columns:
    """The blocks' own numbers as columns. They add up, as in our methods' `Progress.info`."""
    total: Counter[str] = Counter()
    for name, value in (item for own in numbers for item in own.items()):
        try:
            total.update({f"own_{name}" if name in RESERVED else str(name): float(value)})
        except (TypeError, ValueError):
            raise TypeError(f"the solver's {name!r} must be a number, not {value!r}") from None
    return dict(total)


class PythonSolver(Solver):
    """Gets its options by keyword, and `penalize_diagonal` and `start` if it has such arguments."""

    def prepare(self) -> None:
        run, function = self.run, self._loaded()
        arguments, told = inspect.signature(function).parameters, dict[str, Any]()
        takes = set(arguments).difference(run.options)
        if "penalize_diagonal" in takes:
            told["penalize_diagonal"] = run.penalize_diagonal
        told |= keywords(run.arguments)
        self._takes_start = "start" in takes
        if self._takes_start and arguments["start"].default is inspect.Parameter.empty:
            told["start"] = None
        self._function = partial(function, **told, **run.options)
        data = self._given(run.penalty)
        tiny = data[:, :TINY] if run.takes == "samples" else data[..., :TINY, :TINY]
        with suppress(Exception):  # imports and compilation; a real failure will come again
            for block in Subproblems(run, tiny.copy(), run.penalty / 1000, None):
                self._warm_up(block)
        threadpool_limits(run.threads)  # for the pools that it has just loaded

    def _warm_up(self, block: Subproblem) -> None:
        self._call(block, 0.1)

    def _call(self, block: Subproblem, *rest: float) -> Any:
        warm = {} if block.start is None else {"start": block.start}
        return self._function(block.data, block.penalty, *rest, **warm)

    def _blocks(self, penalty: float, start: Any) -> Callable[[], Subproblems]:
        """Copies the input now, since the function may write on it, and cuts it when called."""
        dense = start.toarray() if self._takes_start and start is not None else None
        return partial(Subproblems, self.run, self._given(penalty).copy(), penalty, dense)

    def _loaded(self) -> Callable[..., Any]:
        return function_named(str(self.run.function))

    def _given(self, penalty: float) -> np.ndarray:
        return self._data(self.run.takes)


class OwnFunction(PythonSolver):
    """A user's `solve(S, penalty, tol)`."""

    def solve(self, penalty: float, tol: float, start: Answer | None = None) -> Answer:
        cut = self._blocks(penalty, start and start.matrix)

        def call() -> tuple[Subproblems, list[Any]]:
            return (blocks := cut()), [with_numbers(self._call(block, tol)) for block in blocks]

        (blocks, given), columns = self._clocked(call)
        matrix = blocks.joined([matrix for matrix, _ in given])
        return Answer(matrix, summed(numbers for _, numbers in given) | columns)

    def path(
        self, penalties: Sequence[float], tol: float, start: Answer | None
    ) -> Iterator[Answer]:
        for penalty in penalties:
            yield (start := self.solve(penalty, tol, start))


class PythonPackage(OwnFunction):
    """A peer, through its function in `peers.in_python`."""

    def _loaded(self) -> Callable[..., Any]:
        self.has_tolerance = (peer := PEERS[self.run.method]).has_tolerance
        return getattr(in_python, str(peer.function))

    def _given(self, penalty: float) -> np.ndarray:
        peer = PEERS[self.run.method]
        return peer.given(self._data(peer.data), penalty, self.run.penalize_diagonal)
