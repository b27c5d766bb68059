"""What runs need beforehand: their problems, their penalties, and their optima."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from invcov.experiments.judging import case as cases
from invcov.experiments.judging.judge import Judge
from invcov.experiments.results.files import digest, read_record, write_record
from invcov.experiments.running import allowance
from invcov.experiments.running.batch import Batch, Entry
from invcov.experiments.running.optimum import find_optimum
from invcov.experiments.running.supervisor import Channel, isolated
from invcov.experiments.spec import Job, Problem, Run

Fields = dict[str, Any]


def on_case(work: Callable[..., None], job: Job, path: Path, channel: Channel) -> None:
    work(job, job.problem and cases.load(job.problem, path), channel=channel)


def _generate(problem: Problem, key: str, path: Path, channel: Channel) -> None:
    with channel.timed():
        cases.generate(problem, key, path)
    channel.report(status="done")


def _find_emptying(run: Run, case: cases.Case, channel: Channel) -> None:
    with channel.timed():
        penalty = Judge.of(run, case).objective.emptying_penalty()
    channel.report(status="done", emptying_penalty=penalty)


def optimum_key(entry: Entry) -> str:
    """An optimum is certified, so it stays valid when the solver that found it changes."""
    run = entry.job
    assert isinstance(run, Run)
    deciding = (run.penalty, run.relative, run.penalize_diagonal, run.model, run.accuracy)
    return digest(entry.problem_key, *deciding, *sorted(run.arguments.items()))


class Preparation:
    """Reads each thing from its file, and makes what is not there."""

    def __init__(self, batch: Batch) -> None:
        self._batch, self._folder = batch, batch.folder
        self._failures: dict[str, Fields | None] = {}
        self._found: dict[str, Fields] = {}

    def _isolated(self, work: Callable[[Channel], None], job: Job) -> Fields:
        seconds = allowance.setup_seconds(job)
        ended = isolated(work, allowance.limits(seconds, job.threads, self._batch.memory))
        sys.stderr.write(ended.output)
        return ended.fields

    def problem_failure(self, entry: Entry) -> Fields | None:
        """Sees to the problem's file. If the generator fails, the file says how."""
        problem, key = entry.job.problem, entry.problem_key
        if problem and key not in self._failures:
            path = self._folder / entry.problem_file
            if not path.exists() or cases.about(path)["key"] != key:
                fields = self._isolated(partial(_generate, problem, key, path), entry.job)
                if fields["status"] != "done":
                    fields["message"] = f"in making the problem: {fields['message']}"
                    cases.store_failure(key, fields, path)
            self._failures[key] = cases.about(path).get("failure")
        return self._failures.get(key)

    def _cached(self, key: str, work: Callable[..., None], run: Run, entry: Entry) -> Fields:
        """A failure has a `status`, and is not stored, so that it is tried again next time."""
        path = self._folder / "store" / "optima" / f"{key}.json"
        if key not in self._found and not path.exists():
            problem = self._folder / entry.problem_file
            found = self._isolated(partial(on_case, work, run, problem), run)
            if found["status"] in ("converged", "done"):
                del found["status"]
                write_record(path, found)
            else:
                self._found[key] = found
        return self._found.get(key) or read_record(path)

    def resolved(self, entry: Entry) -> tuple[Job, Fields | None]:
        """The job with its penalty as a value, and the failure that keeps it from running."""
        job = entry.job
        if (failure := self.problem_failure(entry)) or not (isinstance(job, Run) and job.relative):
            return job, failure
        key = digest(entry.problem_key, job.model, *sorted(job.arguments.items()))
        found = self._cached(key, _find_emptying, job, entry)
        if "status" in found:
            return job, found
        return replace(job, penalty=job.penalty * found["emptying_penalty"], relative=False), None

    def find_optimum(self, entry: Entry) -> Fields:
        run, failure = self.resolved(entry)
        assert isinstance(run, Run)
        found = failure or self._cached(optimum_key(entry), find_optimum, run, entry)
        if "status" in found:
            found = {"message": f"no reference optimum: {found['message']}"}
        about = ("penalty", "penalize_diagonal", "model", "accuracy")
        return {"key": optimum_key(entry), **{name: getattr(run, name) for name in about}, **found}

    def optimum(self, entry: Entry) -> Fields:
        """The columns that a run takes from its problem's file of optima."""
        if not entry.optima_file:
            return {}
        path, key = self._folder / entry.optima_file, optimum_key(entry)
        listed = read_record(path)["optima"] if path.exists() else []
        found = next((one for one in listed if one["key"] == key), None) or self.find_optimum(entry)
        return {name: one for name, one in found.items() if name.startswith(("optimum", "message"))}
