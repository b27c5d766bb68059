"""From a configuration to the jobs that Snakemake schedules, each known by its receipt.

An experiment has one job of each rule: `generate` for the problems that it is the first to need,
`solve`, `measure` and `exhibits`. One whose time limits add up to more than `job_seconds` is cut
into several, which a cluster runs side by side. Runs that are not timed have jobs of their own,
one for each core.
"""

import math
import pickle
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from invcov.experiments.config import Config
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import digest, write_bytes, write_record
from invcov.experiments.results.keeping import earlier_experiments
from invcov.experiments.results.loading import CONTENTS
from invcov.experiments.running.allowance import setup_seconds
from invcov.experiments.running.batch import Batch, Entry
from invcov.experiments.running.preparation import optimum_key
from invcov.experiments.spec import Experiment, Job, Run, datasets_of
from invcov.experiments.workflow import own_code, reruns
from invcov.experiments.workflow.choosing import adjusted, all_experiments, chosen_ids, wanted_jobs
from invcov.experiments.workflow.code_hash import job_key, problem_key
from invcov.experiments.workflow.outputs import (
    RUN_LIST,
    exhibit_files,
    forget_replaced_jobs,
    orders_file,
    receipt,
)
from invcov.experiments.workflow.paths import FileNames, ProblemFiles, slug
from invcov.generators import cache as data_cache

T = TypeVar("T")
JOB_SECONDS = 4 * 3600.0  # short enough for most queues, and long beside a job's start
# Problems up to this size are prepared on one thread each, several at a time: it is not timed.
SIDE_BY_SIDE_UP_TO = 2500


@dataclass(frozen=True)
class Plan:
    """Paths are within the results folder.

    Attributes:
        absent: The real data sets that each experiment lacks.
        batches: Those of the rules `solve` and `measure`.
        preparations: Those of the rule `generate`.
        drawings: The experiment of each job of `exhibits`.
        makers: For each problem, file of records, table and figure, the receipt of its job.
    """

    config: Config
    experiments: dict[str, Experiment]
    chosen: list[str]
    absent: dict[str, list[str]] = field(default_factory=dict)
    batches: dict[str, Batch] = field(default_factory=dict)
    preparations: dict[str, Batch] = field(default_factory=dict)
    drawings: dict[str, str] = field(default_factory=dict)
    makers: dict[str, str] = field(default_factory=dict)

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

    def preparations_of(self, batch: Batch) -> list[str]:
        """The jobs that make this one's problems."""
        files = {entry.problem_file for entry in batch.entries if entry.problem_file}
        return sorted({self.makers[file] for file in files} - {batch.output})

    def records_of(self, experiment: str) -> list[str]:
        """The files of its runs and measurements."""
        entries = (one for name in self.batches_of(experiment) for one in self.batch(name).entries)
        return list(dict.fromkeys(entry.records_file for entry in entries))

    def contents(self) -> dict[str, Any]:
        """What the steps that draw, and later readers of the folder, need to know."""
        about = ("id", "paper", "title", "note", "tables", "figures", "drawn_as")
        listed = [
            {key: getattr(self.experiments[name], key) for key in about}
            | {"absent": self.absent[name], "batches": self.records_of(name)}
            for name in self.chosen
        ]
        return {"config": self.config.model_dump(mode="json", by_alias=True), "experiments": listed}

    def hand_over(self) -> None:
        """Leave each step its orders, so that it need not make the whole plan again."""
        folder = self.config.folder
        forget_replaced_jobs(folder, self.makers)
        for output, batch in (self.preparations | self.batches).items():
            try:
                orders = pickle.dumps(batch)
            except (pickle.PicklingError, AttributeError, TypeError):  # a plug-in's lambda, say
                orders = pickle.dumps((self.config, self.chosen))
            write_bytes(folder / orders_file(output), orders)
        contents = self.contents()
        contents["experiments"][:0] = earlier_experiments(folder, set(self.chosen))
        write_record(folder / CONTENTS, contents)
        runs = {one.key: one.job.time_limit for b in self.batches.values() for one in b.entries}
        write_record(folder / RUN_LIST, {"time_limits": runs})


def _leaders(jobs: list[Job]) -> dict[int, Run]:
    """By the id of each run that is behind another. A leader is behind none, and is timed alike."""

    def heat(run: Run, label: str | None) -> tuple[Any, ...]:
        return run.problem.name, run.penalty, run.replicate, run.accuracy, run.timed, label

    runs = [job for job in jobs if isinstance(job, Run)]
    free = {heat(run, run.label or run.method): run for run in runs if not run.behind}
    return {id(run): free[key] for run in runs if (key := heat(run, run.behind)) in free}


def entries_of(
    jobs: list[Job], experiment: str, config: Config, files: ProblemFiles
) -> list[Entry]:
    known = {id(job): job for listed in jobs for job in (listed, listed.easier) if job}
    counts = reruns.read_counts(config.folder).get(experiment, {})
    leaders = _leaders(jobs)
    own_code.forget()

    @cache
    def key_of(job: int) -> str:
        key = job_key(adjusted(known[job], experiment, config), config.memory_gib)
        key = digest(key, key_of(id(leaders[job]))) if job in leaders else key
        again = sum(counts.get(name, 0) for name in reruns.names_of(known[job]))
        return digest(key, experiment, again) if again else key

    return [
        Entry(
            adjusted(job, experiment, config),
            key_of(id(job)),
            problem_key(job.problem) if job.problem else "",
            key_of(id(job.easier)) if job.easier else None,
            position,
            files.of(job.problem) if job.problem else "",
            sources=own_code.sources_of(job),
            leader_key=key_of(id(leaders[id(job)])) if id(job) in leaders else None,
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


def _parts(items: Iterable[T], cost: Callable[[T], float], seconds: float) -> list[list[T]]:
    """Cut into parts whose costs add up to at most `seconds`, or that hold one item."""
    parts: list[list[T]] = []
    booked = 0.0
    for item in items:
        if not parts or booked + cost(item) > seconds:
            parts.append([])
            booked = 0.0
        parts[-1].append(item)
        booked += cost(item)
    return parts


def _numbered(stem: str, parts: list[T]) -> Iterator[tuple[str, T]]:
    for number, part in enumerate(parts, 1):
        yield stem if len(parts) == 1 else f"{stem}.part-{number}", part


def _packed(
    config: Config,
    rule: str,
    name: str,
    lanes: list[list[list[Entry]]],
    cost: Callable[[Job], float],
) -> Iterator[Batch]:
    """An experiment's jobs of one rule. A lane has each file's entries, which stay together."""
    seconds, memory = config.job_seconds or JOB_SECONDS, config.memory_gib
    parts = [
        part
        for files in lanes
        for part in _parts(files, lambda entries: sum(cost(one.job) for one in entries), seconds)
    ]
    for stem, part in _numbered(name, parts):
        entries = [entry for file in part for entry in file]
        yield Batch(receipt(rule, stem), name, entries, config.folder, memory and memory * 2**30)


def _lanes(files: list[list[Entry]], cores: int) -> list[list[list[Entry]]]:
    """Files in groups that can run side by side, once those that hold the leaders are done."""
    leaders = {entry.leader_key for file in files for entry in file}
    first, timed, rest = (list[list[Entry]]() for _ in range(3))
    for file in files:
        is_timed, leads = any(e.job.timed for e in file), any(e.key in leaders for e in file)
        if is_timed:
            timed.insert(0 if leads else len(timed), file)
        else:
            (first if leads else rest).append(file)
    if cores == 1:
        return [lane for lane in (timed, first + rest) if lane]
    lanes = [group[lane::cores] for group in (first, rest) for lane in range(cores)]
    return [lane for lane in (timed, *lanes) if lane]


def _run_batches(config: Config, name: str, entries: list[Entry]) -> Iterator[Batch]:
    """A method's records fill one file, or several where one job cannot hold its runs."""
    seconds = config.job_seconds or config.pick(math.inf, math.inf, math.inf, JOB_SECONDS)
    files: dict[str, list[list[Entry]]] = {}
    for stem, series in _series(entries, name).items():
        rule = "solve" if isinstance(series[0].job, Run) else "measure"
        series.sort(key=lambda entry: entry.leader_key is not None)
        for file, part in _numbered(stem, _parts(series, lambda one: one.job.time_limit, seconds)):
            filed = [replace(entry, records_file=f"{file}.jsonl") for entry in part]
            files.setdefault(rule, []).append(filed)
    for rule, own in files.items():
        # At the smoke scale nothing takes the whole machine, and each further job costs a start.
        lanes = [own] if config.scale == "smoke" else _lanes(own, config.threads)
        yield from _packed(config, rule, name, lanes, lambda job: job.time_limit)


def _add_batches(
    plan: Plan, batches: Iterable[Batch], holders: dict[str, tuple[str, bool]]
) -> None:
    """Add one experiment's batches, each after those that hold the runs it shares or waits for.

    `holders` has, for each run so far, its batch and whether it is sure to run there.
    """
    home: dict[str | None, str] = {}
    for batch in batches:
        output, after, marked = batch.output, set(), []
        for entry in batch.entries:
            holder, is_sure = holders.get(entry.key, (output, False))
            after |= {holder, *(home.get(key, output) for key in entry.waits_for)}
            marked.append(replace(entry, is_shared=is_sure))
            home[entry.key] = plan.makers[entry.records_file] = output
            if not is_sure:  # the holder may skip it, and then it falls to this batch
                holders[entry.key] = output, entry.easier_key is None
        plan.batches[output] = replace(batch, entries=marked, after=tuple(sorted(after - {output})))


def _add_preparations(plan: Plan) -> None:
    """A problem or an optimum is made once, within the longest limit of those that need it."""
    uses: dict[str, list[Entry]] = {}
    owners: dict[str, str] = {}
    for batch in plan.batches.values():
        for entry in (one for one in batch.entries if one.problem_file):
            uses.setdefault(entry.problem_file, []).append(entry)
            owners.setdefault(entry.problem_file, batch.experiment)
    for name in plan.chosen:
        files = [_to_prepare(uses[file], plan.config) for file in uses if owners[file] == name]
        for batch in _packed(plan.config, "generate", name, [files], setup_seconds):
            plan.preparations[batch.output] = batch
            made = (file for one in batch.entries for file in (one.problem_file, one.optima_file))
            plan.makers.update(dict.fromkeys(filter(None, made), batch.output))


def _to_prepare(uses: list[Entry], config: Config) -> list[Entry]:
    """An entry for a problem itself, and one for each of its optima.

    Their keys are those of the problem and the optima, which no change of a method alters.
    """
    uses = sorted(uses, key=lambda entry: entry.job.time_limit)
    problem, needed = uses[0].job.problem, {uses[0].problem_key: uses[-1]}
    needed |= {optimum_key(entry): entry for entry in uses if entry.optima_file}
    threads = config.threads if problem and problem.size > SIDE_BY_SIDE_UP_TO else 1
    bare = partial(replace, threads=threads, label="", tags={})
    return [
        Entry(bare(one.job), key, one.problem_key, None, 0, one.problem_file)
        for key, one in needed.items()
    ]


def _add_drawing(plan: Plan, one: Experiment) -> None:
    output = receipt("exhibits", one.id)
    plan.drawings[output] = one.id
    tables = exhibit_files(one.id, "table", one.tables)
    for file in tables + exhibit_files(one.id, "figure", one.figures):
        if (other := plan.makers.setdefault(file, output)) != output:
            clash = f"{plan.drawings[other]} and {one.id} would both write {Path(file).stem}"
            raise WorkflowError(f"studies: {clash}; give one of them another name")


def make_plan(
    config: Config, ids: Iterable[str] = (), experiments: dict[str, Experiment] | None = None
) -> Plan:
    """The plan for `ids`, or else for what the configuration chooses.

    `experiments` are those of `all_experiments`, for a caller that already has them.
    """
    experiments = experiments or all_experiments(config)
    chosen = chosen_ids(config, experiments, ids)
    plan, holders = Plan(config, experiments, chosen), dict[str, tuple[str, bool]]()
    files = ProblemFiles(j.problem for one in experiments.values() for j in one.jobs if j.problem)
    for name in chosen:
        jobs = wanted_jobs(experiments[name], config)
        needed = set[str]().union(*map(datasets_of, jobs))
        plan.absent[name] = sorted(
            dataset for dataset in needed if data_cache.find(dataset) is None
        )
        if present := [job for job in jobs if datasets_of(job).isdisjoint(plan.absent[name])]:
            entries = entries_of(present, name, config, files)
            _add_batches(plan, _run_batches(config, name, entries), holders)
            _add_drawing(plan, experiments[name])
    _add_preparations(plan)
    return plan
