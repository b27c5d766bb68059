"""From a configuration to the batches that Snakemake schedules."""

import math
import pickle
from dataclasses import dataclass, replace
from pathlib import Path

from invcov.experiments.config import Config
from invcov.experiments.discovery import modules_in
from invcov.experiments.errors import check_known
from invcov.experiments.results.files import digest, write_bytes, write_record
from invcov.experiments.running.runner import Batch, Entry
from invcov.experiments.spec import Experiment, Job, Run, datasets_of
from invcov.experiments.workflow.code_hash import job_key, problem_key
from invcov.generators import cache

PAPER_ORDER = ("QUIC", "Olsen", "BigQUIC", "Wang")
PAPER_JOB_SECONDS = 4 * 3600.0


@dataclass(frozen=True)
class Plan:
    """`absent` names the real data sets that each experiment lacks."""

    config: Config
    experiments: dict[str, Experiment]
    chosen: list[str]
    absent: dict[str, list[str]]
    batches: dict[str, Batch]
    preparations: dict[str, Batch]

    @property
    def work(self) -> Path:
        return self.config.folder / "work"

    @property
    def runnable(self) -> list[str]:
        return [name for name in self.chosen if self.batches_of(name)]

    def batches_of(self, experiment: str) -> list[str]:
        return [name for name, batch in self.batches.items() if batch.experiment == experiment]

    def fingerprint(self, batch: str) -> str:
        return digest(repr(self.batches[batch]))

    def summary(self) -> dict[str, object]:
        """What the report needs to know."""
        listed = [
            {"id": name, "paper": one.paper, "title": one.title, "note": one.note}
            | {"absent": self.absent[name], "batches": self.batches_of(name)}
            for name, one in self.experiments.items()
            if name in self.chosen
        ]
        return {"config": self.config.model_dump(mode="json"), "experiments": listed}

    def hand_over(self) -> None:
        """Leave each step its orders. They are written anew whenever the workflow starts."""
        for kind, batches in (("measure", self.batches), ("prepare", self.preparations)):
            for name, batch in batches.items():
                write_bytes(self.work / "orders" / f"{kind}-{name}.pickle", pickle.dumps(batch))
        write_record(self.work / "orders" / "report.json", self.summary())


def _rank(experiment: Experiment) -> int:
    return (*PAPER_ORDER, experiment.paper).index(experiment.paper)


def _names(job: Job) -> tuple[str, ...]:
    return (job.problem.name, *job.problem.aliases) if job.problem else ()


def _adjusted(job: Job, experiment: str, config: Config) -> Job:
    own = config.setting(experiment, "time_limits") or {}
    limit = (
        own.get(job.method if isinstance(job, Run) else None)
        or next((own[name] for name in _names(job) if name in own), None)
        or config.setting(experiment, "time_limit")
        or job.time_limit
    )
    return replace(job, time_limit=float(limit), threads=job.threads or config.threads)


def _is_wanted(job: Job, experiment: str, config: Config) -> bool:
    methods, problems, replicates = (
        config.setting(experiment, name) for name in ("methods", "problems", "replicates")
    )
    return (
        (methods is None or not isinstance(job, Run) or job.method in methods)
        and (problems is None or job.problem is None or not set(problems).isdisjoint(_names(job)))
        and job.replicate < (replicates or math.inf)
    )


def entries_of(jobs: list[Job], experiment: str, config: Config) -> list[Entry]:
    keys = {id(job): job_key(_adjusted(job, experiment, config)) for job in jobs}

    def key_of(job: Job) -> str:
        return keys.get(id(job)) or job_key(_adjusted(job, experiment, config))

    return [
        Entry(
            replace(_adjusted(job, experiment, config), easier=None),
            key_of(job),
            problem_key(job.problem) if job.problem else "",
            key_of(job.easier) if job.easier else None,
        )
        for job in jobs
    ]


def _packed(entries: list[Entry], seconds: float) -> list[list[Entry]]:
    """Cut into batches whose limits add up to about `seconds`. A job follows its easier one."""
    groups: list[list[Entry]] = []
    home: dict[str | None, list[Entry]] = {}
    for entry in entries:
        group = home.get(entry.easier_key)
        if group is None:
            booked = sum(one.job.time_limit for one in groups[-1]) if groups else math.inf
            if not groups or booked + entry.job.time_limit > seconds:
                groups.append([])
            group = groups[-1]
        group.append(entry)
        home[entry.key] = group
    return groups


def _check_names(config: Config, experiments: dict[str, Experiment]) -> None:
    jobs = [job for experiment in experiments.values() for job in experiment.jobs]
    settings = [config, *config.overrides.values()]
    methods = sorted({job.method for job in jobs if isinstance(job, Run)})
    problems = sorted({name for job in jobs for name in _names(job)})

    def named(key: str) -> list[str]:
        return [name for setting in settings for name in getattr(setting, key) or []]

    chosen = [*(config.experiments or []), *config.overrides]
    check_known("unknown experiment", chosen, list(experiments))
    check_known("unknown method", named("methods"), methods)
    check_known("unknown problem", named("problems"), problems)
    check_known("unknown method or problem", named("time_limits"), methods + problems)


def make_plan(config: Config) -> Plan:
    modules = modules_in("invcov.experiments.papers")
    defined = [experiment for module in modules for experiment in module.experiments(config)]
    experiments = {experiment.id: experiment for experiment in sorted(defined, key=_rank)}
    _check_names(config, experiments)
    chosen = [name for name in experiments if name in (config.experiments or experiments)]
    plan = Plan(config, experiments, chosen, {}, {}, {})
    seconds = config.job_seconds or config.pick(math.inf, math.inf, math.inf, PAPER_JOB_SECONDS)
    store, memory = config.folder / "store", config.memory_gib and config.memory_gib * 2**30
    for name in chosen:
        jobs = [job for job in experiments[name].jobs if _is_wanted(job, name, config)]
        needed = set[str]().union(*map(datasets_of, jobs))
        plan.absent[name] = sorted(dataset for dataset in needed if cache.find(dataset) is None)
        present = [job for job in jobs if datasets_of(job).isdisjoint(plan.absent[name])]
        entries = entries_of(present, name, config)
        groups = _packed(entries, seconds)
        for number, group in enumerate(groups, 1):
            title = name if len(groups) == 1 else f"{name}.{number}"
            plan.batches[title] = Batch(title, name, group, store, memory)
        if len(groups) > 1:
            plan.preparations[name] = Batch(name, name, entries, store, memory)
    return plan
