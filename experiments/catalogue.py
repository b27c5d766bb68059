"""Finding every experiment, with its exhibits and claims, so that a paper needs only its own files.

A paper is a folder of `papers`, and an experiment of our own a folder of `ours`. It may have:

- `runs.yaml`, with studies, or `runs.py`, with `experiments(config)`;
- `exhibits.py`, with `EXHIBITS`: for each id, the function that draws its results;
- `claims.py`, with `CLAIMS`.

Each part may instead be one file in a plug-in folder. A part is imported only when it is asked
for, so planning the runs loads nothing that draws, and a job that draws loads no solver.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from invcov.experiments import studies
from invcov.experiments.discovery import modules_in
from invcov.experiments.spec import PAPER_ORDER, Experiment

if TYPE_CHECKING:
    from invcov.experiments.claim import Claim
    from invcov.experiments.config import Config

HOMES = ("invcov.experiments.papers", "invcov.experiments.ours")


def _folders() -> list[ModuleType]:
    return [one for home in HOMES for one in modules_in(home) if hasattr(one, "__path__")]


def _parts(part: str, member: str, plug_ins: str) -> list[Any]:
    """That member of each folder's part, and of each plug-in."""
    names = (f"{folder.__name__}.{part}" for folder in _folders())
    modules = [import_module(name) for name in names if find_spec(name)]
    found = modules_in(plug_ins)
    modules += [one for one in found if hasattr(one, member) or not hasattr(one, "__path__")]
    return [getattr(module, member) for module in modules]


def experiments(config: "Config", is_checked: bool = True) -> list[Experiment]:
    """In the report's order. Our studies are checked by the tests, which spares each start."""
    from invcov.experiments.studies.expansion import experiments_in

    files = [Path(str(folder.__file__)).with_name("runs.yaml") for folder in _folders()]
    files = [*filter(Path.is_file, files), *sorted(Path(studies.__file__).parent.glob("*.yaml"))]
    found = [one for file in files for one in experiments_in(file, config, is_checked)]
    found += [one for define in _parts("runs", "experiments", HOMES[0]) for one in define(config)]
    return sorted(found, key=lambda one: (*PAPER_ORDER, one.paper).index(one.paper))


def exhibits() -> dict[str, Callable[..., Any]]:
    tables = _parts("exhibits", "EXHIBITS", "invcov.figures.papers")
    return {name: draw for table in tables for name, draw in table.items()}


def claims() -> "list[Claim]":
    return [
        one for listed in _parts("claims", "CLAIMS", "invcov.experiments.claims") for one in listed
    ]
