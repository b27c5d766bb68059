"""What a study's entries stand for. Each fault is reported under its key."""

import inspect
import itertools
import re
import shlex
import shutil
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from invcov import InputError
from invcov.experiments import problems
from invcov.experiments.adapters.command import filled
from invcov.experiments.adapters.generator import is_generator
from invcov.experiments.discovery import function_named
from invcov.experiments.errors import WorkflowError, check_known
from invcov.experiments.models import MODELS
from invcov.experiments.peers.registry import PEERS
from invcov.experiments.results.files import checksum
from invcov.experiments.spec import Problem
from invcov.experiments.study import (
    MethodEntry,
    Penalties,
    PenaltyGrid,
    PenaltyShares,
    ProblemEntry,
    Study,
)
from invcov.solvers.checks import check_number

GRID_DIGITS = 4  # so that a penalty that two grids share is the same run
SET_BY_THE_STUDY = ("method", "penalize_diagonal", "time_limit", "callback", "data", "penalty")


@contextmanager
def under(key: str) -> Iterator[None]:
    try:
        yield
    except (WorkflowError, InputError) as error:
        raise WorkflowError(f"{key}: {error}") from None


def as_number(value: Any) -> Any:
    """YAML 1.1 takes 1e-3, without a point, for text."""
    is_number = isinstance(value, str) and re.fullmatch(r"[-+]?[\d]+\.?\d*[eE][-+]?\d+", value)
    return float(value) if is_number else value


def combinations(given: Mapping[str, Any] | None) -> list[dict[str, Any]]:
    """Each list is a factor of a product."""
    factors = {key: one if isinstance(one, list) else [one] for key, one in (given or {}).items()}
    if empty := [key for key, values in factors.items() if not values]:
        raise WorkflowError(f"{empty[0]} is an empty list")
    product = itertools.product(*factors.values())
    return [dict(zip(factors, map(as_number, values), strict=True)) for values in product]


def penalty_values(penalties: Penalties) -> tuple[list[float], bool]:
    """The values, and whether they are shares."""
    if isinstance(penalties, PenaltyGrid):
        spaced = np.geomspace if penalties.spacing == "log" else np.linspace
        grid = spaced(penalties.first, penalties.last, penalties.count)
        values, relative = [float(f"{x:.{GRID_DIGITS}g}") for x in grid], not penalties.absolute
    elif isinstance(penalties, PenaltyShares):
        values, relative = penalties.shares, True
    else:
        values, relative = penalties if isinstance(penalties, list) else [penalties], False
    return list(dict.fromkeys(values)), relative


def loaded(reference: str) -> Any:
    try:
        return function_named(reference)
    except (Exception, SystemExit) as error:  # the user's module may raise anything
        frames = traceback.extract_tb(error.__traceback__)
        lines = [
            f" ({one.filename}, line {one.lineno})" for one in frames if one.name == "<module>"
        ]
        cause = f"{type(error).__name__}: {error}{''.join(lines[-1:])}"
        raise WorkflowError(f"cannot load {reference!r}: {cause}") from None


def parameters_of(generator: str) -> str:
    function = function_named(f"invcov.generators.{problems.GENERATORS[generator].function}")
    return ", ".join(name for name in inspect.signature(function).parameters if name != "seed")


def _check_parameters(function: Any, given: Mapping[str, Any], supplied: set[str]) -> None:
    known = inspect.signature(function).parameters
    if not any(one.kind is one.VAR_KEYWORD for one in known.values()):
        check_known("unknown key", list(given), [name for name in known if name != "seed"])
    for name, one in known.items():
        is_needed = one.default is one.empty and one.kind is not one.VAR_KEYWORD
        if is_needed and name not in {*given, *supplied}:
            raise WorkflowError(f"{name} is missing")
        value = given.get(name)
        kinds = {int: (int,), int | None: (int,), float: (int, float)}.get(one.annotation)
        if name in given and kinds and (type(value) not in kinds or value < 0):  # type: ignore[operator]
            wanted = "a number" if float in kinds else "a whole number"
            raise WorkflowError(f"{name} must be {wanted}, and not negative: {value!r}")


def _from_file(entry: ProblemEntry, path: str) -> Problem:
    from invcov.experiments.studies import data_file  # the readers bring in pandas

    options = dict(entry.model_extra or {})
    check_known("unknown key", list(options), list(data_file.OPTIONS))
    check_known(
        "missing: unknown", [options.get("missing", "drop")], ["refuse", "drop", "pairwise"]
    )
    draw = data_file.read(path, **options)
    array = draw.given_covariance if draw.samples is None else draw.samples
    assert array is not None
    if entry.form == "samples" and draw.samples is None:
        raise WorkflowError("form: samples needs a complete table of samples")
    return Problem(
        entry.name or Path(path).name.partition(".")[0] or path,
        f"{data_file.__name__}:read",
        {"path": path, "sha256": checksum(path), **options},
        size=array.shape[1],
        standardize=entry.standardize is not False,
        form=entry.form or "covariance",
    )


def _from_generator(entry: ProblemEntry, given: dict[str, Any], scale: str, seed: int) -> Problem:
    generator, name = str(entry.generator), entry.name and filled(entry.name, given)
    if ":" in generator:
        return Problem(
            name or problems.default_name(generator.rpartition(":")[2], given),
            generator,
            given | {"seed": seed},
            size=given["p"],
            standardize=bool(entry.standardize),
            form=entry.form or "covariance",
        )
    title = problems.GENERATORS[generator].title
    if scale == "smoke" and title in problems.GENE_SETS:
        return problems.gene_set(title, scale, seed)
    shape: dict[str, Any] = {"standardize": entry.standardize, "form": entry.form}
    return problems.generated(generator, seed, name=name, **shape, **given)


def _check_generator(generator: str, given: dict[str, Any]) -> None:
    if "seed" in given:
        raise WorkflowError("seed is set at the top of the configuration; use replicates for more")
    if ":" in generator:
        function, supplied, size = loaded(generator), {"seed"}, given.get("p")
        if not {"seed", "kwargs"} & set(inspect.signature(function).parameters):
            raise WorkflowError(f"{generator} must take the argument seed")
    else:
        check_known("unknown generator", [generator], list(problems.GENERATORS))
        known = problems.GENERATORS[generator]
        function, size = loaded(f"invcov.generators.{known.function}"), given.get("p", known.size)
        supplied = set(known.defaults)
    _check_parameters(function, given, supplied)
    if type(size) is not int or size < 2:
        raise WorkflowError(f"p must be a whole number of at least 2, not {size!r}")


def problems_of(
    entry: ProblemEntry, scale: str, seeds: list[int], is_checked: bool
) -> list[tuple[str, list[Problem]]]:
    """For each combination of parameters, its family and a problem for each seed.

    A family is the problems that differ only in p.
    """
    if entry.file is not None:
        problem = _from_file(entry, entry.file)
        return [(problem.name, [problem] * len(seeds))]
    found = []
    for given in combinations(entry.model_extra):
        if not is_checked:
            _check_generator(str(entry.generator), given)
        draws = [_from_generator(entry, given, scale, seed) for seed in seeds]
        family = re.sub(rf"[ -]{given.get('p')}\b", "", draws[0].name, count=1)
        found.append((family, draws))
    return found


@dataclass(frozen=True)
class Variant:
    """A method with one choice of its options.

    Attributes:
        shown: The options that its label names.
        is_generator: It is a user's generator of iterates.
    """

    entry: MethodEntry
    label: str
    shown: dict[str, Any]
    options: dict[str, Any]
    command: tuple[str, ...] | None
    is_generator: bool = False

    @property
    def is_own(self) -> bool:
        return bool(self.entry.function or self.command)

    @property
    def is_ours(self) -> bool:
        return not self.is_own and self.entry.name not in PEERS

    @property
    def has_fixed_tolerance(self) -> bool:
        """Whether it is another package, to be called at its `tol` whatever the error then is."""
        return not self.is_own and not self.is_ours and "tol" in self.options


def command_words(command: str | list[str]) -> tuple[str, ...]:
    """No shell is involved, so a name with a space in it needs only quotes."""
    try:
        if isinstance(command, str):
            command = shlex.split(command, posix=sys.platform != "win32")
    except ValueError as error:
        raise WorkflowError(f"command: {error}") from None
    if not command or shutil.which(command[0]) is None:
        raise WorkflowError(f"command: cannot find the program {(command or [''])[0]!r}")
    for word in command[1:]:
        if re.fullmatch(r"[^{}=]+\.(R|r|py|jl|m|sh|js|pl)", word) and not Path(word).is_file():
            raise WorkflowError(f"command: cannot find the script {word!r}")
    return tuple(command)


def _check_options(name: str, options: dict[str, Any], model: str) -> None:
    solve, arguments = MODELS[model].solve, dict.fromkeys(MODELS[model].arguments, 1)
    arguments.pop("kind", None)
    if taken := [key for key in options if key in (*SET_BY_THE_STUDY, *MODELS[model].arguments)]:
        raise WorkflowError(f"{taken[0]} is not an option of a method; set it for the study")
    options = {
        key: value for key, value in options.items() if (key, value) != ("start", "identity")
    }
    general = inspect.signature(solve).parameters
    pair = [[1.0, 0.0], [0.0, 1.0]]  # solved at once, after the options have been checked
    try:
        data, given = MODELS[model].small_problem(pair, arguments)
        solve(data, 0.5, method=name, **given, **options)
    except TypeError as error:
        raise WorkflowError(f"{', '.join(set(options) - set(general))}: {error}") from None


def _check_method(variant: Variant, study: Study) -> None:
    name, methods = variant.entry.name, MODELS[study.model].methods
    peers = [key for key, peer in PEERS.items() if peer.model == study.model]
    if variant.is_own:
        if name in methods or name in PEERS:
            raise WorkflowError(f"the name {name!r} is taken; give your solver another")
        is_plain = variant.entry.function and not variant.is_generator
        if MODELS[study.model].arguments and not (is_plain and variant.entry.data == "covariance"):
            raise WorkflowError(
                f"the {study.model} model takes only a function of S with a tolerance"
            )
        if variant.entry.function:
            function = loaded(variant.entry.function)
            given = ["S", "penalty"] + ([] if variant.is_generator else ["tol"])
            try:
                inspect.signature(function).bind_partial(*given, **variant.options)
            except TypeError as error:
                kind = "a generator" if variant.is_generator else "a function that does not yield"
                raise WorkflowError(
                    f"function: {kind} is called with {', '.join(given)}: {error}"
                ) from None
        for key in variant.options if variant.command else ():
            if not any(f"{{{key}}}" in word for word in variant.command or ()):
                raise WorkflowError(f"unknown key {key!r}: the command has no {{{key}}}")
    else:
        check_known("unknown method", [name], [*methods, *peers])
        if name in methods:
            _check_options(name, variant.options, study.model)
        else:
            known = ["threads", "tol", *PEERS[name].options]
            check_known("unknown key", list(variant.options), known)
            check_number("tol", variant.options.get("tol", 1), 0)


def model_arguments(study: Study, entry: ProblemEntry, problem: Problem) -> dict[str, Any]:
    """The model's defaults, then the study's, then the entry's."""
    arguments = dict(MODELS[study.model].arguments)
    given = study.arguments.model_dump(exclude_none=True) | entry.arguments.model_dump(
        exclude_none=True
    )
    if foreign := [name for name in given if name not in arguments]:
        raise WorkflowError(f"arguments: the {study.model} model has no {foreign[0]}")
    if missing := [name for name, value in (arguments | given).items() if value is None]:
        raise WorkflowError(f"arguments: the {study.model} model needs {' and '.join(missing)}")
    if "groups" in arguments and problem.form != "samples":
        raise WorkflowError("the joint model needs problems with form: samples")
    return arguments | given


def variants_of(method: MethodEntry | str, study: Study, is_checked: bool) -> list[Variant]:
    entry = MethodEntry(name=method) if isinstance(method, str) else method
    command = None if entry.command is None else command_words(entry.command)
    yields = entry.function is not None and is_generator(loaded(entry.function))
    variants = []
    for shown in combinations(entry.model_extra):
        label = " ".join([entry.name, *(f"{key}={value}" for key, value in shown.items())])
        label = filled(entry.label, shown | {"name": entry.name}) if entry.label else label
        variant = Variant(entry, label, shown, {}, command, yields)
        options = (study.options if variant.is_ours else {}) | entry.options | shown
        variant = replace(variant, options={key: as_number(one) for key, one in options.items()})
        if not is_checked:
            _check_method(variant, study)
        variants.append(variant)
    return variants
