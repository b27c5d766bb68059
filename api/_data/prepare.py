"""From a table as it was read to the data that the solver sees."""

from dataclasses import replace

import numpy as np

from invcov._data.moments import LEAST_OVERLAP, Moments, Observations, require_square
from invcov._readers.model import DataTable, Note, listed, quoted
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.linalg.lapack import gram

STRIP_ENTRIES = 2**20


def observations_of(
    table: DataTable, *, missing: str, rank: bool, standardize: bool, note: Note
) -> Observations:
    values = table.values
    if looks_like_covariance(values):
        note(
            "warning: this table is square and symmetric, like a covariance matrix, but is read "
            "as samples. If it is one, pass --covariance"
        )
    gaps = np.isnan(values)
    if gaps.any():
        values = _without_refused_gaps(table, gaps, missing, note)
    if len(values) < 2:
        raise InputError(f"at least 2 observations are needed, and there are {len(values)}")
    constant = np.flatnonzero(np.nanmin(values, axis=0) == np.nanmax(values, axis=0))
    if len(constant):
        raise InputError(
            f"no variation in {listed([table.names[j] for j in constant])}: a constant variable "
            "has no place in the network. Pass --drop NAME, or --drop-constant for all such"
        )
    if rank:
        values = normal_scores(values)
    if standardize:
        values = values - np.nanmean(values, axis=0)
        values /= np.nanmax(np.abs(values), axis=0)  # so that squares neither overflow nor vanish
        values /= np.nanstd(values, axis=0, ddof=1)
    return Observations(values, table.names, ddof=1)


def without_constants(table: DataTable, note: Note) -> DataTable:
    varies = np.fmin.reduce(table.values) < np.fmax.reduce(table.values)
    if varies.all():
        return table
    note(f"left out as constant: {listed([table.names[j] for j in np.flatnonzero(~varies)])}")
    kept = np.flatnonzero(varies)
    if not len(kept):
        raise InputError("every variable is constant")
    return replace(
        table,
        values=table.values[:, kept],
        names=[table.names[j] for j in kept],
        place=lambda i, j: table.place(i, kept[j]),
    )


def covariance_of(table: DataTable, count: int | None, standardize: bool) -> Moments:
    values = table.values
    if len(values) != len(table.names):
        raise InputError(
            f"--covariance needs a square matrix, but this has {len(values)} rows "
            f"and {len(table.names)} columns"
        )
    if (gaps := np.isnan(values)).any():
        place = table.place(*np.argwhere(gaps)[0])
        raise InputError(f"{place} is missing; a covariance matrix needs both its triangles")
    if table.row_labels != table.names and set(table.row_labels or ()) == set(table.names):
        raise InputError("the matrix's rows are in another order than its columns")
    moments = Moments.of_matrix(values, count, table.names)
    if len(bad := np.flatnonzero(moments.variances <= 0)):
        raise InputError(f"the variance of {listed([table.names[j] for j in bad])} is not positive")
    if not standardize:
        return moments
    scale = moments.variances**-0.5
    return Moments(moments.array * np.outer(scale, scale), count, table.names)


def looks_like_covariance(values: Floats) -> bool:
    count, size = values.shape
    return count == size > 1 and np.allclose(values, values.T, rtol=1e-5, atol=0)


def normal_scores(values: Floats) -> Floats:
    """The nonparanormal transform: normal quantiles of rank / (n + 1). NaN stays NaN."""
    from scipy.special import ndtri
    from scipy.stats import rankdata

    scores = np.empty(values.shape)
    width = max(1, STRIP_ENTRIES // len(values))
    for first in range(0, values.shape[1], width):
        strip = values[:, first : first + width]
        gaps = np.isnan(strip)
        ranks = rankdata(np.where(gaps, np.inf, strip), axis=0)
        ranks[gaps] = np.nan
        scores[:, first : first + width] = ndtri(ranks / ((~gaps).sum(axis=0) + 1))
    return scores


def _without_refused_gaps(table: DataTable, gaps: np.ndarray, missing: str, note: Note) -> Floats:
    if len(empty := np.flatnonzero(gaps.all(axis=0))):
        raise InputError(
            f"no values at all in {listed([table.names[j] for j in empty])}. "
            "Leave it out with --drop NAME, or all such with --drop-constant"
        )
    total, incomplete = int(gaps.sum()), gaps.any(axis=1)
    if missing == "refuse":
        first = np.unravel_index(gaps.argmax(), gaps.shape)
        raise InputError(
            f"{total:,} {'value is' if total == 1 else 'values are'} missing, the first at "
            f"{table.place(*map(int, first))}. Pass --missing drop to leave out "
            f"{incomplete.sum():,} of {len(gaps):,} observations, or --missing pairwise"
        )
    if missing == "drop":
        note(f"left out {incomplete.sum():,} of {len(gaps):,} observations for missing values")
        return table.values[~incomplete]
    require_square(gaps.shape[1], 7, "--missing pairwise")
    seen = (~gaps).astype(np.float64)
    if len(thin := np.argwhere(gram(seen) < LEAST_OVERLAP)):
        first_name, second_name = (quoted(table.names[j]) for j in thin[0])
        raise InputError(
            f"{first_name} and {second_name} are observed together fewer than {LEAST_OVERLAP} "
            "times. Leave one out with --drop"
        )
    note(f"estimated correlations pairwise around {total:,} missing values")
    return table.values
