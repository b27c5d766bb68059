"""Which experiments there are, and what a configuration keeps and changes of their jobs."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from invcov.experiments import catalogue
from invcov.experiments.config import Config
from invcov.experiments.errors import WorkflowError, check_known
from invcov.experiments.models import MODELS
from invcov.experiments.spec import Estimation, Experiment, Job, Measurement, Run, run_of
from invcov.experiments.studies.expansion import users_experiments

# An id is a Snakemake target, so it cannot be a rule's name too.
RULES = ("all", "default", "generate", "solve", "measure", "claims", "exhibits", "report")
# No run has these any more, but configurations of the releases give them limits.
RETIRED_LABELS = {"nl-coord, tuned", "bien-tibshirani, tuned"}


def _names(job: Job) -> tuple[str, ...]:
    return (job.problem.name, *job.problem.aliases) if job.problem else ()


def _methods(job: Run) -> tuple[str, ...]:
    """Its method, and any name that a release had for it."""
    known = MODELS[job.model].methods
    return (job.method, *(name for name in known if known[name].alias_of == job.method))


def _keys(job: Job) -> tuple[str, ...]:
    """What a setting can call the job, from the narrowest name to the widest."""
    if not isinstance(job, Run):
        return _names(job)
    label = job.label or job.method
    cell = f"{label} on {job.problem.name}"
    return (f"{cell} at {job.penalty:.3g}", cell, label, *_methods(job), *_names(job))


def _setting_for(job: Job, by_name: Mapping[str, float] | None, default: float) -> float:
    if not by_name:
        return default
    return next((by_name[key] for key in _keys(job) if key in by_name), default)


def _check_names(config: Config, experiments: dict[str, Experiment], jobs: list[Job]) -> None:
    settings = [config, *config.overrides.values()]
    methods = sorted({name for run in map(run_of, jobs) if run for name in _methods(run)})
    problems = sorted({name for job in jobs for name in _names(job)})

    def named(key: str) -> list[str]:
        return [name for setting in settings for name in getattr(setting, key) or []]

    check_known("experiments: unknown experiment", config.experiments or [], list(experiments))
    check_known("overrides: unknown experiment", list(config.overrides), list(experiments))
    check_known("methods: unknown method", named("methods"), methods)
    check_known("problems: unknown problem", named("problems"), problems)
    keys = {key for job in jobs for key in _keys(job)} | RETIRED_LABELS
    for setting in ("time_limits", "work_limits", "most_replicates"):
        unknown = [name for name in named(setting) if name not in keys]
        check_known(f"{setting}: unknown method or problem", unknown, methods + problems)


def all_experiments(config: Config) -> dict[str, Experiment]:
    """Ours, the plug-ins', and the user's studies."""
    experiments = {one.id: one for one in catalogue.experiments(config)}
    for name in config.studies:
        if name.lower() in (*experiments, *RULES):
            raise WorkflowError(f"studies.{name}: the name is taken; give your study another")
    experiments |= {one.id: one for one in users_experiments(config)}
    jobs = [job for experiment in experiments.values() for job in experiment.jobs]
    try:
        _check_names(config, experiments, jobs)
    except WorkflowError:  # a run that has moved to the papers' own scale keeps its name
        full = catalogue.experiments(config.model_copy(update={"scale": "paper"}))
        _check_names(config, experiments, jobs + [job for one in full for job in one.jobs])
    return experiments


def chosen_ids(config: Config, known: Collection[str], ids: Iterable[str] = ()) -> list[str]:
    """`ids`, or else what the configuration chooses, in the order of those that are `known`."""
    named = set(ids or config.experiments or config.studies or known)
    return [name for name in known if name in named]


def adjusted(job: Job, experiment: str, config: Config) -> Job:
    common = config.setting(experiment, "time_limit") or job.time_limit
    limit = _setting_for(job, config.setting(experiment, "time_limits"), common)
    threads = job.threads or (config.threads if job.timed else 1)
    if isinstance(job, Run) and (
        work := _setting_for(job, config.setting(experiment, "work_limits"), 0)
    ):
        job = replace(job, work_limit=work)
    return replace(job, time_limit=float(limit), threads=threads, easier=None)


def _redrawn(job: Job, replicate: int, twins: dict[int, Job]) -> Job:
    """The job on the next seeds. Data without a seed is timed again."""
    job = replace(job, replicate=replicate, easier=twins.get(id(job.easier)))
    if job.problem and isinstance(seed := job.problem.parameters.get("seed"), int):
        parameters = {**job.problem.parameters, "seed": seed + replicate}
        job = replace(job, problem=replace(job.problem, parameters=parameters))
    if isinstance(job, Measurement) and isinstance(seed := job.parameters.get("seed"), int):
        job = replace(job, parameters={**job.parameters, "seed": seed + replicate})
    return job


def _replicated(jobs: list[Job], count: int) -> list[Job]:
    """For an experiment that knows nothing of replicates."""
    if any(job.replicate for job in jobs):
        return jobs
    more: list[Job] = []
    for replicate in range(1, count):
        twins: dict[int, Job] = {}
        for job in jobs:
            twins[id(job)] = _redrawn(job, replicate, twins)
        more += twins.values()
    return jobs + more


def wanted_jobs(experiment: Experiment, config: Config) -> list[Job]:
    methods, problems, replicates, most = (
        config.setting(experiment.id, name)
        for name in ("methods", "problems", "replicates", "most_replicates")
    )
    if estimations := [job for job in experiment.jobs if isinstance(job, Estimation)]:
        # Lists of solvers and of their problems have never applied to a study of estimators.
        own = {name for job in estimations for name in (job.method, *_names(job))}
        methods, problems = (
            None if own.isdisjoint(one or ()) else one for one in (methods, problems)
        )
    return [
        job
        for job in _replicated(list(experiment.jobs), replicates or 1)
        if (methods is None or not isinstance(job, Run) or set(methods) & set(_methods(job)))
        and (problems is None or job.problem is None or not set(problems).isdisjoint(_names(job)))
        and job.replicate < min(replicates or math.inf, _setting_for(job, most, math.inf))
    ]
