"""A solver that is a program in any language: it reads S from one file and writes X to another."""

import re
import subprocess
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

OWN_TIME = re.compile(r"^seconds[:= ] *(\d+\.?\d*(?:[eE][-+]?\d+)?) *\r?$", re.MULTILINE)
LAST_WORDS = 300  # characters of a failed program's output that go into its row


def with_arguments(command: Sequence[str]) -> list[str]:
    """A command that places none of its arguments gets all four at its end."""
    places_them = any("{input}" in word or "{output}" in word for word in command)
    return [*command, *([] if places_them else ["{input}", "{output}", "{penalty}", "{tol}"])]


class CommandSolver:
    """Times the whole process, unless the program prints a line such as `seconds: 0.25`.

    Args:
        values: What replaces each {name} in the command, besides input, output and tol.
        folder: Where the two files go.
        timed: Entered for as long as the program runs.
    """

    def __init__(
        self,
        command: Sequence[str],
        data: Any,
        values: Mapping[str, Any],
        folder: Path,
        timed: Callable[[], AbstractContextManager[Any]],
    ) -> None:
        self._command, self._size, self._timed = with_arguments(command), data.shape[1], timed
        self._output = folder / "X.csv"
        self._values = {**values, "input": folder / "S.csv", "output": self._output}
        np.savetxt(self._values["input"], data, fmt="%.17g", delimiter=",")

    def __call__(self, tol: float) -> tuple[Any, float]:
        values = self._values | {"tol": tol}
        words = [
            re.sub(r"\{(\w+)\}", lambda found: str(values.get(found[1], found[0])), word)
            for word in self._command
        ]
        self._output.unlink(missing_ok=True)
        with self._timed():
            began = perf_counter()
            done = subprocess.run(
                words, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
            )
            seconds = perf_counter() - began
        if done.returncode:
            told = " ".join((done.stderr or done.stdout).split())[-LAST_WORDS:]
            raise RuntimeError(f"the command ended with exit code {done.returncode}: {told}")
        own = OWN_TIME.findall(done.stdout)
        # A clock with whole milliseconds may say 0, which no ratio or logarithm can use.
        return self._answer(), min(seconds, float(own[-1]) or 1e-3) if own else seconds

    def _answer(self) -> Any:
        if not self._output.is_file():
            raise RuntimeError("the command wrote nothing to {output}")
        wanted = f"{self._size} rows of {self._size} numbers, without names"
        lines = self._output.read_text(errors="replace").replace(",", " ").splitlines()
        try:
            answer = np.loadtxt(lines, ndmin=2)
        except ValueError as error:
            raise RuntimeError(f"the command must write {wanted}: {error}") from None
        if answer.shape != (self._size, self._size):
            raise RuntimeError(f"the command must write {wanted}, not {answer.shape}")
        return answer
