"""A study's figures of time and work. Against work, each is None if no solver reports any."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from invcov.figures.curves import draw_trace
from invcov.figures.exhibits import Plot
from invcov.figures.profiles import draw_profile
from invcov.figures.results import Results
from invcov.figures.study.axes import grid_axis, nothing
from invcov.figures.study.grid import TIME, Measure, grid_of
from invcov.figures.style import (
    distinct_looks,
    label_log_axis,
    panel_title,
    print_panels,
    shared_legend,
)

Looks = Mapping[str, dict[str, Any]]
SPREAD = (
    "A point is the median over the replicates that reached the accuracy, and its bar spans them. "
    "A cross above a panel marks where a method failed in at least one."
)


def _three_levels(runs: pd.DataFrame) -> list[float]:
    """The ends and the middle of the grid: a panel for every penalty would be too many."""
    levels = sorted(runs["level"].dropna().unique(), reverse=True)
    return levels if len(levels) <= 3 else [levels[0], levels[len(levels) // 2], levels[-1]]


def _draw_costs(
    axes: Axes, runs: pd.DataFrame, against: str, looks: Looks, measure: Measure, *title: str
) -> None:
    crossed = 0
    for label, own in runs.groupby("label", sort=False):
        style = looks[str(label)]
        costs = own.groupby(against)["cost"].agg(["median", "min", "max", "count", "size"])
        part = {"color": style["color"], "gid": style["label"]}
        axes.plot(costs["median"], **style)
        axes.vlines(costs.index, costs["min"], costs["max"], alpha=0.5, **part)
        if len(failed := costs.index[costs["count"] < costs["size"]]):
            above: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            axes.plot(failed, [1.02 + 0.05 * crossed] * len(failed), "x", **above, **part)
            crossed += 1
    if (runs["cost"] > 0).any():
        axes.set_yscale("log", nonpositive="mask")
        label_log_axis(axes.yaxis)
    axes.set_ylabel(measure.title)
    panel_title(axes, *title, pad=6 + 5 * crossed)


def against_penalty(results: Results, measure: Measure = TIME) -> Plot | None:
    """A panel for each problem."""
    if (grid := grid_of(results, measure)).runs.empty:
        return None
    looks, problems = distinct_looks(results.runs), grid.runs.groupby("problem", sort=False)
    figure, panels = print_panels(len(problems), 2 if len(problems) in (2, 4) else 3)
    for axes, (problem, own) in zip(panels, problems, strict=True):
        _draw_costs(axes, own, "level", looks, measure, str(problem))
        grid_axis(axes, own["level"], grid.level_title, falling=True)
    shared_legend(figure)
    caption = grid.caption(f"{measure.name.capitalize()} against the penalty. {SPREAD}")
    return Plot(figure, caption, measure.suffix("penalty"))


def growth(results: Results, measure: Measure = TIME) -> Plot | None:
    """A row of panels for each kind of problem that comes in several sizes."""
    grid = grid_of(results, measure)
    families = [(name, own) for name, own in grid.runs.groupby("family") if own["p"].nunique() > 1]
    if not families:
        reason = "Growth against p needs a generator at two or more sizes."
        return nothing(reason, "growth") if not measure.tail else None
    looks, levels = distinct_looks(results.runs), _three_levels(grid.runs)
    figure, panels = print_panels(len(families) * len(levels), max(len(levels), 2))
    cases = ((name, own, level) for name, own in families for level in levels)
    for axes, (name, own, level) in zip(panels, cases, strict=True):
        title = str(name), f"{grid.level_title} {level:.3g}"
        _draw_costs(axes, own[own["level"] == level], "p", looks, measure, *title)
        grid_axis(axes, own["p"], "p")
    shared_legend(figure)
    caption = f"{measure.name.capitalize()} against the number of variables, p. {SPREAD}"
    return Plot(figure, grid.caption(caption), measure.suffix("growth"))


def error_curves(results: Results, measure: Measure = TIME) -> Plot | None:
    """A row of panels for each problem."""
    if (grid := grid_of(results, measure)).runs.empty:
        return None
    looks, levels = distinct_looks(results.runs), _three_levels(grid.runs)
    runs = grid.runs[grid.runs["draw"] == grid.runs.groupby("problem")["draw"].transform("min")]
    traces = dict(iter(results.traces.groupby("run")))
    if runs["error"].isna().all() and results.traces["error"].isna().all():
        return nothing("No run has an error that could be judged.", measure.suffix("error"))
    floor = runs["accuracy"].astype(float).fillna(1e-8).min() / 100  # that of the optimum
    cases = [(problem, level) for problem in runs["problem"].unique() for level in levels]
    figure, panels = print_panels(len(cases), max(len(levels), 2))
    for axes, (problem, level) in zip(panels, cases, strict=True):
        own = runs[(runs["problem"] == problem) & (runs["level"] == level)]
        for position, run in enumerate(own.itertuples()):
            trace = traces.get(run.run, own.iloc[[position]])
            trace = trace.assign(cost=measure.of(trace)).sort_values("cost", kind="stable")
            style = looks[run.label] | ({"linestyle": ":"} if run.protocol == "calls" else {})
            errors = trace["error"].astype(float).clip(lower=floor).where(trace["cost"] > 0)
            draw_trace(axes, trace["cost"], errors, style, run.status != "converged")
        if math.isfinite(axes.dataLim.y1):
            axes.set(xscale="log", yscale="log")
            label_log_axis(axes.xaxis, is_short=True)
        axes.set(xlabel=measure.title, ylabel="relative error")
        panel_title(axes, problem, f"{grid.level_title} {level:.3g}")
    shared_legend(figure)
    caption = (
        f"The objective's relative error against {measure.name}, in the first replicate. On a "
        "solid line a marker is an iterate; on a dotted one it is a whole call at one tolerance. "
        f"A cross ends a run that fell short. Errors below {floor:.0e} are drawn at that value."
    )
    return Plot(figure, grid.caption(caption), measure.suffix("error"))


def performance_profile(results: Results, measure: Measure = TIME) -> Plot | None:
    """Over every problem, penalty and replicate."""
    if (grid := grid_of(results, measure)).runs.empty:
        return None
    # A problem with a closed form can take no work at all, and no ratio to that exists.
    cost = grid.runs["cost"].clip(lower=1e-9 if measure is TIME else 1 / measure.unit)
    costs = grid.runs.assign(cost=cost.fillna(math.inf)).pivot_table(
        "cost", ["problem", "level", "draw"], "label", aggfunc="min", sort=False
    )
    figure, (axes,) = print_panels(1, height=2.3)
    draw_profile(axes, costs, distinct_looks(results.runs))
    axes.set_xlabel(f"{measure.name}, over the least of any method")
    label_log_axis(axes.xaxis, is_short=True)
    shared_legend(figure)
    caption = (
        f"Performance profile: the share of the {len(costs)} cases (problem, penalty and "
        f"replicate) that a method solves within a factor of the least {measure.name}. Higher is "
        "better."
    )
    return Plot(figure, replace(grid, level_title="").caption(caption), measure.suffix("profile"))
