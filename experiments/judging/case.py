"""A problem's data: generated once, stored, and loaded by each of its runs."""

import json
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from invcov import InputError, Samples
from invcov.experiments.discovery import function_named
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import FORMAT, atomic, damaged
from invcov.experiments.spec import Problem
from invcov.generators.model import Draw
from invcov.solvers.runtime.threads import safe_for_syrk

ENTRIES_AT_ONCE = 2**22  # of S, where it is too large to form: 32 MiB


@dataclass(frozen=True)
class Case:
    """`array` is S or the observations, as the problem's form says."""

    problem: Problem
    array: NDArray[np.float64]
    truth: csr_array | None

    @property
    def size(self) -> int:
        return self.array.shape[1]

    @property
    def data(self) -> Any:
        """What a solver takes. `Samples` are made anew each time."""
        if self.problem.form == "covariance":
            return self.array
        return Samples(self.array, standardize=self.problem.standardize)

    def data_for(self, arguments: Mapping[str, Any]) -> Any:
        """`data`, or a list with that of each group if the model's arguments have any."""
        return (
            [one.data for one in self.groups(arguments["groups"])]
            if "groups" in arguments
            else self.data
        )

    def groups(self, groups: int | Sequence[int]) -> "list[Case]":
        """The rows dealt in turn into this many groups, or cut into runs of these lengths."""
        if isinstance(groups, int):
            parts = [self.array[first::groups] for first in range(groups)]
        elif sum(groups) == len(self.array):
            parts = np.split(self.array, np.cumsum(groups)[:-1])
        else:
            raise InputError(f"groups add up to {sum(groups)} rows, of {len(self.array)}")
        return [Case(self.problem, np.ascontiguousarray(rows), None) for rows in parts]

    def group_covariances(self, groups: int | Sequence[int]) -> NDArray[np.float64]:
        return np.array([one.covariance for one in self.groups(groups)])

    @cached_property
    def factor(self) -> NDArray[np.float64]:
        """For samples: the p by n matrix F with S = F F'."""
        centred = np.ascontiguousarray((self.array - self.array.mean(axis=0)).T)
        if self.problem.standardize:
            centred /= np.linalg.norm(centred, axis=1, keepdims=True)
        else:
            centred /= np.sqrt(len(self.array) - 1)
        return centred

    @cached_property
    def covariance(self) -> NDArray[np.float64]:
        if self.problem.form == "covariance":
            return self.array
        with safe_for_syrk(self.size):
            return self.factor @ self.factor.T

    @property
    def variances(self) -> NDArray[np.float64]:
        is_sampled = self.problem.form == "samples"
        return (self.factor**2).sum(axis=1) if is_sampled else self.array.diagonal()

    def largest_covariance(self, units: NDArray[np.float64]) -> float:
        """The largest |S_ij| / (units_i units_j) off the diagonal, without forming S."""
        is_sampled, largest = self.problem.form == "samples", 0.0
        height = max(1, ENTRIES_AT_ONCE // self.size)
        for first in range(0, self.size, height):
            rows = slice(first, first + height)
            strip = (
                self.factor[rows] @ self.factor[first:].T
                if is_sampled
                else self.array[rows, first:]
            )
            strip = strip / np.outer(units[rows], units[first:])
            largest = max(largest, float(np.abs(np.triu(strip, 1)).max()))
        return largest


def _as_draw(made: Any) -> Draw:
    """A user's generator may return its samples, or its samples and the true matrix."""
    if hasattr(made, "covariance"):
        return made
    samples, truth = made if isinstance(made, tuple) else (made, None)
    return Draw(None if truth is None else csr_array(truth), np.asarray(samples, dtype=np.float64))


def _store(about: dict[str, Any], arrays: dict[str, Any], path: Path) -> None:
    with atomic(path) as stream:
        np.savez(stream, format=FORMAT, about=json.dumps(about), **arrays)


def generate(problem: Problem, key: str, path: Path) -> None:
    draw = _as_draw(_called(problem))
    if problem.form == "samples" and draw.samples is None:
        raise InputError("this generator gives only S, and no samples")
    with safe_for_syrk(problem.size):
        array = draw.samples if problem.form == "samples" else draw.covariance(problem.standardize)
    arrays: dict[str, Any] = {"array": np.asarray(array, dtype=np.float64)}
    if (truth := draw.truth) is not None:
        arrays |= {"values": truth.data, "indices": truth.indices, "starts": truth.indptr}
    _store({"key": key, "name": problem.name, "form": problem.form}, arrays, path)


def _called(problem: Problem) -> Any:
    np.random.seed()  # noqa: NPY002 (forked jobs share this state, which a user's generator may use)
    try:
        return function_named(problem.source)(**problem.parameters)
    except Exception as error:
        from invcov.generators.cache import DataError  # brings in the downloader, which is slow

        if isinstance(error, DataError):
            raise WorkflowError(str(error)) from None
        raise


def store_failure(key: str, failure: dict[str, Any], path: Path) -> None:
    _store({"key": key, "failure": failure}, {}, path)


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        with np.load(path) as stored:  # a zip file, whose checksums are verified on reading
            if stored["format"] != FORMAT:
                raise damaged(path)
            yield stored
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError, OSError):
        raise damaged(path) from None


def about(path: Path) -> dict[str, Any]:
    """The `key` of the problem that a file holds, and the generator's `failure`, if any."""
    with _opened(path) as stored:
        return json.loads(str(stored["about"]))


def load(problem: Problem, path: Path) -> Case:
    with _opened(path) as stored:
        array, truth = stored["array"], None
        if "values" in stored:
            parts = (stored["values"], stored["indices"], stored["starts"])
            truth = csr_array(parts, shape=(len(parts[2]) - 1,) * 2)
    return Case(problem, array, truth)
