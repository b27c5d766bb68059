"""`invcov.fit` and `invcov.correlation`: the command's work, on data in memory."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from invcov._data.covariates import with_factors
from invcov._data.dataset import DataOptions
from invcov._fitting.frames import names_in, pairs_of, table_of
from invcov._fitting.pipeline import PreparedData, fitted_network, prepared, recording, with_origin
from invcov._fitting.progress import Listener, listening
from invcov._fitting.request import CHOICES, Request
from invcov._network import Network
from invcov._readers.model import Note
from invcov.solvers.errors import ConvergenceWarning, InputError
from invcov.solvers.runtime.threads import blas_threads

COLUMN_OPTIONS = ("adjust", "adjust_factor", "drop")


def fit(data: Any, *, zeros: Iterable[Any] = (), progress: bool = False, **options: Any) -> Network:
    """Estimate a network from a table, as the command `invcov fit` does from a file.

    Args:
        data: A DataFrame or an array, with observations in rows and NaN for missing values.
        zeros: Pairs of names that may not be joined.
        progress: Report on standard error.
        **options: The command's options, with `_` for `-`, except those for reading a file.

    Keyword Args:
        penalty: Solve at this penalty. By default it is chosen from the data.
        edges: Find the penalty that gives this many edges.
        select: Choose the penalty by "ebic" (the default), "cv" or "stars".
        gamma, refit: For EBIC, as in `GraphicalLassoEBIC`.
        folds: For cross-validation; 5 by default.
        subsamples, threshold: For StARS; 20 and 0.05 by default.
        bootstrap: Add `stability`, `low` and `high` to the edges, from this many draws.
        block: For time series, draw runs of this many rows.
        p_values: Test every pair, and add `p_value` and `q_value` to the edges.
        test_penalty: Base the tests on the lasso at this penalty, without a refit.
        standardize: Scale the variables to unit variance; True by default.
        rank: Replace each variable by the normal quantiles of its ranks.
        correlation: "pearson" (the default), "spearman", "kendall" or "polychoric".
        levels: For "polychoric", the most distinct values of an ordinal variable; 7 by default.
        clr, pseudocount: Take centred log-ratios of each row, after adding the pseudocount.
        missing: "refuse" (the default), "drop" or "pairwise".
        adjust, adjust_factor: A column's name, or a list of them, whose effect is removed.
            The numbers in an `adjust_factor` column stand for categories.
        drop, drop_constant: Leave out the named columns; leave out those that never vary.
        covariance, n: Whether `data` is a covariance matrix; the observations behind it.
        model: Which matrix is sparse: "precision" (the default) or "covariance".
        seed, jobs: The seed of the draws, folds and subsamples; how many to fit at once.
        method, tol, threads, time_limit, penalize_diagonal: As for `solve`.
        ridge: As for `solve_covariance`.

    Returns:
        The network. Its `record` holds the settings, the certificate and every note.

    Raises:
        InputError: The data cannot be fitted, or the options conflict.

    Warns:
        UserWarning: Wherever the command prints a warning.
        ConvergenceWarning: The estimate is not certified.
    """
    with _python_errors(), listening(_ignore) if progress else nullcontext() as shown:
        listener, notes = recording(shown or Listener(_ignore))
        columns, request = _split(options, Request)
        with blas_threads(request.threads):
            ready = _prepared(data, columns, request, listener.note)
            forbidden = pairs_of(() if zeros is None else zeros, ready.names)
            network = fitted_network(ready, forbidden, request, listener)
    _warn(notes)
    if (status := network.record["certificate"]["status"]) != "converged":
        warnings.warn(f"this estimate is not optimal ({status})", ConvergenceWarning, stacklevel=2)
    named = None if forbidden is None else [[ready.names[j] for j in pair] for pair in forbidden]
    return with_origin(network, "data", columns | {"zeros": named}, list(map(_in_python, notes)))


def correlation(data: Any, method: str = "pearson", **options: Any) -> pd.DataFrame:
    """The correlation matrix that `fit` would give to the solver.

    Args:
        data: As for `fit`.
        method: "pearson", "spearman", "kendall" or "polychoric". The rank correlations are
            turned into those of underlying normal variables by their sine formulas.
        **options: Those of `fit` that treat the data: `missing`, `rank`, `levels`, `clr`,
            `pseudocount`, `adjust`, `adjust_factor`, `drop` and `drop_constant`.

    Returns:
        The matrix, with the variables' names on both axes.

    Warns:
        UserWarning: The matrix was indefinite, and has been repaired.
    """
    notes: list[str] = []
    with _python_errors():
        columns, request = _split({"correlation": method, **options}, DataOptions)
        ready = _prepared(data, columns, request, notes.append)
    _warn(notes)
    return pd.DataFrame(np.asarray(ready.moments.dense()), ready.names, ready.names)


def _split(options: dict[str, Any], allowed: type) -> tuple[dict[str, list[str]], Request]:
    known = {*COLUMN_OPTIONS, *(field.name for field in fields(allowed))}
    if unknown := sorted(options.keys() - known):
        raise InputError(f"unknown option {unknown[0]!r}; choose from {', '.join(sorted(known))}")
    given = {name: options.pop(name, None) for name in COLUMN_OPTIONS}
    columns = {name: [] if value is None else names_in(value) for name, value in given.items()}
    for name, value in options.items():
        if isinstance(value, np.generic):  # which JSON does not take
            options[name] = value.item()
    return columns, Request(**options)


def _prepared(
    data: Any, columns: dict[str, list[str]], request: Request, note: Note
) -> PreparedData:
    table = table_of(data, [*columns["adjust"], *columns["adjust_factor"]], columns["drop"])
    return prepared(with_factors(table, columns["adjust_factor"]), request, note)


def _ignore(message: str) -> None:
    """Notes wait for the end, where a warning can point at the caller's line."""


def _warn(notes: list[str]) -> None:
    for message in notes:
        if message.startswith("warning: "):
            warnings.warn(_in_python(message.removeprefix("warning: ")), stacklevel=3)


@contextmanager
def _python_errors() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.args = (_in_python(str(error)),)
        raise


def _in_python(message: str) -> str:
    """`--missing drop` becomes `missing='drop'`. Names of variables, being quoted, stay."""

    def argument(match: re.Match[str]) -> str:
        if match["flag"] is None:
            return match[0]
        name, word = match["flag"].replace("-", "_"), match["word"]
        if name.startswith("no_"):
            return f"{name[3:]}=False{word or ''}"
        if word and word[1:] in CHOICES.get(name, ()):
            return f"{name}={word[1:]!r}"
        if word and (word == " NAME" or word[1].isdigit()):
            return f"{name}={word[1:]}"
        return f"{name}{'=True' if getattr(Request, name, None) is False else ''}{word or ''}"

    return re.sub(r"(?<!\w)'[^']*'|--(?P<flag>[a-z][a-z-]*)(?P<word> \w+)?", argument, message)
