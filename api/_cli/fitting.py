"""What `invcov fit` does between reading a file and writing a network."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from invcov import __version__
from invcov._data.moments import Moments, Observations
from invcov._data.prepare import covariance_of, observations_of, without_constants
from invcov._network import Network
from invcov._output.folder import FORMAT_VERSION
from invcov._readers.files import read_table
from invcov._readers.model import Hints, Note, tidy
from invcov._readers.pairs import read_pairs
from invcov._selection.choice import PenaltyOptions, choose, finite
from invcov._selection.models import CovarianceModel, Fit, PrecisionModel, SparseModel
from invcov._selection.search import Candidate
from invcov.solvers.errors import InputError
from invcov.solvers.runtime.threads import blas_threads


@dataclass(frozen=True)
class Request:
    """The options of `invcov fit`, under their own names."""

    penalty: float | None
    select: str | None
    gamma: float
    refit: bool | None
    folds: int
    subsamples: int
    threshold: float
    seed: int
    covariance: bool
    n: int | None
    standardize: bool
    rank: bool
    missing: str
    drop_constant: bool
    zeros: Path | None
    model: str
    penalize_diagonal: bool
    ridge: float | None
    method: str | None
    tol: float | None
    threads: int | None
    jobs: int | None
    time_limit: float | None

    def __post_init__(self) -> None:
        selects = self.penalty is None
        conflicts = {
            "pass --penalty or --select, not both": not selects and self.select,
            "--n goes with --covariance; a table of samples has its own count": (
                self.n and not self.covariance
            ),
            "--rank, --missing and --drop-constant need samples, not --covariance": (
                self.covariance and (self.rank or self.missing != "refuse" or self.drop_constant)
            ),
            f"--select {self.select} needs samples; with --covariance use ebic or --penalty": (
                self.covariance and self.select in ("cv", "stars")
            ),
            "EBIC needs the number of samples behind the matrix: pass --n, or a --penalty": (
                self.covariance and selects and not self.n
            ),
            "--ridge goes with --model covariance": self.ridge and self.model != "covariance",
        }
        for message, arises in conflicts.items():
            if arises:
                raise InputError(message)
        for name, value in vars(self).items():
            if isinstance(value, float) and not math.isfinite(value):
                raise InputError(f"--{name.replace('_', '-')} must be a finite number, not {value}")


@dataclass(frozen=True)
class Listener:
    note: Note
    stage: Callable[[str], None]
    point: Callable[[Candidate], None]


def fitted_network(file: Path, hints: Hints, request: Request, listener: Listener) -> Network:
    notes: list[str] = []

    def note(message: str) -> None:
        notes.append(tidy(message))
        listener.note(notes[-1])

    listener.stage("reading")
    with blas_threads(request.threads):
        observations, moments = _data(file, hints, request, note)
        names = list(moments.names or ())
        zeros = request.zeros and read_pairs(request.zeros, names, hints.encoding, note)
        model = _model(request, zeros)
        listener.stage("choosing the penalty" if request.penalty is None else "solving")
        names_of = {field.name for field in fields(PenaltyOptions)}
        options = PenaltyOptions(**{k: v for k, v in vars(request).items() if k in names_of})
        choice = choose(options, model, moments, observations, listener.point)
    for message in choice.notes:
        note(message)
    fit = choice.fit
    settings = asdict(request) | asdict(hints)
    record = {
        "format_version": FORMAT_VERSION,
        "invcov_version": __version__,
        "model": model.name,
        "penalty": fit.penalty,
        "edges": fit.edges,
        "certificate": _certificate(fit, model),
        "input": {"file": tidy(file.name), "observations": moments.count},
        "settings": settings | {"zeros": request.zeros and tidy(request.zeros.name)},
        "notes": notes,
        "selection": choice.record,
        "variables": names,
    }
    return Network(names, fit.matrix, model.name, record)


def _data(
    file: Path, hints: Hints, request: Request, note: Note
) -> tuple[Observations | None, Moments]:
    table = read_table(file, hints, note)
    if request.drop_constant:
        table = without_constants(table, note)
    if request.covariance:
        return None, covariance_of(table, request.n, request.standardize)
    observations = observations_of(
        table,
        missing=request.missing,
        rank=request.rank,
        standardize=request.standardize,
        note=note,
    )
    return observations, observations.moments()


def _model(request: Request, zeros: Any) -> SparseModel:
    given = ("method", "tol", "threads", "time_limit", "ridge", "penalize_diagonal")
    options = {name: value for name in given if (value := getattr(request, name)) is not None}
    if zeros is not None:
        zeros = np.unique(np.sort(zeros, axis=1), axis=0)
    return (PrecisionModel if request.model == "precision" else CovarianceModel)(options, zeros)


def _certificate(fit: Fit, model: SparseModel) -> dict[str, Any]:
    result = fit.result
    return {
        "status": result.status,
        model.error_name: finite(fit.error),
        "objective": finite(result.objective),
        "method": result.method,
        "iterations": int(result.iterations),
        "seconds": result.seconds,
    }
