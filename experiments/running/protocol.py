"""The terms on which a run is timed, as columns, so that a report can state them."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from types import SimpleNamespace
from typing import Any

from invcov.experiments.models import MODELS
from invcov.experiments.spec import Estimation, Race, Run

STEPS = ("split", "rescale")
# What the solvers of a model do if they have no such argument: the covariance lasso is always
# solved whole, and on the correlation scale.
WITHOUT_A_CHOICE = {"split": False, "rescale": True}
# For each method that we have taken beyond its paper, whether these options give the paper's form.
AS_PUBLISHED: dict[str, Callable[[Any], bool]] = {
    "quic": lambda options: (
        options.order in ("random", "cyclic")
        and options.free_set == "whole"
        and options.factor != "sparse"
    ),
    **dict.fromkeys(("psm", "pqn", "ipm"), lambda options: not options.prune),
    "sinco": lambda options: options.plain,
    "nl-coord": lambda options: options.order in ("random", "cyclic") and options.factor == "dense",
    "nl-fista": lambda options: options.curvature == "bound" and _is_dense(options),
    **dict.fromkeys(("obn-cg", "obn-cg-d"), lambda options: _is_dense(options)),
    "obn-lbfgs": lambda options: options.factor == "dense",
    "admm": lambda options: not options.adapt,
    **dict.fromkeys(("glasso", "cd", "greedy"), lambda options: options.plain),
    "bien-tibshirani": lambda options: options.plain and not options.rescale,
    **dict.fromkeys(("auto", "mixed-glasso", "sparse-glasso"), lambda options: False),
    **dict.fromkeys(("ascent", "deflated-glasso"), lambda options: False),
}


def _is_dense(options: Any) -> bool:
    return bool(options.products == options.factor == "dense")


@cache
def optional_steps(model: str) -> Mapping[str, bool]:
    """Those of STEPS that the model's solvers can do without, each with its default."""
    arguments = inspect.signature(MODELS[model].solve).parameters
    return {name: arguments[name].default for name in STEPS if name in arguments}


def is_ours(run: Run) -> bool:
    return not run.is_own and run.method in MODELS[run.model].methods


def _is_tuned(run: Run) -> bool:
    method = MODELS[run.model].methods[run.method]
    defaults = method.options()
    chosen = {name: run.options.get(name, default) for name, default in vars(defaults).items()}
    is_published = AS_PUBLISHED.get(method.alias_of or method.name, lambda options: True)
    return not is_published(SimpleNamespace(**chosen))


def protocol_columns(run: Run) -> dict[str, Any]:
    """`split` and `rescale` say what invcov did. What another solver does inside is its own."""
    if isinstance(run, Estimation):
        return {"protocol": "estimate"}
    columns = {"protocol": "calls" if isinstance(run, Race) else "iterates"}
    asked = {name: getattr(run, name) for name in STEPS if getattr(run, name) is not None}
    applied = dict.fromkeys(STEPS, False) | asked
    if is_ours(run):
        chosen = {**WITHOUT_A_CHOICE, **optional_steps(run.model), **asked, **run.options}
        applied = {name: bool(chosen[name]) for name in STEPS} | {"tuned": _is_tuned(run)}
    return {**columns, **applied, "penalize_diagonal": run.penalize_diagonal}
