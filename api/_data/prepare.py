"""From a table as it was read to data that can be fitted, or to the reason why they cannot."""

from dataclasses import replace

import numpy as np

from invcov._data.compositions import centred_log_ratios, check_compositions, pseudocount_for
from invcov._data.covariates import basis_of, design_of, is_missing, residuals_of
from invcov._data.dataset import DataOptions, Dataset
from invcov._data.moments import PAIRWISE_ARRAYS, Moments, require_square
from invcov._data.pairwise import LEAST_OVERLAP, overlap_of
from invcov._readers.model import DataTable, Note, listed, quoted
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Floats

RARELY_SEEN = 0.5  # of the typical variable's count; below it, weak edges are plainly lost
SAME_RATIO = 1e-12  # log-ratios this close differ by rounding


def dataset_of(table: DataTable, options: DataOptions, note: Note) -> Dataset:
    if looks_like_covariance(table.values):
        note(
            "warning: this table is square and symmetric, like a covariance matrix, but is read "
            "as samples. If it is one, pass --covariance"
        )
    table = _usable(table, options, note)
    values, pseudocount, is_ordinal = table.values, None, None
    if options.clr:
        check_compositions(table)
        pseudocount = pseudocount_for(values, options.pseudocount)
        added = f", after adding {pseudocount:g} to every entry" if pseudocount else ""
        note(f"took centred log-ratios{added}; {np.mean(values == 0):.0%} of the entries are 0")
        values = centred_log_ratios(values, pseudocount)
        if len(fixed := np.flatnonzero(np.ptp(values, axis=0) < SAME_RATIO)):
            raise InputError(f"no variation in the log-ratio of {_named(table, fixed)}")
    if options.correlation == "polychoric":
        is_ordinal = _ordinal(table, options.levels, note)
    design = _design(replace(table, values=values), note) if table.covariates else None
    return Dataset(values, table.names, options, design, is_ordinal, pseudocount)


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


def _usable(table: DataTable, options: DataOptions, note: Note) -> DataTable:
    """Constants go before rows do, lest their gaps cost rows, and again from what is left."""
    if options.drop_constant:
        table = _without_constants(table, note)
    table = _without_refused_gaps(table, options.missing, note)
    if (count := len(table.values)) < 2:
        raise InputError(f"at least 2 observations are needed, and there are {count}")
    if options.drop_constant:
        table = _without_constants(table, note)
    if len(constant := np.flatnonzero(~_varies(table.values))):
        raise InputError(
            f"no variation in {_named(table, constant)}: a constant variable "
            "has no place in the network. Pass --drop NAME, or --drop-constant for all such"
        )
    if np.isnan(table.values).any():
        _check_overlap(table, note)
    return table


def _varies(values: Floats) -> np.ndarray:
    return np.fmin.reduce(values) < np.fmax.reduce(values)


def _named(table: DataTable, columns: np.ndarray) -> str:
    return listed([table.names[j] for j in columns])


def _without_constants(table: DataTable, note: Note) -> DataTable:
    varies = _varies(table.values)
    if varies.all():
        return table
    note(f"left out as constant: {_named(table, np.flatnonzero(~varies))}")
    kept = np.flatnonzero(varies)
    if not len(kept):
        raise InputError("every variable is constant")
    return replace(
        table,
        values=table.values[:, kept],
        names=[table.names[j] for j in kept],
        place=lambda i, j: table.place(i, kept[j]),
    )


def _without_refused_gaps(table: DataTable, missing: str, note: Note) -> DataTable:
    gaps = np.isnan(table.values)
    if len(empty := np.flatnonzero(gaps.all(axis=0))):
        raise InputError(
            f"no values at all in {_named(table, empty)}. "
            "Leave it out with --drop NAME, or all such with --drop-constant"
        )
    incomplete = gaps.any(axis=1) & (missing != "pairwise")
    if missing == "refuse" and (total := int(gaps.sum())):
        first = np.unravel_index(gaps.argmax(), gaps.shape)
        raise InputError(
            f"{total:,} {'value is' if total == 1 else 'values are'} missing, the first at "
            f"{table.place(*map(int, first))}. Pass --missing drop to leave out "
            f"{incomplete.sum():,} of {len(gaps):,} observations, or --missing pairwise"
        )
    for name, column in table.covariates.items():
        if (unknown := is_missing(column)).any() and missing == "refuse":
            raise InputError(
                f"the covariate {quoted(name)} is missing in {unknown.sum():,} of {len(gaps):,} "
                "observations. Pass --missing drop to leave them out"
            )
        incomplete |= unknown
    if not incomplete.any():
        return table
    reason = "missing values" if missing == "drop" else "a missing covariate"
    note(f"left out {incomplete.sum():,} of {len(gaps):,} observations for {reason}")
    kept = np.flatnonzero(~incomplete)
    return replace(
        table,
        values=table.values[kept],
        covariates={name: column[kept] for name, column in table.covariates.items()},
        place=lambda i, j: table.place(kept[i], j),
    )


def _check_overlap(table: DataTable, note: Note) -> None:
    require_square(len(table.names), PAIRWISE_ARRAYS, "--missing pairwise")
    overlap = overlap_of(table.values)
    counts = overlap.diagonal()
    if len(thin := np.argwhere(np.triu(overlap < LEAST_OVERLAP, 1))):
        first_name, second_name = (quoted(table.names[j]) for j in thin[0])
        raise InputError(
            f"{first_name} and {second_name} are observed together fewer than {LEAST_OVERLAP} "
            "times. Leave one out with --drop"
        )
    note(f"estimated correlations pairwise around {np.isnan(table.values).sum():,} missing values")
    if len(rare := np.flatnonzero(counts < RARELY_SEEN * np.median(counts))):
        note(
            f"warning: seen in few observations, down to {counts.min():,.0f} of "
            f"{len(table.values):,}: {_named(table, rare)}. Each pair weighs by its own count, "
            "so only strong edges of these can show"
        )


def _ordinal(table: DataTable, levels: int, note: Note) -> np.ndarray:
    from invcov._data.polychoric import ordinal_columns

    is_ordinal = ordinal_columns(table.values, levels)
    if not is_ordinal.any():
        note(
            f"warning: no variable has {levels} levels or fewer, so the correlations are "
            "Pearson's. Raise --levels"
        )
    else:
        others = _named(table, np.flatnonzero(~is_ordinal))
        rest = f"; as continuous, with over {levels} levels: {others}" if others else ""
        note(f"took {is_ordinal.sum():,} of {len(is_ordinal):,} variables as ordinal{rest}")
    return is_ordinal


def _design(table: DataTable, note: Note) -> Floats:
    design, count = design_of(table.covariates), len(table.values)
    if (terms := basis_of(design).shape[1]) > count - 3:
        raise InputError(f"{count:,} observations are too few to adjust for {terms:,} terms")
    if len(explained := np.flatnonzero(~_varies(residuals_of(table.values, design)))):
        raise InputError(
            f"the covariates leave no variation in {_named(table, explained)}. Pass --drop NAME"
        )
    kinds = (
        "as a number" if column.dtype.kind == "f" else f"{len(np.unique(column)):,} categories"
        for column in table.covariates.values()
    )
    described = (f"{quoted(n)} ({kind})" for n, kind in zip(table.covariates, kinds, strict=True))
    note(f"adjusted for {', '.join(described)}")
    return design
