"""From a configuration to the jobs that Snakemake schedules, each known by its output."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from invcov.experiments.config import Config
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import digest, read_record, write_record
from invcov.experiments.results.loading import CONTENTS
from invcov.experiments.running.batch import Batch, Entry, as_plain
from invcov.experiments.running.preparation import optimum_key
from invcov.experiments.spec import Experiment, Job, Run, datasets_of
from invcov.experiments.workflow.choosing import adjusted, all_experiments, wanted_jobs
from invcov.experiments.workflow.code_hash import job_key, problem_key
from invcov.experiments.workflow.outputs import (
    GIVEN,
    RUN_LIST,
    Drawing,
    drawings_of,
    orders_file,
)
from invcov.experiments.workflow.paths import FileNames, ProblemFiles, slug
from invcov.generators import cache as data_cache

PAPER_JOB_SECONDS = 4 * 3600.0  # short enough for most queues, and long beside a job's start
# Problems up to this size are prepared on one thread each, several at a time: it is not timed.
SIDE_BY_SIDE_UP_TO = 2500


@dataclass(frozen=True)
class Plan:
    """Paths are within the results folder.

    Attributes:
        absent: The real data sets that each experiment lacks.
        batches: Those of the rules `solve` and `measure`.
        preparations: Those of the rules `generate` and `optimum`.
        drawings: Those of `table`, `figure` and `exhibits`.
    """

    config: Config
    experiments: dict[str, Experiment]
    chosen: list[str]
    absent: dict[str, list[str]] = field(default_factory=dict)
    batches: dict[str, Batch] = field(default_factory=dict)
    preparations: dict[str, Batch] = field(default_factory=dict)
    drawings: dict[str, Drawing] = field(default_factory=dict)

    @property
    def runnable(self) -> list[str]:
        return [name for name in self.chosen if self.batches_of(name)]

    @property
    def papers(self) -> dict[str, str]:
        """The chosen experiments' papers, by the names of their files of claims."""
        return {
            slug(self.experiments[name].paper): self.experiments[name].paper for name in self.chosen
        }

    def batch(self, output: str) -> Batch:
        return self.batches.get(output) or self.preparations[output]

    def batches_of(self, experiment: str) -> list[str]:
        return [name for name, batch in self.batches.items() if batch.experiment == experiment]

    def fingerprint(self, output: str) -> str:
        """It changes when the output should."""
        entries = self.batch(output).entries
        if output.startswith("problems/"):
            return entries[0].problem_key
        if output.startswith("optima/"):
            return digest(sorted(map(optimum_key, entries)))
        about = (
            (one.job.label, one.job.tags, one.job.problem and one.job.problem.name)
            for one in entries
        )
        return digest(
            [(one.key, one.easier_key, one.position) for one in entries], repr(list(about))
        )

    def contents(self) -> dict[str, Any]:
        """What the steps that draw, and later readers of the folder, need to know."""
        about = ("id", "paper", "title", "note", "tables", "figures", "drawn_as")
        listed = [
            {key: getattr(self.experiments[name], key) for key in about}
            | {"absent": self.absent[name], "batches": self.batches_of(name)}
            for name in self.chosen
        ]
        return {"config": self.config.model_dump(mode="json", by_alias=True), "experiments": listed}

    def hand_over(self, given: Mapping[str, Any]) -> None:
        """Leave each step its orders, so that it need not make the whole plan again."""
        folder = self.config.folder
        write_record(folder / GIVEN, {"given": {**given, "experiments": self.chosen}})
        for output, batch in (self.preparations | self.batches).items():
            write_record(
                folder / orders_file(output), {"batch": as_plain(batch)}, is_precious=False
            )
        write_record(folder / CONTENTS, self.contents())
        runs = {one.key: one.job.time_limit for b in self.batches.values() for one in b.entries}
        write_record(folder / RUN_LIST, {"time_limits": runs})

    def forget_incomplete_drawings(self) -> None:
        """A drawing may write files that it did not declare. If one is gone, draw again."""
        folder = self.config.folder
        for path in (folder / summary for summary in self.drawings):
            if path.is_file() and not all(
                (folder / f).exists() for f in read_record(path)["files"]
            ):
                path.unlink()


def entries_of(
    jobs: list[Job], experiment: str, config: Config, files: ProblemFiles
) -> list[Entry]:
    known = {id(job): job for listed in jobs for job in (listed, listed.easier) if job}

    @cache
    def key_of(job: int) -> str:
        return job_key(adjusted(known[job], experiment, config), config.memory_gib)

    return [
        Entry(
            adjusted(job, experiment, config),
            key_of(id(job)),
            problem_key(job.problem) if job.problem else "",
            key_of(id(job.easier)) if job.easier else None,
            position,
            files.of(job.problem) if job.problem else "",
        )
        for position, job in enumerate(jobs)
    ]


def _series(entries: list[Entry], experiment: str) -> dict[str, list[Entry]]:
    """By method, or by measuring function. A job goes with the easier one that it waits for."""
    names, series, home = FileNames(), dict[str, list[Entry]](), dict[str | None, str]()
    for entry in entries:
        job = entry.job
        if isinstance(job, Run):
            stem = f"runs/{experiment}/{names.of(job.method, job.method)}"
        else:
            name = job.function.rpartition(":")[2].replace("_", "-")
            stem = f"measurements/{experiment}/{names.of(job.function, name)}"
        stem = home.setdefault(entry.key, home.get(entry.easier_key, stem))
        series.setdefault(stem, []).append(entry)
    return series


def _parts(entries: list[Entry], seconds: float) -> list[list[Entry]]:
    """Cut into parts whose time limits add up to at most `seconds`, or that hold one job."""
    parts: list[list[Entry]] = []
    booked = 0.0
    for entry in entries:
        if not parts or booked + entry.job.time_limit > seconds:
            parts.append([])
            booked = 0.0
        parts[-1].append(entry)
        booked += entry.job.time_limit
    return parts


def _add_batches(
    plan: Plan, name: str, entries: list[Entry], holders: dict[str, tuple[str, bool]]
) -> None:
    """`holders` has, for each run so far, its batch and whether it is sure to run there."""
    config = plan.config
    seconds = config.job_seconds or config.pick(math.inf, math.inf, math.inf, PAPER_JOB_SECONDS)
    memory, home = config.memory_gib and config.memory_gib * 2**30, dict[str | None, str]()
    for stem, series in _series(entries, name).items():
        parts = _parts(series, seconds)
        for number, part in enumerate(parts, 1):
            output = f"{stem}.jsonl" if len(parts) == 1 else f"{stem}.part-{number}.jsonl"
            after, marked = set(), []
            for entry in part:
                holder, is_sure = holders.get(entry.key, (output, False))
                after |= {holder, home.get(entry.easier_key, output)}
                marked.append(replace(entry, is_shared=is_sure))
                home[entry.key] = output
                if not is_sure:  # the holder may skip it, and then it falls to this batch
                    holders[entry.key] = output, entry.easier_key is None
            before = tuple(sorted(after - {output}))
            plan.batches[output] = Batch(output, name, marked, config.folder, memory, before)


def _add_preparations(plan: Plan) -> None:
    """A problem or an optimum is made once, within the longest limit of those that need it."""
    needed: dict[str, dict[str, Entry]] = {}
    entries = (entry for batch in plan.batches.values() for entry in batch.entries)
    for entry in sorted(entries, key=lambda entry: entry.job.time_limit):
        if entry.job.problem:
            threads = plan.config.threads if entry.job.problem.size > SIDE_BY_SIDE_UP_TO else 1
            entry = replace(entry, job=replace(entry.job, threads=threads), is_shared=False)
            needed[entry.problem_file] = {"": entry}
        if entry.optima_file:
            needed.setdefault(entry.optima_file, {})[optimum_key(entry)] = entry
    memory = plan.config.memory_gib and plan.config.memory_gib * 2**30
    for output, found in needed.items():
        plan.preparations[output] = Batch(output, "", [*found.values()], plan.config.folder, memory)


def make_plan(config: Config, targets: Iterable[str] = ()) -> Plan:
    """Snakemake's `targets` choose the experiments, if they are all ids."""
    experiments, targets = all_experiments(config), set(targets)
    named = targets if targets and targets <= set(experiments) else config.experiments
    chosen = [name for name in experiments if name in (named or config.studies or experiments)]
    plan, holders = Plan(config, experiments, chosen), dict[str, tuple[str, bool]]()
    files = ProblemFiles(j.problem for one in experiments.values() for j in one.jobs if j.problem)
    for name in chosen:
        jobs = wanted_jobs(experiments[name], config)
        needed = set[str]().union(*map(datasets_of, jobs))
        plan.absent[name] = sorted(
            dataset for dataset in needed if data_cache.find(dataset) is None
        )
        present = [job for job in jobs if datasets_of(job).isdisjoint(plan.absent[name])]
        _add_batches(plan, name, entries_of(present, name, config, files), holders)
        one = experiments[name]
        for drawing in drawings_of(name, one.tables, one.figures) if present else ():
            if other := plan.drawings.get(drawing.summary):
                clash = f"{other.experiment} and {name} would both write {drawing.stem}"
                raise WorkflowError(f"studies: {clash}; give one of them another name")
            plan.drawings[drawing.summary] = drawing
    _add_preparations(plan)
    return plan
