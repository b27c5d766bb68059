"""Reading a results folder, of this version or an earlier one, into the long tables."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import damaged, read_record, read_records
from invcov.figures.results import Results

Record = dict[str, Any]
CONTENTS = Path("work", "contents.json")
CONTENTS_OF_FORMAT_1 = Path("work", "orders", "report.json")
TABLES = ("runs", "traces", "measurements")
AS_WRITTEN: Record = {"keep_default_na": False, "na_values": [""]}  # a solver may be called NA
# What provenance.json says of an experiment, so that the long tables alone can be drawn.
LISTED = ("id", "paper", "title", "note", "tables", "figures", "drawn_as", "origins", "is_apart")


@dataclass(frozen=True)
class ResultsFolder:
    """What a run of the workflow left.

    Attributes:
        experiments: Each one's id, paper, title and note, the data sets that were `absent`,
            and its files of records, as `batches`. One that the last workflow did not measure
            also has `origins`, and a merged one `is_apart`: see `keeping` and `merging`.
        provenance: Empty if the workflow did not get as far as its report.
        config: The configuration that it ran with.
        is_complete: False if the workflow was interrupted.
        is_copy: It has only the long tables, and not the records behind them.
        is_published: `make publish` wrote it. An experiment without records has `not_redrawn`,
            which says why.
    """

    path: Path
    results: Results
    experiments: list[Record]
    provenance: Record
    config: Record
    is_complete: bool = True
    is_copy: bool = False
    records: list[Record] = field(default_factory=list, repr=False)
    is_published: bool = False

    def records_of(self, experiment: str) -> list[Record]:
        """In the order of its rows. Those of a copy are made from its tables."""
        if self.is_copy:
            return _as_records(self.results.of(experiment))
        return [one for one in self.records if one["columns"]["experiment"] == experiment]


def listed_in_provenance(experiment: Record) -> Record:
    return {key: experiment[key] for key in LISTED if key in experiment}


def provenance_of(path: Path, config: Record) -> Record:
    """Empty if the folder has none, or only that of a workflow before the one with this config."""
    found = read_record(path / "provenance.json") if (path / "provenance.json").is_file() else {}
    is_its_own = found.get("config") == {k: one for k, one in config.items() if k != "results"}
    return found if is_its_own else {}


def gather(files: Iterable[Path], scale: str) -> Results:
    """The records of these files, each experiment's in the order of its definition."""
    return tabled([record for path in files for record in read_records(path)], scale)


def tabled(records: list[Record], scale: str) -> Results:
    order = list(dict.fromkeys(record["columns"]["experiment"] for record in records))
    records.sort(key=lambda one: (order.index(one["columns"]["experiment"]), one["position"]))
    tables: dict[str, list[Record]] = {name: [] for name in TABLES}
    for record in records:
        columns, fields = record["columns"], record["fields"]
        if "penalty" in fields:  # if it was given as a share, only the run knows its value
            columns = columns | {"penalty": fields["penalty"]}
        tables["runs"].append(columns | fields)
        rows = tables["measurements" if record["kind"] == "Measurement" else "traces"]
        rows += [columns | row for row in record["rows"]]
    return Results.from_rows(scale, *tables.values())


def _as_records(results: Results) -> list[Record]:
    """The inverse of `tabled`."""

    def cells(table: pd.DataFrame) -> list[Record]:
        return [
            {k: one for k, one in row.items() if pd.notna(one)} for row in table.to_dict("records")
        ]

    def key(row: Record) -> tuple[Any, ...]:
        return row.get("run"), row.get("folder")

    rows: dict[tuple[Any, ...], tuple[str, list[Record]]] = {}
    for kind, table in (("Run", results.traces), ("Measurement", results.measurements)):
        for row in cells(table):
            rows.setdefault(key(row), (kind, []))[1].append(row)
    return [
        {"kind": kind, "columns": {"experiment": run["experiment"]}, "fields": run, "rows": own}
        for run in cells(results.runs)
        for kind, own in [rows.pop(key(run), ("Run", []))]
    ]


def _renamed(columns: Record) -> Record:
    """Format 1 gave some different problems one name."""
    name = columns["problem"]
    if columns["experiment"] == "bigquic-fig-1" and name.startswith("chain "):
        return columns | {"problem": f"sampled {name}"}
    if columns["experiment"] == "peers" and columns["label"] == "small-calls":
        return columns | {"problem": f"standardized {name}"}
    return columns


def _records_of_format_1(files: list[Path]) -> list[Record]:
    records = [record for path in files for record in read_record(path)["records"]]
    return [
        record | {"position": position, "columns": _renamed(record["columns"])}
        for position, record in enumerate(records)
    ]


def _from_tables(path: Path, provenance: Record) -> ResultsFolder:
    """A copy without the records. The tables lack only the columns that held arrays."""
    text = dict.fromkeys(("experiment", "run", "problem", "method", "label", "folder"), str)
    tables = []
    for file in (path / f"{name}.csv" for name in TABLES):
        try:
            tables.append(pd.read_csv(file, dtype=text, low_memory=False, **AS_WRITTEN))
        except (OSError, ValueError):
            raise damaged(file) from None
    listed = [one | {"absent": [], "batches": ["runs.csv"]} for one in provenance["experiments"]]
    results = Results(provenance["scale"], *tables)
    return ResultsFolder(path, results, listed, provenance, provenance["config"], is_copy=True)


def _as_published(path: Path, ledger: Record) -> ResultsFolder:
    experiments: list[Record] = []
    for name, one in ledger["experiments"].items():
        origin = dict(ledger["origins"][one["origin"]])
        others = origin.pop("merged_with", [])
        batches = [file for file in one["files"] if file.startswith("records/")]
        entry = {"id": name, "absent": [], "batches": batches, "origins": [origin, *others]}
        lack = {} if batches else {"not_redrawn": "it was published without its traces"}
        experiments.append(listed_in_provenance(one) | entry | lack)
    if not (whole := [one for one in experiments if one["batches"]] or experiments):
        raise WorkflowError(f"{path} holds no results")
    provenance = whole[0]["origins"][0] | {"experiments": experiments}
    records = [
        r for one in experiments for file in one["batches"] for r in read_records(path / file)
    ]
    results, config = tabled(records, provenance["scale"]), provenance["config"]
    return ResultsFolder(
        path, results, experiments, provenance, config, records=records, is_published=True
    )


def _located(path: Path) -> Path:
    def holds_results(folder: Path) -> bool:
        marks = (CONTENTS, CONTENTS_OF_FORMAT_1, "provenance.json")
        return any((folder / mark).is_file() for mark in marks)

    if holds_results(path):
        return path
    inside = sorted(filter(holds_results, path.glob("*/")))
    if len(inside) > 1:
        raise WorkflowError(
            f"{path} holds several results; name one of {', '.join(map(str, inside))}"
        )
    if not inside:
        raise WorkflowError(f"{path} holds no results; name a folder such as results/quick")
    return inside[0]


def load_folder(path: str | Path) -> ResultsFolder:
    """Read results/SCALE or docs/results. Of an interrupted workflow, what ended is read."""
    path = _located(Path(path))
    is_current = (path / CONTENTS).is_file()
    if not (is_current or (path / CONTENTS_OF_FORMAT_1).is_file()):
        found = read_record(path / "provenance.json")
        return (_as_published if "origins" in found else _from_tables)(path, found)
    contents = read_record(path / (CONTENTS if is_current else CONTENTS_OF_FORMAT_1))
    experiments, config = contents["experiments"], contents["config"]
    provenance = provenance_of(path, config)
    planned = sum(len(one["batches"]) for one in experiments)
    for one in experiments:
        named = [name if is_current else f"work/batches/{name}.json" for name in one["batches"]]
        one["batches"] = [name for name in named if (path / name).is_file()]
        if provenance and (lost := [name for name in named if name not in one["batches"]]):
            raise WorkflowError(f"{path / lost[0]} is missing. Run the workflow again to make it")
    files = [path / name for one in experiments for name in one["batches"]]
    if is_current:
        records = [record for file in files for record in read_records(file)]
    else:
        records = _records_of_format_1(files)
    results, is_complete = tabled(records, config["scale"]), len(files) == planned
    return ResultsFolder(
        path, results, experiments, provenance, config, is_complete, False, records
    )
