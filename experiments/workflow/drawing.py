"""Writing an experiment's tables and figures."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from invcov.experiments.discovery import modules_in
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import write_bytes
from invcov.experiments.workflow.outputs import Drawing, drawings_of
from invcov.figures.exhibits import Plot, Table
from invcov.figures.results import Results
from invcov.figures.style import panels, paper_style, plain

NOTHING = "These runs leave nothing to show."
Exhibit = Plot | Table


def declared(experiment: dict[str, Any]) -> list[Drawing]:
    return drawings_of(
        experiment["id"], experiment.get("tables", ()), experiment.get("figures", ())
    )


def _drawing(name: str, exhibit: Exhibit) -> Drawing:
    return Drawing(name, "table" if isinstance(exhibit, Table) else "figure", exhibit.suffix)


def _made(experiment: dict[str, Any], results: Results, only: Drawing | None) -> dict[int, Exhibit]:
    """By their places in the report."""
    name, listed = experiment.get("drawn_as") or experiment["id"], declared(experiment)
    if name == "study":
        from invcov.figures import study

        functions: dict[str, Any] = {"table": study.TABLES, "figure": study.FIGURES}
        wanted = {at: one for at, one in enumerate(listed) if only in (None, one)}
        return {at: functions[one.kind][one.suffix](results) for at, one in wanted.items()}
    modules = modules_in("invcov.figures.papers")
    makers: dict[str, Callable[[Results], Any]] = {
        key: maker for module in modules for key, maker in module.EXHIBITS.items()
    }
    if name not in makers:
        raise WorkflowError(f"no module of figures/papers has {name!r} in its EXHIBITS")
    made = makers[name](results)
    exhibits = dict(enumerate([made] if isinstance(made, Plot | Table) else made))
    others = [] if only is None else [one for one in listed if one != only]
    return {
        at: exhibit
        for at, exhibit in exhibits.items()
        if (own := _drawing(experiment["id"], exhibit)) == only
        or (only in (None, listed[0]) and own not in others)
    }


def _stand_in(drawing: Drawing, text: str) -> Exhibit:
    """A declared output has to exist. The report leaves this one out."""
    if drawing.kind == "table":
        return Table(pd.DataFrame({"note": [text]}), suffix=drawing.suffix)
    figure, (axes,) = panels(1)
    axes.set_axis_off()
    axes.text(0.5, 0.5, plain(text), ha="center", va="center", wrap=True)
    return Plot(figure, suffix=drawing.suffix)


def draw(
    experiment: dict[str, Any], results: Results, folder: Path, only: Drawing | None = None
) -> dict[str, Any]:
    """Returns what the report shows. Outside `smoke`, a failure is shown there too."""
    name = experiment["id"]
    files: dict[str, bytes] = {}
    drawn: dict[str, Any] = {"exhibits": []}
    with paper_style():
        try:
            for place, exhibit in _made(experiment, results, only).items():
                files |= exhibit.files(name)
                drawn["exhibits"].append(exhibit.summary(name) | {"place": place})
        except Exception as error:
            if results.scale == "smoke":
                raise
            traceback.print_exc()
            drawn["failure"] = f"{type(error).__name__}: {error}"
        text = "It could not be drawn: see the report." if "failure" in drawn else NOTHING
        for drawing in [only] if only else declared(experiment):
            if not files.keys() >= set(drawing.files):
                files |= _stand_in(drawing, text).files(name)
    for path, content in files.items():
        write_bytes(folder / path, content)
    return drawn | {"files": list(files)}
