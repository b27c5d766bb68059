"""A run's record at the size at which it is published, and without any part of a data set.

Of a long trace it keeps the iterates that tables and claims read, and enough others for a curve.
"""

import math
from collections.abc import Iterator
from typing import Any

from invcov.generators.fmri import cortex

Record = dict[str, Any]
SHORT_TRACE = 50  # rows; such a trace is kept whole, since rates of convergence are read from it
CURVE_SPACING = 1.2  # by iteration, so that replicates keep the same ones and can be averaged
EXTREMES_OF = ("free", "nonzeros", "error", "objective")
LEVELS = [float(f"1e{power}") for power in range(3, -17, -1)]
DIGITS = 6  # of all but the objective, whose differences are read
SURFACE = ("points", "triangles")  # of the cortex: they belong to the data set "fmri"


def _known(rows: list[Record], name: str) -> dict[int, float]:
    values = enumerate(row.get(name) for row in rows)
    return {k: one for k, one in values if isinstance(one, int | float) and not math.isnan(one)}


def _kept_places(rows: list[Record]) -> Iterator[int]:
    yield len(rows) - 1
    errors = _known(rows, "error")
    for level in LEVELS:
        yield next((place for place, error in errors.items() if error <= level), 0)
    for values in filter(None, (_known(rows, name) for name in EXTREMES_OF)):
        yield from (pick(values, key=values.__getitem__) for pick in (min, max))
    firsts: dict[int, int] = {}
    for place, iteration in _known(rows, "iteration").items():
        firsts.setdefault(int(math.log(max(iteration, 1), CURVE_SPACING)), place)
    yield from firsts.values()


def _rounded(row: Record, final: Record) -> Record:
    """A number that is also the run's final one stays equal to it."""
    return {
        name: float(f"{one:.{DIGITS}g}")
        if isinstance(one, float) and name != "objective" and one != final.get(name)
        else one
        for name, one in row.items()
    }


def thinned(record: Record) -> Record:
    """A measurement keeps all of its rows."""
    if record["kind"] == "Measurement":
        return record
    rows = record["rows"]
    if len(rows) > SHORT_TRACE:
        rows = [rows[place] for place in sorted(set(_kept_places(rows)))]
    return record | {"rows": [_rounded(row, record["fields"]) for row in rows]}


def without_surface(record: Record) -> Record:
    """A map that was made without data lies on a surface of our own, which stays."""
    if not record["columns"].get("problem"):
        return record
    rows = [
        row | dict.fromkeys(SURFACE) if set(SURFACE) <= set(row) else row for row in record["rows"]
    ]
    return record | {"rows": rows}


def with_surface(record: Record) -> Record:
    """The inverse. Raises `DataError` if the data set is needed and is not here."""

    def restored(row: Record) -> Record:
        if any(row.get(name, ()) is not None for name in SURFACE):
            return row
        surface = cortex()
        return row | {
            "points": surface.points.round(1).tolist(),
            "triangles": surface.triangles.tolist(),
        }

    return record | {"rows": list(map(restored, record["rows"]))}
