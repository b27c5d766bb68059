"""Working through a batch. Each run is stored as it ends, and a stored run is not run again."""

import json
import math
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from invcov.experiments.discovery import function_named
from invcov.experiments.errors import WorkflowError
from invcov.experiments.judging.case import Case
from invcov.experiments.results.computation import computation
from invcov.experiments.results.files import checksum, read_record, write_bytes, write_record
from invcov.experiments.results.machine import processor
from invcov.experiments.running import allowance
from invcov.experiments.running.batch import Batch, Entry
from invcov.experiments.running.budget import budgeted
from invcov.experiments.running.estimation import made_ready, run_estimator
from invcov.experiments.running.load import LoadMeter
from invcov.experiments.running.logs import Announcer
from invcov.experiments.running.order import interleaved
from invcov.experiments.running.preparation import Preparation, on_case
from invcov.experiments.running.protocol import protocol_columns
from invcov.experiments.running.supervisor import Channel, isolated, peak_memory
from invcov.experiments.running.timed_calls import run_race
from invcov.experiments.running.traced import solve_traced
from invcov.experiments.spec import Estimation, Job, Measurement, Race, Run, run_of

OUT_OF_REACH = ("time_limit", "timeout", "work_limit", "memory", "skipped")
SKIPPED = {"status": "skipped", "message": "an easier problem was out of reach"}
SCRIPTS = (".py", ".R", ".r", ".jl", ".m", ".sh", ".js", ".pl")
Record = dict[str, Any]


def _measure(job: Measurement, case: Case | None, channel: Channel) -> None:
    function = function_named(job.function)
    given: list[Any] = [case] if case else []
    if job.solver and job.problem:
        run = replace(job.solver, problem=job.problem, threads=job.threads)
        given += [replace(run, time_limit=job.time_limit), channel]
    with nullcontext() if job.solver else channel.timed():
        for row in function(*given, **job.parameters):
            channel.row(dict(row))
    channel.report(status="done", peak_bytes=peak_memory())


def _described(job: Job) -> Record:
    columns: Record = {"computation": computation(job), "problem": "", "label": job.label}
    if job.problem:
        seed = job.problem.parameters.get("seed")
        columns |= {"problem": job.problem.name, "p": job.problem.size, "seed": seed}
    if isinstance(job, Run):
        columns["share" if job.relative else "penalty"] = job.penalty
        columns |= {"method": job.method, "label": job.label or job.method}
    if run := run_of(job):
        columns |= {"accuracy": run.accuracy, **protocol_columns(run)}
    limits = {"threads": job.threads, "time_limit": job.time_limit, "timed": job.timed}
    return columns | {"replicate": job.replicate, **limits, **job.tags}


def _check_unedited(entry: Entry) -> None:
    """A run of edited code must not be stored under the key of the old.

    Other files that a command names may be its own output.
    """
    for file, planned in entry.sources.items():
        if file.endswith(SCRIPTS) and not (Path(file).is_file() and checksum(file) == planned):
            raise WorkflowError(
                f"{file} was changed during the workflow. Finished runs are kept: run it again"
            )


class Runner:
    def __init__(self, batch: Batch) -> None:
        self._batch, self._preparation = batch, Preparation(batch)
        self._meter, self._announcer = LoadMeter(), Announcer(batch.folder)

    def records(self) -> list[Record]:
        """One for each entry, in their order."""
        batch, records, statuses = self._batch, {}, dict[str | None, str]()
        for earlier in batch.after:
            statuses |= read_record(batch.folder / earlier)["statuses"]
        for place in interleaved(batch.entries):
            entry = batch.entries[place]
            record = self._record(entry, statuses.get(entry.easier_key) in OUT_OF_REACH)
            statuses[entry.key] = record["fields"]["status"]
            columns = {"experiment": batch.experiment, "run": entry.key, **_described(entry.job)}
            about = {"kind": type(entry.job).__name__, "position": entry.position}
            records[place] = about | {"columns": columns, **record}
        return [records[place] for place in sorted(records)]

    def _stored(self, key: str) -> Path:
        return self._batch.folder / "store" / "runs" / f"{key}.json"

    def _leader(self, entry: Entry) -> Record:
        has_run = entry.leader_key and self._stored(entry.leader_key).exists()
        return read_record(self._stored(str(entry.leader_key)))["fields"] if has_run else {}

    def _record(self, entry: Entry, is_out_of_reach: bool) -> Record:
        path = self._stored(entry.key)
        if not path.exists():
            job, failure = self._preparation.resolved(entry)
            solved_at = (
                {"penalty": job.penalty} if isinstance(job, Run) and not job.relative else {}
            )
            if failure or is_out_of_reach:
                # No record, since it may be in reach next time. The mark is for the progress bar.
                write_bytes(path.with_suffix(".skipped"), b"")
                return {"fields": solved_at | (failure or SKIPPED), "rows": []}
            self._run(entry, job, solved_at, path)
        record = read_record(path)
        return {"fields": record["fields"], "rows": record["rows"]}

    def _run(self, entry: Entry, job: Job, solved_at: Record, path: Path) -> None:
        reference = self._preparation.optimum(entry)
        work: Callable[..., None] = _measure
        if isinstance(job, Estimation):
            work = run_estimator
        elif isinstance(job, Run):
            job, budget = budgeted(job, self._leader(entry))
            solved_at = solved_at | {"time_limit": job.time_limit}
            solve = run_race if isinstance(job, Race) else partial(solve_traced, budget=budget)
            work = partial(solve, optimum=reference.get("optimum", math.nan))
        with made_ready(job):
            self._meter.start()
            ended = isolated(
                partial(on_case, work, job, self._batch.folder / entry.problem_file),
                allowance.limits(allowance.run_seconds(job), job.threads, self._batch.memory),
            )
        fields = {**solved_at, **reference, **ended.fields}
        fields |= self._meter.columns(ended.fields, job.threads or 1, ended.orphan_seconds)
        fields["disturbed"] &= job.timed
        fields["processor"] = processor()
        fields |= {"sources": json.dumps(entry.sources)} if entry.sources else {}
        _check_unedited(entry)
        about = {"experiment": self._batch.experiment, **_described(entry.job)}
        self._announcer.ended(entry.key, about | fields, ended.output)
        write_record(path, {"run": about, "fields": fields, "rows": ended.rows})
