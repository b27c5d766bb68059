"""Hashes of the code behind a job, so that a change reruns the jobs it touches and no others."""

import ast
import hashlib
import importlib.util
from functools import cache
from pathlib import Path

from invcov.experiments.discovery import is_invcov
from invcov.experiments.errors import WorkflowError
from invcov.experiments.models import MODELS
from invcov.experiments.results.files import digest
from invcov.experiments.running import estimation
from invcov.experiments.running.protocol import is_ours
from invcov.experiments.spec import Estimation, Job, Measurement, Problem, Race, Run, identity
from invcov.experiments.workflow.own_code import checksums, code_behind, sources_of, statements

FOLLOWED = ("invcov.solvers", "invcov.generators", "invcov.experiments", "invcov._")
REGISTRIES = ("invcov.solvers.precision.registry", "invcov.solvers.covariance.registry")


@cache
def _origin(module: str) -> Path | None:
    parent = module.rpartition(".")[0]
    if parent and getattr(_origin(parent), "stem", "") != "__init__":
        return None  # a name inside a module; asking for it would import that module
    spec = importlib.util.find_spec(module)
    return Path(spec.origin) if spec and spec.origin else None


@cache
def _file_digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


@cache
def _imports(module: str) -> frozenset[str]:
    path = _origin(module)
    if path is None or path.suffix != ".py":
        return frozenset()
    names = set()
    for node in statements(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    ours = (name for name in names if name == "invcov" or name.startswith(FOLLOWED))
    return frozenset(name for name in ours if _origin(name))


@cache
def code_of(*modules: str, leaving: tuple[str, ...] = ()) -> str:
    """A hash of the modules and of all that they import of ours, compiled kernels included."""
    seen, waiting = set(leaving), list(modules)
    while waiting:
        if (module := waiting.pop()) not in seen:
            seen.add(module)
            waiting += _imports(module)
    paths = (_origin(module) for module in sorted(seen.difference(leaving)))
    return digest([_file_digest(path) for path in paths if path])


def code_of_function(reference: str) -> str:
    """For a user's function: the user's files that it imports, and what they use of ours."""
    place = reference.rpartition(":")[0]
    if is_invcov(place) and not place.endswith(".py"):
        if _origin(place) is not None:
            return code_of(place)
    elif (own := code_behind(place)).files:
        return digest(checksums(own.files), code_of(*sorted(filter(_origin, own.invcov))))
    raise WorkflowError(f"cannot find {place!r}, the home of {reference!r}")


@cache
def code_of_folder(package: str) -> str:
    origin = _origin(package)
    assert origin is not None
    files = sorted(
        path
        for path in origin.parent.rglob("*")
        if path.suffix in (".py", ".jinja", ".js", ".R", ".txt")
    )
    return digest([_file_digest(path) for path in files])


def code_of_method(method: str, model: str) -> str:
    solve, registry = MODELS[model].solve, MODELS[model].methods
    if method not in registry:
        raise WorkflowError(f"unknown method {method!r}; choose from {', '.join(registry)}")
    # `solve` reaches every method, through the registry and through auto's choices. A run
    # depends on those choices, but on another method only if it is auto's.
    homes = {name: entry.iterate.__module__ for name, entry in registry.items()}
    others = [] if method == "auto" else [home for name, home in homes.items() if name != "auto"]
    shared = code_of(solve.__module__, leaving=(*REGISTRIES, *others))
    return digest(shared, code_of(homes[method], leaving=REGISTRIES))


def problem_key(problem: Problem) -> str:
    return digest(identity(problem), code_of_function(problem.source))


def _code_of_solver(run: Run) -> list[str]:
    if is_ours(run) or not (run.is_own or isinstance(run, Race)):
        return [code_of_method(run.method, run.model)]
    if run.is_own:
        return [code_of_function(run.function)] if run.function else []
    return [code_of_folder("invcov.experiments.peers")]


def _code_of_estimator(run: Estimation) -> str:
    if run.function:
        return code_of_function(run.function)
    if estimation.is_by_us(run):
        return code_of(estimation.FITTING)
    return code_of_folder("invcov.experiments.peers")


def job_key(job: Job, memory_gib: float | None = None) -> str:
    """The name under which the job's record is stored. A memory limit steers the solver."""
    settings = identity(job), memory_gib, job.problem and problem_key(job.problem), sources_of(job)
    if isinstance(job, Measurement) and job.solver is None:
        return digest(settings, code_of_function(job.function))
    # These import every method.
    leaving: tuple[str, ...] = ("invcov", "invcov._models", "invcov.solvers.latent.registry")
    leaving += tuple(model.solve.__module__ for model in MODELS.values())
    if isinstance(job, Estimation):
        scoring = code_of(estimation.__name__, "invcov.figures.pair_scores", leaving=leaving)
        return digest(settings, scoring, _code_of_estimator(job))
    if isinstance(job, Measurement):
        run, timer = job.solver, job.function.rpartition(":")[0]
    else:
        run = job
        timer = f"invcov.experiments.running.{'timed_calls' if isinstance(job, Race) else 'traced'}"
    assert run is not None
    code = [code_of(timer, leaving=leaving), *_code_of_solver(run)]
    return digest(settings, code, run.inspect and code_of_function(run.inspect))
