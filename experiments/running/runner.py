"""A batch of jobs, run one after another. Jobs whose records are stored are not run again."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from invcov.experiments.discovery import function_named
from invcov.experiments.judging import case as cases
from invcov.experiments.results.files import digest, read_record, write_record
from invcov.experiments.results.machine import processor
from invcov.experiments.running.optimum import find_optimum
from invcov.experiments.running.supervisor import Channel, Limits, Supervised, isolated, peak_memory
from invcov.experiments.running.timed_calls import run_race
from invcov.experiments.running.traced import solve_traced
from invcov.experiments.spec import Job, Measurement, Problem, Race, Run

OUT_OF_REACH = ("time_limit", "timeout", "memory", "skipped")
LEAST_SETUP_SECONDS = 600.0  # for generating a problem, or solving for its optimum
MEMORY_SHARE = 0.8  # of the machine's, unless a limit is configured


@dataclass(frozen=True)
class Entry:
    """A job, with the names of its stored files."""

    job: Job
    key: str
    problem_key: str
    easier_key: str | None


@dataclass(frozen=True)
class Batch:
    name: str
    experiment: str
    entries: list[Entry]
    store: Path
    memory: float | None


def _generate(problem: Problem, path: Path, channel: Channel) -> None:
    with channel.timed():
        cases.generate(problem, path)
    channel.report(status="done")


def _on_case(work: Callable[..., None], job: Job, path: Path, channel: Channel) -> None:
    work(job, job.problem and cases.load(job.problem, path), channel=channel)


def _measure(job: Measurement, case: cases.Case | None, channel: Channel) -> None:
    function = function_named(job.function)
    with channel.timed():
        for row in function(*([case] if case else []), **job.parameters):
            channel.row(dict(row))
    channel.report(status="done", peak_bytes=peak_memory())


def _described(job: Job) -> dict[str, Any]:
    columns: dict[str, Any] = {"problem": "", "label": job.label}
    if job.problem:
        seed = job.problem.parameters.get("seed")
        columns |= {"problem": job.problem.name, "p": job.problem.size, "seed": seed}
    if isinstance(job, Run):
        columns |= {"penalty": job.penalty, "method": job.method, "label": job.label or job.method}
        columns["accuracy"] = job.accuracy
    limits = {"threads": job.threads, "time_limit": job.time_limit}
    return columns | {"replicate": job.replicate, **limits, **job.tags}


class Runner:
    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._memory = batch.memory or MEMORY_SHARE * psutil.virtual_memory().total
        self._failed_problems: dict[str, Supervised] = {}
        self._optima: dict[str, dict[str, Any]] = {}

    def prepare(self) -> None:
        """Store the problems and optima, for batches that will run side by side."""
        for entry in self._batch.entries:
            if not self._record_path(entry).exists() and self._generation_failure(entry) is None:
                self._optimum(entry)

    def records(self) -> list[dict[str, Any]]:
        records, statuses = [], dict[str | None, str]()
        for count, entry in enumerate(self._batch.entries, 1):
            path, columns = self._record_path(entry), _described(entry.job)
            if statuses.get(entry.easier_key) in OUT_OF_REACH and not path.exists():
                message = "an easier problem was out of reach"
                record: dict[str, Any] = {
                    "fields": {"status": "skipped", "message": message},
                    "rows": [],
                }
            else:
                if not path.exists():
                    self._run(entry, path, f"{count}/{len(self._batch.entries)}")
                record = read_record(path)
            statuses[entry.key] = record["fields"]["status"]
            columns = {"experiment": self._batch.experiment, "run": entry.key, **columns}
            records.append({"kind": type(entry.job).__name__, "columns": columns, **record})
        return records

    def _record_path(self, entry: Entry) -> Path:
        return self._batch.store / "runs" / f"{entry.key}.json"

    def _problem_path(self, entry: Entry) -> Path:
        return self._batch.store / "problems" / f"{entry.problem_key}.npz"

    def _isolated(self, work: Callable[[Channel], None], job: Job, seconds: float) -> Supervised:
        return isolated(work, Limits(seconds, self._memory, job.threads or 1))

    def _setup(self, work: Callable[[Channel], None], job: Job) -> Supervised:
        return self._isolated(work, job, max(LEAST_SETUP_SECONDS, 3 * job.time_limit))

    def _generation_failure(self, entry: Entry) -> Supervised | None:
        problem, path = entry.job.problem, self._problem_path(entry)
        if problem and not path.exists() and entry.problem_key not in self._failed_problems:
            outcome = self._setup(partial(_generate, problem, path), entry.job)
            if outcome.fields["status"] != "done":
                outcome.fields["message"] = f"in making the problem: {outcome.fields['message']}"
                self._failed_problems[entry.problem_key] = outcome
        return self._failed_problems.get(entry.problem_key)

    def _optimum(self, entry: Entry) -> dict[str, Any]:
        """It is certified, so it stays valid when the solver that found it changes."""
        run = entry.job
        if not isinstance(run, Run) or run.accuracy is None:
            return {}
        key = digest(entry.problem_key, run.penalty, run.penalize_diagonal, run.model, run.accuracy)
        path = self._batch.store / "optima" / f"{key}.json"
        if key not in self._optima and not path.exists():
            work = partial(_on_case, find_optimum, run, self._problem_path(entry))
            found = self._setup(work, run).fields
            if found.pop("status") == "converged":
                write_record(path, found)
            else:
                self._optima[key] = {"message": f"no reference optimum: {found['message']}"}
        return self._optima.get(key) or read_record(path)

    def _run(self, entry: Entry, path: Path, position: str) -> None:
        job, outcome = entry.job, self._generation_failure(entry)
        reference = {} if outcome else self._optimum(entry)
        if outcome is None:
            work: Callable[..., None] = _measure
            seconds = job.time_limit
            optimum = reference.get("optimum", math.nan)
            if isinstance(job, Race):
                work = partial(run_race, optimum=optimum)
            elif isinstance(job, Run):
                work = partial(solve_traced, optimum=optimum)
                seconds = 1.1 * seconds + 2  # the solver's own limit should strike first
            outcome = self._isolated(
                partial(_on_case, work, job, self._problem_path(entry)), job, seconds
            )
        fields = {**reference, **outcome.fields, "processor": processor()}
        write_record(path, {"fields": fields, "rows": outcome.rows})
        about = _described(job)
        words = (about.get(name) for name in ("problem", "penalty", "label"))
        subject = " ".join(str(word) for word in words if word not in (None, ""))
        took = f" in {fields['seconds']:.3g} s" if "seconds" in fields else ""
        print(f"{self._batch.name} {position} {subject}: {fields['status']}{took}", flush=True)
