"""Several results folders as one. No run is lost, and each keeps its folder and its provenance."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import write_record
from invcov.experiments.results.keeping import origins_of, store_records
from invcov.experiments.results.loading import (
    CONTENTS,
    Record,
    ResultsFolder,
    listed_in_provenance,
    load_folder,
)
from invcov.experiments.results.thinning import with_surface
from invcov.generators.cache import DataError

# What tells one cell of a table from another. The variants of a method differ in their labels.
CASE = ("problem", "label", "start", "panel", "solver", "selector")
# Folders that differ in one of these do not belong in one table.
SETTINGS = ("accuracy", "penalize_diagonal", "threads", "split", "rescale")


def _row(record: Record) -> Record:
    return record["columns"] | record["fields"]


def _content(record: Record) -> str:
    """The same for a run and for its copy in another folder."""
    row = _row(record)
    seconds = f"{row.get('seconds') or 0:.9g}"  # a CSV file may be read to one digit less
    return json.dumps([seconds, *(row.get(name) for name in ("run", *CASE, "status", "processor"))])


def _case(record: Record) -> str:
    row = _row(record)
    # The penalty of an estimator is not asked for, but found.
    penalty = None if row["status"] == "done" else row.get("penalty")
    draw = row.get("replicate") if row.get("seed") is None else row["seed"]
    numbers = (None if one is None else float(one) for one in (row.get("share") or penalty, draw))
    return json.dumps([*(row.get(name) for name in CASE), *numbers])


def _are_rivals(sides: list[list[Record]]) -> bool:
    """Whether two folders have each measured one case for itself, or under other settings."""
    for name in SETTINGS:
        used = (frozenset(_row(one).get(name) for one in side) - {None} for side in sides)
        known = [values for values in used if values]
        if known and not frozenset.intersection(*known):
            return True
    seen: dict[str, set[str]] = {}
    for side in sides:
        own: dict[str, set[str]] = {}
        for record in side:
            own.setdefault(_case(record), set()).add(_content(record))
        if any(seen.setdefault(case, contents) != contents for case, contents in own.items()):
            return True
    return False


def _without_copies(sides: list[list[Record]]) -> list[Record]:
    kept: list[Record] = []
    for side in sides:
        seen = set(map(_content, kept))
        kept += [record for record in side if _content(record) not in seen]
    return kept


def _merged(name: str, folders: list[ResultsFolder]) -> tuple[Record, list[Record]]:
    """An experiment's entry in the contents, and its records."""
    entries, sides, origins = [], [], []
    for folder in folders:
        for entry in (one for one in folder.experiments if one["id"] == name and one["batches"]):
            source = {"folder": folder.path.as_posix()}  # one that was merged before keeps its own
            entries.append(entry)
            origins += [source | one for one in origins_of(entry, folder.provenance)]
            sides.append([r | {"columns": _from(r, source)} for r in folder.records_of(name)])
    if len({entry.get("drawn_as") or "" for entry in entries}) > 1:
        raise WorkflowError(f"the folders have studies of different kinds that are called {name}")
    is_apart = any(entry.get("is_apart") for entry in entries) or _are_rivals(sides)
    records = [one for side in sides for one in side] if is_apart else _without_copies(sides)
    return entries[0] | {"origins": origins, "is_apart": is_apart}, records


def _from(record: Record, source: dict[str, str]) -> dict[str, Any]:
    return record["columns"] | {"folder": _row(record).get("folder", source["folder"])}


def _stored(out: Path, entry: Record, records: list[Record]) -> Record:
    """The entry with its files. A published map of the cortex comes without its surface."""
    try:
        whole = list(map(with_surface, records))
    except DataError as error:
        return entry | {"batches": [], "not_redrawn": str(error)}
    return entry | {"batches": store_records(out, entry["id"], whole)}


def merge(paths: Sequence[str | Path], out: Path) -> None:
    """Write the records, contents and provenance of a new folder, which is then ready to draw."""
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        raise WorkflowError(f"{out} exists; name a new or an empty folder to merge into")
    folders = list({one.path.resolve(): one for one in map(load_folder, paths)}.values())
    for folder in folders:
        if not folder.provenance:
            raise WorkflowError(f"{folder.path} has no provenance; let its workflow finish first")
    if len(scales := {folder.results.scale for folder in folders}) > 1:
        raise WorkflowError(f"the folders are of different scales: {', '.join(sorted(scales))}")
    every = [one for folder in folders for one in folder.experiments]
    names = dict.fromkeys(one["id"] for one in every if one["batches"])
    entries = [_stored(out, *_merged(name, folders)) for name in names]
    lacking = {one["id"]: one for one in every if "not_redrawn" in one and one["id"] not in names}
    if not any(one["batches"] for one in entries) and lacking:
        raise WorkflowError("nothing can be redrawn: these results were published without traces")
    entries += lacking.values()
    first = folders[0]
    write_record(out / CONTENTS, {"config": first.config, "experiments": entries})
    listed = {"experiments": [listed_in_provenance(one) for one in entries if one["batches"]]}
    write_record(out / "provenance.json", first.provenance | listed, indent=1)
