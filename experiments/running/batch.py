"""What one job of the workflow is to do, and its form as JSON."""

import json
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

from invcov.experiments.spec import Job, Measurement, Problem, Race, Run

KINDS: dict[str, Any] = {kind.__name__: kind for kind in (Run, Race, Measurement)}
TUPLES = ("aliases", "datasets", "stop_info", "command")


@dataclass(frozen=True)
class Entry:
    """A job, with the keys under which it and its problem are stored.

    Attributes:
        position: Its place in its experiment.
        problem_file: Within the results folder, as is `optima_file`. Empty without a problem.
        is_shared: An earlier batch runs it, and this one only copies the record.
    """

    job: Job
    key: str
    problem_key: str
    easier_key: str | None
    position: int
    problem_file: str
    is_shared: bool = False

    @property
    def optima_file(self) -> str:
        """Empty unless the job measures errors."""
        if not isinstance(self.job, Run) or self.job.accuracy is None:
            return ""
        return f"optima/{self.problem_file.removeprefix('problems/').removesuffix('.npz')}.json"


@dataclass(frozen=True)
class Batch:
    """Entries that one process works through.

    Attributes:
        output: The file that it writes, within `folder`.
        memory: The configured limit of a run, in bytes.
        after: The outputs of the batches that hold its shared and its easier runs.
    """

    output: str
    experiment: str
    entries: list[Entry]
    folder: Path
    memory: float | None = None
    after: tuple[str, ...] = ()


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(one) for one in value]
    if not is_dataclass(value):
        return value
    plain = {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    return plain | ({"kind": kind} if (kind := type(value).__name__) in KINDS else {})


def _built(kind: Any, plain: dict[str, Any]) -> Any:
    tuples = {name: tuple(plain[name]) for name in TUPLES if plain.get(name) is not None}
    return kind(**plain | tuples)


def _entry(plain: dict[str, Any]) -> Entry:
    job = dict(plain["job"])
    job["problem"] = job["problem"] and _built(Problem, job["problem"])
    return Entry(**plain | {"job": _built(KINDS[job.pop("kind")], job)})


def from_plain(plain: dict[str, Any], folder: Path) -> Batch:
    entries, after = [_entry(one) for one in plain["entries"]], tuple(plain["after"])
    return Batch(plain["output"], plain["experiment"], entries, folder, plain["memory"], after)


def as_plain(batch: Batch) -> dict[str, Any] | None:
    """None if JSON would alter it, as it would a plug-in's arrays or tuples."""
    try:
        plain = json.loads(json.dumps(_plain(batch) | {"folder": None}))
        return plain if from_plain(plain, batch.folder) == batch else None
    except (TypeError, ValueError, KeyError):
        return None
