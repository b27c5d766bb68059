"""What becomes of missing values, and what to advise about them."""

from dataclasses import replace

import numpy as np

from invcov._data.covariates import is_missing
from invcov._data.dataset import DataOptions
from invcov._data.moments import PAIRWISE_ARRAYS, require_square
from invcov._data.pairwise import LEAST_OVERLAP, overlap_of
from invcov._readers.model import DataTable, Note, listed, quoted
from invcov.solvers.errors import InputError

RARELY_SEEN = 0.5  # of the typical variable's count; below it, weak edges are plainly lost
MOST_ROWS = 0.5  # the share whose loss to missing values deserves other advice
GAPPIEST = 200  # variables whose overlaps are checked before --missing pairwise is advised


def without_refused_gaps(table: DataTable, options: DataOptions, note: Note) -> DataTable:
    gaps, missing = np.isnan(table.values), options.missing
    if len(empty := np.flatnonzero(gaps.all(axis=0))):
        raise InputError(
            f"no values at all in {listed([table.names[j] for j in empty])}. "
            "Leave it out with --drop NAME, or all such with --drop-constant"
        )
    incomplete = gaps.any(axis=1) & (missing != "pairwise")
    if missing == "refuse" and (total := int(gaps.sum())):
        first = np.unravel_index(gaps.argmax(), gaps.shape)
        raise InputError(
            f"{total:,} {'value is' if total == 1 else 'values are'} missing, the first at "
            f"{table.place(*map(int, first))}. {_remedies(table, gaps, options)}"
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
    loss = f"left out {incomplete.sum():,} of {len(gaps):,} observations for {reason}"
    kept = np.flatnonzero(~incomplete)
    if missing == "drop" and gaps.any(axis=1).mean() > MOST_ROWS:
        loss += f". {_remedies(table, gaps, options)}"
        if len(kept) < 2:
            raise InputError(loss)
        loss = f"warning: {loss}"
    note(loss)
    return replace(
        table,
        values=table.values[kept],
        covariates={name: column[kept] for name, column in table.covariates.items()},
        place=lambda i, j: table.place(kept[i], j),
    )


def _remedies(table: DataTable, gaps: np.ndarray, options: DataOptions) -> str:
    """Only those that can work: some rows must be whole, or every pair must share some."""
    count, lost, remedies = len(gaps), gaps.any(axis=1).sum(), []
    if options.missing != "drop" and count - lost >= 2:
        remedies.append(f"--missing drop to leave out {lost:,} of {count:,} observations")
    absences = gaps.sum(axis=0)
    worst = np.argsort(-absences, kind="stable")[:GAPPIEST]
    if not options.clr and overlap_of(table.values[:, worst]).min() >= LEAST_OVERLAP:
        remedies.append("--missing pairwise")
    if lost > MOST_ROWS * count or not remedies:
        name, most = quoted(table.names[worst[0]]), absences[worst[0]]
        remedies.append(f"--drop NAME for the emptiest variables: {name} lacks {most:,} values")
    return f"Pass {', or '.join(remedies)}"


def check_overlap(table: DataTable, note: Note) -> None:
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
        names = listed([table.names[j] for j in rare])
        note(
            f"warning: seen in few observations, down to {counts.min():,.0f} of "
            f"{len(table.values):,}: {names}. Each pair weighs by its own count, "
            "so only strong edges of these can show"
        )
