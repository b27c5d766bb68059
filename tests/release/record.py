"""Writes the fixtures of this folder. Run it with the release installed, never with later code.

python tests/release/record.py tests/release/stored/COMMIT
"""

import dataclasses
import inspect
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import typer

import invcov
from invcov._cli import app

FITS = {
    "precision-fit": [],
    "covariance-fit": ["--model", "covariance", "--penalty", "0.2"],
}


def samples():
    """Five variables in a chain, rounded so that every platform draws the same."""
    noise = np.random.default_rng(0).normal(size=(60, 5))
    return pd.DataFrame(np.cumsum(noise, axis=1).round(3), columns=list("abcde"))


def parameters(function):
    return [
        [name, parameter.kind.name, None if empty else repr(parameter.default)]
        for name, parameter in inspect.signature(function).parameters.items()
        for empty in [parameter.default is parameter.empty]
    ]


def signatures():
    found = {}
    for name in invcov.__all__:
        thing = getattr(invcov, name)
        if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
            found[name] = parameters(thing)
            for member, value in inspect.getmembers(thing, inspect.isfunction):
                if not member.startswith("_") and value.__module__.startswith("invcov"):
                    found[f"{name}.{member}"] = parameters(value)
    return found


def flags(command=None, name="invcov"):
    command = command or typer.main.get_command(app)
    spellings = [flag for option in command.params for flag in option.opts + option.secondary_opts]
    found = {name: sorted(flag for flag in spellings if flag.startswith("-"))}
    for child, value in getattr(command, "commands", {}).items():
        found |= flags(value, f"{name} {child}")
    return found


def method_options():
    """The only use of private names: a release does not list its methods' options."""
    from invcov.solvers import covariance, registry

    return [
        [model, name, dataclasses.asdict(method.options())]
        for model, module in {"precision": registry, "covariance": covariance}.items()
        for name, method in module.REGISTRY.items()
    ]


def fitted(frame):
    return {
        "GraphicalLasso": invcov.GraphicalLasso(0.3).fit(frame),
        "GraphicalLassoCV": invcov.GraphicalLassoCV().fit(frame),
        "GraphicalLassoEBIC": invcov.GraphicalLassoEBIC().fit(frame),
        "GraphicalLassoStARS": invcov.GraphicalLassoStARS(threshold=0.2).fit(frame),
        "CovarianceLasso": invcov.CovarianceLasso(0.3).fit(frame),
        "Result": invcov.solve(frame.corr(), 0.2),
        "CovarianceResult": invcov.solve_covariance(frame.corr(), 0.2),
        "Samples": invcov.Samples(frame, standardize=True),
    }


def plain(value):
    """A value as JSON holds it, or None for what is compared through its own attributes."""
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value if isinstance(value, str | int | float) else None


def attributes(thing):
    values = {name: getattr(thing, name, None) for name in dir(thing) if not name.startswith("_")}
    return {name: plain(value) for name, value in values.items() if plain(value) is not None}


def record(folder):
    folder.mkdir(parents=True)
    frame = samples()
    frame.to_csv(folder / "samples.csv", index=False)
    for name, options in FITS.items():
        command = [sys.executable, "-m", "invcov._cli", "fit", "samples.csv", "--out", name]
        subprocess.run([*command, *options], cwd=folder, check=True, capture_output=True)
    things = fitted(frame) | {"Network": invcov.load(folder / "precision-fit")}
    for name, thing in things.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(thing))
    surface = {
        "names": invcov.__all__,
        "methods": [*invcov.METHODS],
        "covariance_methods": [*invcov.COVARIANCE_METHODS],
        "options": method_options(),
        "signatures": signatures(),
        "flags": flags(),
        "attributes": {name: attributes(thing) for name, thing in things.items()},
    }
    (folder / "surface.json").write_text(f"{json.dumps(surface)}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
