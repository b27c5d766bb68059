"""A study's figures."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from invcov.figures.curves import draw_trace
from invcov.figures.exhibits import Plot, number
from invcov.figures.profiles import draw_profile
from invcov.figures.results import Results
from invcov.figures.study.grid import grid_runs, recovery_rates, with_share_meaning
from invcov.figures.study.tables import NO_TRUTH
from invcov.figures.style import (
    distinct_looks,
    label_log_axis,
    panels,
    plain,
    shared_legend,
    variant_look,
)

MOST_TICKS = 6
SPREAD = (
    "A point is the median over the replicates that reached the accuracy, and its bar spans them. "
    "A cross above a panel marks where a method failed in at least one."
)


def _nothing(reason: str, suffix: str) -> Plot:
    figure = Figure(figsize=(6.6, 0.5))
    figure.text(0.5, 0.5, reason, ha="center", va="center")
    return Plot(figure, "", suffix)


def _three_levels(runs: pd.DataFrame) -> list[float]:
    """The ends and the middle of the grid: a panel for every penalty would be too many."""
    levels = sorted(runs["level"].dropna().unique(), reverse=True)
    return levels if len(levels) <= 3 else [levels[0], levels[len(levels) // 2], levels[-1]]


def _grid_axis(axes: Axes, values: pd.Series, title: str, falling: bool = False) -> None:
    ticks = sorted(values.dropna().unique())
    if ticks and ticks[0] > 0:
        axes.set_xscale("log")
        axes.set_xlim(ticks[0] / 1.15, ticks[-1] * 1.15)
    ticks = ticks[:: math.ceil(len(ticks) / MOST_TICKS) or 1]
    axes.set_xticks(ticks, [number(tick, 2) for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_inverted(falling)
    axes.set_xlabel(title)


def _draw_times(
    axes: Axes, runs: pd.DataFrame, against: str, looks: Mapping[str, dict[str, Any]], title: str
) -> None:
    crossed = 0
    for label, own in runs.groupby("label", sort=False):
        style = looks[str(label)]
        times = own.groupby(against)["time"].agg(["median", "min", "max", "count", "size"])
        part = {"color": style["color"], "gid": style["label"]}
        axes.plot(times["median"], **style)
        axes.vlines(times.index, times["min"], times["max"], alpha=0.5, **part)
        if len(failed := times.index[times["count"] < times["size"]]):
            above: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            axes.plot(failed, [1.02 + 0.035 * crossed] * len(failed), "x", **above, **part)
            crossed += 1
    if runs["time"].notna().any():
        axes.set_yscale("log")
        label_log_axis(axes.yaxis)
    axes.set_ylabel("seconds")
    axes.set_title(plain(title), pad=6 + 5 * crossed)


def time_against_penalty(results: Results) -> Plot:
    """A panel for each problem."""
    runs, level_title = grid_runs(results)
    looks, problems = distinct_looks(runs), runs.groupby("problem", sort=False)
    figure, grid = panels(len(problems), 2 if len(problems) <= 4 else 3)
    for axes, (problem, own) in zip(grid, problems, strict=True):
        _draw_times(axes, own, "level", looks, str(problem))
        _grid_axis(axes, own["level"], level_title, falling=True)
    shared_legend(figure)
    caption = with_share_meaning(f"Time against the penalty. {SPREAD}", level_title)
    return Plot(figure, caption, "penalty")


def growth(results: Results) -> Plot:
    """A row of panels for each kind of problem that comes in several sizes."""
    runs, level_title = grid_runs(results)
    families = [(name, own) for name, own in runs.groupby("family") if own["p"].nunique() > 1]
    if not families:
        return _nothing("Growth against p needs a generator at two or more sizes.", "growth")
    looks, levels = distinct_looks(runs), _three_levels(runs)
    figure, grid = panels(len(families) * len(levels), len(levels))
    cases = ((name, own, level) for name, own in families for level in levels)
    for axes, (name, own, level) in zip(grid, cases, strict=True):
        title = f"{name}, {level_title} {level:.3g}"
        _draw_times(axes, own[own["level"] == level], "p", looks, title)
        _grid_axis(axes, own["p"], "p")
    shared_legend(figure)
    return Plot(figure, f"Time against the number of variables, p. {SPREAD}", "growth")


def error_against_time(results: Results) -> Plot:
    """A row of panels for each problem."""
    runs, level_title = grid_runs(results)
    looks, levels = distinct_looks(runs), _three_levels(runs)
    runs = runs[runs["replicate"] == runs["replicate"].min()]
    traces = dict(iter(results.traces.groupby("run")))
    if runs["error"].isna().all() and results.traces["error"].isna().all():
        return _nothing("No run has an error that could be judged.", "error")
    floor = runs["accuracy"].astype(float).fillna(1e-8).min() / 100  # that of the optimum
    cases = [(problem, level) for problem in runs["problem"].unique() for level in levels]
    figure, grid = panels(len(cases), len(levels) if len(levels) > 1 else 2)
    for axes, (problem, level) in zip(grid, cases, strict=True):
        own = runs[(runs["problem"] == problem) & (runs["level"] == level)]
        for position, run in enumerate(own.itertuples()):
            trace = traces.get(run.run, own.iloc[[position]]).sort_values("seconds")
            style = looks[run.label] | ({"linestyle": ":"} if pd.notna(run.peer) else {})
            errors = trace["error"].astype(float).clip(lower=floor)
            draw_trace(axes, trace["seconds"], errors, style, run.status != "converged")
        if math.isfinite(axes.dataLim.y1):
            axes.set(xscale="log", yscale="log")
            label_log_axis(axes.xaxis)
        axes.set(xlabel="seconds", ylabel="relative error")
        axes.set_title(plain(f"{problem}, {level_title} {level:.3g}"))
    shared_legend(figure)
    caption = (
        "The objective's relative error against time, in the first replicate. On a solid line a "
        "marker is an iterate; on a dotted one it is a whole call at one tolerance. A cross ends "
        f"a run that fell short. Errors below {floor:.0e} are drawn at that value."
    )
    return Plot(figure, caption, "error")


def recovery(results: Results) -> Plot:
    """The ROC curve and F1 of each problem that has a true graph."""
    runs, level_title = grid_runs(results)
    rates = recovery_rates(runs).sort_values("level", kind="stable")
    if rates.empty:
        return _nothing(NO_TRUTH, "recovery")
    figure, (roc, f1) = panels(2)
    for position, (problem, own) in enumerate(rates.groupby("problem", sort=False)):
        style = variant_look(position, str(problem))
        roc.plot(own["FPR"], own["TPR"], **style)
        f1.plot(own["level"], own["F1"], **style)
    roc.set(xlabel="false positive rate", ylabel="true positive rate", ylim=(-0.03, 1.03))
    f1.set(ylabel="F1", ylim=(-0.03, 1.03))
    _grid_axis(f1, rates["level"], level_title, falling=True)
    shared_legend(figure, columns=3)
    caption = "Recovery of the true graph along the penalties: means over the replicates."
    return Plot(figure, caption, "recovery")


def performance_profile(results: Results) -> Plot:
    """Over every problem, penalty and replicate."""
    runs, _ = grid_runs(results)
    seconds = runs.assign(time=runs["time"].fillna(math.inf)).pivot_table(
        "time", ["problem", "level", "replicate"], "label", aggfunc="min", sort=False
    )
    figure, (axes,) = panels(1)
    figure.set_size_inches(6.0, 3.6)
    draw_profile(axes, seconds, distinct_looks(runs))
    shared_legend(figure)
    caption = (
        f"Performance profile: the share of the {len(seconds)} cases (problem, penalty and "
        "replicate) that a method solves within a factor of the fastest. Higher is better."
    )
    return Plot(figure, caption, "profile")
