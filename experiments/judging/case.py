"""A problem's data: generated once, stored, and loaded by each of its runs."""

import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from invcov import Samples
from invcov.experiments.discovery import function_named
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import FORMAT, atomic, damaged
from invcov.experiments.spec import Problem
from invcov.solvers.runtime.threads import safe_for_syrk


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


def generate(problem: Problem, path: Path) -> None:
    from invcov.generators.cache import DataError  # brings in the downloader, which is slow

    try:
        draw = function_named(problem.source)(**problem.parameters)
    except DataError as error:
        raise WorkflowError(str(error)) from None
    with safe_for_syrk(problem.size):
        array = draw.samples if problem.form == "samples" else draw.covariance(problem.standardize)
    arrays: dict[str, Any] = {"format": FORMAT, "array": np.asarray(array, dtype=np.float64)}
    if (truth := draw.truth) is not None:
        arrays |= {"values": truth.data, "indices": truth.indices, "starts": truth.indptr}
    with atomic(path) as stream:
        np.savez(stream, **arrays)


def load(problem: Problem, path: Path) -> Case:
    try:
        with np.load(path) as stored:  # a zip file, whose checksums are verified on reading
            if stored["format"] != FORMAT:
                raise damaged(path)
            array, truth = stored["array"], None
            if "values" in stored:
                parts = (stored["values"], stored["indices"], stored["starts"])
                truth = csr_array(parts, shape=(array.shape[1],) * 2)
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError, OSError):
        raise damaged(path) from None
    return Case(problem, array, truth)
