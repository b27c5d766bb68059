"""Warnings about data that can be fitted but not trusted, for Python and the command alike."""

from collections.abc import Collection

import numpy as np

from invcov._data.collinearity import LEAST_ROWS, Relation, duplicates_warning, relations, totals
from invcov._data.dataset import Dataset
from invcov._data.moments import Moments
from invcov._data.serial import SerialDependence, ringing_rows, serial_columns
from invcov._fitting.request import Request
from invcov._messages import Message, Notes, listed, quoted
from invcov._options import DataOptions
from invcov._table import DataTable

EXAMINED_SERIES = 500  # of wide data's variables
FEW_EFFECTIVE_ROWS = 15  # so few can show only correlations above 0.8 or so
NAMED_RELATIONS = 5


def warn_of_repair(moments: Moments, names: list[str], note: Notes) -> None:
    if repair := moments.repair:
        first, second = (quoted(names[j]) for j in repair.pair)
        note.warning(
            "the correlations, estimated pair by pair, were indefinite (smallest "
            f"eigenvalue {repair.smallest_eigenvalue:.2g}). Negative eigenvalues were set to 0; "
            f"the largest change is {repair.largest_change:.2g}, between {first} and {second}"
        )


def warn_of_row_order(dataset: Dataset, request: Request, note: Notes) -> None:
    """Say what a time series is worth, or that the rows look like one, where that matters."""
    examined = np.arange(0, size := len(dataset.names), -(-size // EXAMINED_SERIES))
    if dataset.serial is not None:
        _describe_series(dataset.serial, len(dataset.values), note)
        if rows := ringing_rows(dataset.series(examined), dataset.serial.inflation):
            note.warning(
                "the series swing much wider at an end of the record, which gives false edges. "
                f"If they were filtered, cut about {rows:,} rows from each end"
            )
        return
    chooses = request.penalty is None and request.edges is None
    if not (chooses or (request.block == 1 and (request.bootstrap or request.p_values))):
        return
    if len(found := examined[serial_columns(dataset.series(examined))]):
        template = (
            "the rows are autocorrelated, as in a time series, in {names}. Taking them as "
            "independent gives false edges and too much confidence. Pass {--time-series}"
        )
        note.warning(Message(template, names=listed([dataset.names[j] for j in found])))


def _describe_series(serial: SerialDependence, count: int, note: Notes) -> None:
    effective = count / serial.inflation
    worth = f"as a time series, {count:,} rows are worth about {effective:,.0f} independent ones"
    if effective < min(FEW_EFFECTIVE_ROWS, count / 2):
        note.warning(f"{worth}. If the series trend or wander, as prices do, fit their changes")
    else:
        note(worth)


def warn_of_collinearity(
    table: DataTable, note: Notes, trusted: Collection[str] = (), is_compositional: bool = False
) -> None:
    """Of samples, before any transform would hide it. A `trusted` total is not doubted."""
    values = table.values
    if (is_gapped := np.isnan(values).any(axis=1)).any():
        values = values[~is_gapped]
    if len(values) < LEAST_ROWS or not len(varying := np.flatnonzero(np.ptp(values, axis=0))):
        return
    if len(varying) < len(table.names):
        values = values[:, varying]
    dataset = Dataset(values, [table.names[j] for j in varying], DataOptions())
    moments = dataset.observations().moments()
    if warning := duplicates_warning(moments):
        note.warning(warning)
    if len(values) >= moments.size + LEAST_ROWS:
        found = list(relations(moments.array, dataset.standard_deviations()))
    else:  # any variable is a combination of the others, so only the plainest can be told
        everyone = range(moments.size)
        found = [Relation(j, [i for i in everyone if i != j], True) for j in totals(values)]
    for relation in found[:NAMED_RELATIONS]:
        is_expected = is_compositional and relation.total is None
        if not is_expected and (
            relation.total is None or dataset.names[relation.total] not in trusted
        ):
            note.warning(_described(relation, list(dataset.names)))


def warn_of_collinear_matrix(moments: Moments, table: DataTable, note: Notes) -> None:
    """The same for a covariance matrix that was given as such."""
    if warning := duplicates_warning(moments):
        note.warning(warning)
    if (moments.count or 0) >= moments.size + LEAST_ROWS:
        found = list(relations(moments.correlations(), np.sqrt(table.values.diagonal())))
        for relation in found[:NAMED_RELATIONS]:
            note.warning(_described(relation, table.names))


def _described(relation: Relation, names: list[str]) -> Message:
    parts = listed([names[j] for j in relation.parts])
    if relation.total is None:
        template = (
            "{parts} add up to a constant, which by itself joins them. "
            "Leave one out with {--drop:NAME}, or if all are shares of a whole, pass {--clr}"
        )
        return Message(template, parts=parts)
    return Message(
        "{total} is {kind} of {parts}, which distorts the edges among them. "
        "Leave it out with {--drop:{total}}",
        total=quoted(names[relation.total]),
        kind="the sum or the mean" if relation.is_sum else "a linear combination",
        parts=parts,
    )
