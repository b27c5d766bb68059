"""From a study to the experiment that holds its runs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import yaml

from invcov.experiments.adapters.ours import WARM_PATHS
from invcov.experiments.config import Config
from invcov.experiments.errors import WorkflowError, check_known
from invcov.experiments.models import MODELS
from invcov.experiments.peers import NOT_INSTALLED
from invcov.experiments.peers.registry import PEERS, installed_version
from invcov.experiments.running.protocol import is_ours
from invcov.experiments.spec import Experiment, Job, Measurement, Problem, Race, Run, identity
from invcov.experiments.studies.entries import (
    Variant,
    model_arguments,
    penalty_values,
    problems_of,
    under,
    variants_of,
)
from invcov.experiments.studies.estimators import estimations_of
from invcov.experiments.studies.terms import Terms, terms_of
from invcov.experiments.study import EstimatorStudy, ProblemEntry, Study, WholeCallStudy, at_scale

USERS = "Studies"  # where the report lists them
DEFAULT_TABLES = ("", "success", "recovery")
DEFAULT_FIGURES = ("penalty", "error", "growth", "recovery", "profile")
PATH_ACCURACY = 1e-6  # a path has no other way to end its solves
# Our own studies have hundreds of runs, so they repeat only the shortest.
FEW_REPEATS = {"repeats": Run.repeats, "repeat_below": Run.repeat_below}
SPLICED = ("problems", "methods", "estimators")
# An option with the name of one of these columns would overwrite it.
TAKEN = ("experiment", "run", "problem", "p", "seed", "penalty", "replicate", "family", "share")


def _run(
    study: Study, terms: Terms, variant: Variant, problem: Problem, penalty: float, **rest: Any
) -> Run:
    entry, options = variant.entry, dict(variant.options)
    rest |= {"model": study.model, "penalize_diagonal": study.penalize_diagonal, **terms.steps}
    rest |= {"threads": options.pop("threads", study.threads), "label": variant.label}
    rest |= {"repeats": study.repeats, "repeat_below": study.repeat_below}
    rest |= {"behind": entry.behind, "lost_by": study.lost_by}
    calls: dict[str, Any] = {"command": variant.command}
    if variant.is_own:
        rest |= {"function": entry.function, "takes": entry.data, "files": tuple(entry.files)}
        rest["tags"] = rest["tags"] | {"peer": "own"}
    elif peer := PEERS.get(entry.name):
        calls |= {"version": installed_version(peer), "takes": peer.data}
        rest["tags"] = rest["tags"] | {"peer": calls["version"] or NOT_INSTALLED}
    if study.path:  # the option `tol` is an older way to give its accuracy
        tol = options.pop("tol", None) if variant.is_ours else None
        rest["accuracy"] = float(
            tol or study.options.get("tol") or rest["accuracy"] or PATH_ACCURACY
        )
        calls["first_tolerance"] = terms.first_on_path(rest["accuracy"])
    if not study.timed and (variant.has_fixed_tolerance or not terms.is_by_calls(variant)):
        rest |= {"timed": False, "threads": rest["threads"] or 1}  # so that they run side by side
    if not terms.is_by_calls(variant):
        return Run(problem, penalty, entry.name, options, trace=study.trace, **rest)
    if isinstance(study, WholeCallStudy):
        calls["first_tolerance"] = study.first_tolerance.get(entry.name, Race.first_tolerance)
    if variant.has_fixed_tolerance:
        calls["first_tolerance"], rest["accuracy"] = float(options["tol"]), None
    return Race(problem, penalty, entry.name, options, **calls, **rest)


def runs_on(
    problem: Problem,
    entry: ProblemEntry,
    study: Study,
    variants: list[Variant],
    tags: dict[str, Any],
    replicate: int = 0,
) -> Iterator[Run]:
    """Each method at each penalty, on one draw of an entry's problem."""
    penalties = entry.penalties or study.penalties
    if penalties is None:
        raise WorkflowError("there are no penalties: give them here or for the whole study")
    (grid, relative), terms = penalty_values(penalties), terms_of(study, variants)
    shared: dict[str, Any] = {"relative": relative, "replicate": replicate}
    shared["arguments"] = model_arguments(study, entry, problem)
    shared["accuracy"] = entry.accuracy or study.accuracy
    for penalty, variant in product(grid, variants):
        shown = {key: value for key, value in variant.shown.items() if key not in TAKEN}
        limit = variant.entry.time_limit or entry.time_limit or study.time_limit
        own: dict[str, Any] = {"time_limit": limit, "tags": tags | entry.tags | shown}
        own["work_limit"] = variant.entry.work_limit or entry.work_limit or study.work_limit
        yield _run(study, terms, variant, problem, penalty, **shared, **own)


def _as_paths(runs: list[Run], methods: int, timed: bool) -> Iterator[Measurement]:
    """In place of the runs of `runs_on`: each method's grid, from cold and from warm starts."""
    grid = [run.penalty for run in runs[::methods]]
    for run, warm in product(runs[:methods], (False, True)):
        yield Measurement(
            "invcov.experiments.measurements.path_timing:time_path",
            {"penalties": grid, "warm": warm},
            run.problem,
            replicate=run.replicate,
            time_limit=run.time_limit,
            threads=run.threads,
            label=f"{run.label}, {'warm' if warm else 'cold'}",
            tags={**run.tags, "method": run.label, "warm": warm},
            solver=run,
            timed=timed or (run.timed and not is_ours(run)),  # ours count their work in calls too
        )


def _skipping_larger(jobs: list[Job]) -> list[Job]:
    """Give each run the hardest easier one: a smaller problem of its family, no denser."""
    linked: list[Job] = []
    series: dict[tuple[Any, ...], list[Run]] = {}
    for job in sorted(jobs, key=lambda job: job.problem.size if job.problem else 0):
        if isinstance(job, Run):
            earlier = series.setdefault((job.label, job.tags["family"], job.replicate), [])
            size, penalty = job.problem.size, job.penalty
            easier = [one for one in earlier if one.problem.size < size and one.penalty >= penalty]
            hardest = max(easier, key=lambda one: (one.problem.size, -one.penalty), default=None)
            earlier.append(job := replace(job, easier=hardest))
        linked.append(job)
    families = list(dict.fromkeys(job.tags["family"] for job in jobs))
    return sorted(linked, key=lambda job: families.index(job.tags["family"]))


def jobs_of(name: str, study: Study, config: Config, is_checked: bool = False) -> list[Job]:
    """Unless `is_checked`, its generators, methods and options are checked first."""
    key, methods = f"studies.{name}", study.methods
    if study.path and study.model not in WARM_PATHS:
        raise WorkflowError(f"{key}.path: only the {' or '.join(WARM_PATHS)} model has paths")
    if study.path and (chosen := config.setting(name, "methods")):  # a path is no Run to filter
        listed = {getattr(method, "name", method): method for method in methods}
        able = (*listed, *MODELS[study.model].methods)
        methods = [listed.get(one, one) for one in chosen if one in able]
    variants: list[Variant] = []
    # `auto` is not among all, since it hands over to one of the others.
    known = MODELS[study.model].methods
    every = [one for one in known if one != "auto" and not known[one].alias_of]
    listing = [
        (number, one)
        for number, method in enumerate(methods)
        for one in (every if method == "all" else [method])
    ]
    for number, method in listing:
        with under(f"{key}.methods.{number}"):
            for variant in variants_of(method, study, is_checked):
                if variant in variants:
                    raise WorkflowError(f"{variant.label!r} is listed twice")
                variants.append(variant)
    with under(key):
        terms_of(study, variants)
        leaders = [one.entry.behind for one in variants if one.entry.behind]
        check_known("behind: unknown label", leaders, [one.label for one in variants])
    jobs: list[Job] = []
    names: dict[str, Any] = {}
    for number, entry in enumerate(study.problems):
        count = config.setting(name, "replicates") or entry.replicates or study.replicates
        seeds = [config.seed + replicate for replicate in range(count)]
        with under(f"{key}.problems.{number}"):
            for family, draws in problems_of(entry, config.scale, seeds, is_checked):
                own = identity(draws[0]), entry.arguments
                if names.setdefault(title := draws[0].name, own) != own:
                    raise WorkflowError(f"two different problems are called {title!r}; give a name")
                for replicate, draw in enumerate(draws):
                    runs = [*runs_on(draw, entry, study, variants, {"family": family}, replicate)]
                    jobs += (
                        _as_paths(runs, len(variants), study.timed) if study.path and runs else runs
                    )
    return _skipping_larger(jobs) if study.skip_larger else jobs


def _users_experiment(name: str, study: Study | EstimatorStudy, config: Config) -> Experiment:
    made = partial(Experiment, name, USERS, study.title or name, note=study.note)
    if isinstance(study, EstimatorStudy):
        return made(estimations_of(name, study, config), tables=("",), drawn_as="estimators")
    jobs = jobs_of(name, study, config)
    if study.path:
        return made(jobs, tables=("",), figures=("",), drawn_as="paths")
    return made(jobs, tables=DEFAULT_TABLES, figures=DEFAULT_FIGURES, drawn_as="study")


def users_experiments(config: Config) -> list[Experiment]:
    return [_users_experiment(name, study, config) for name, study in config.studies.items()]


@cache
def read_studies(file: Path) -> dict[str, Any]:
    return yaml.load(file.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _flattened(entries: list[Any]) -> list[Any]:
    """YAML can reuse a list by its anchor, but cannot splice it into another."""
    return [one for entry in entries for one in (entry if isinstance(entry, list) else [entry])]


def experiments_in(file: Path, config: Config, is_checked: bool) -> Iterator[Experiment]:
    """A paper's studies. Each also has `tables` and `figures`: the suffixes of its exhibits.

    One whose runs have different terms lists `parts`, each of which replaces some of its keys.
    A part with `first_tolerance` is a race of whole calls.
    """
    content = read_studies(file)
    for name, given in at_scale(content["studies"], config.scale).items():
        tables, figures = tuple(given.pop("tables", ())), tuple(given.pop("figures", ()))
        parts, jobs = given.pop("parts", [{}]), list[Job]()
        study: Study | EstimatorStudy
        for part in (given | own for own in parts):
            part |= {key: _flattened(part[key]) for key in SPLICED if key in part}
            if "estimators" in part:
                study = EstimatorStudy.model_validate(part)
                jobs += estimations_of(name, study, config, is_checked)
            else:
                kind = WholeCallStudy if "first_tolerance" in part else Study
                study = kind.model_validate(FEW_REPEATS | part)
                jobs += jobs_of(name, study, config, is_checked)
        yield Experiment(name, content["paper"], study.title, jobs, study.note, tables, figures)
