"""From the batches' records to the long tables."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from invcov.experiments.store import read_record
from invcov.figures.results import Results


def gather(batches: Iterable[Path], scale: str) -> Results:
    runs: list[dict[str, Any]] = []
    traces: list[dict[str, Any]] = []
    measurements: list[dict[str, Any]] = []
    for path in batches:
        for record in read_record(path)["records"]:
            columns = record["columns"]
            runs.append(columns | record["fields"])
            rows = measurements if record["kind"] == "Measurement" else traces
            rows += [columns | row for row in record["rows"]]
    return Results.from_rows(scale, runs, traces, measurements)
