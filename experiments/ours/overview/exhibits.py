"""Performance profiles (Dolan and Moré 2002), and the cost along a grid of penalties."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import NullFormatter

from invcov.figures.exhibits import Plot, Table
from invcov.figures.profiles import draw_profile
from invcov.figures.results import Results
from invcov.figures.study.grid import TIME, WORK_MEANING, Measure, main_measure
from invcov.figures.style import (
    BLACK,
    GREY,
    distinct_looks,
    label_log_axis,
    panel_title,
    panels,
    plain,
    shared_legend,
)

CASE = ["p", "problem", "penalty", "replicate"]
MOST_IN_PANEL = 6  # more curves than this cannot be told apart


def _caption(text: str, measure: Measure) -> str:
    return text if measure is TIME else f"{text} {WORK_MEANING}"


def costs_by_case(results: Results, error: float, measure: Measure) -> pd.DataFrame:
    """A row for each case and a column for each method; inf where the error was not reached."""
    reached = results.time_to(error) if measure is TIME else results.work_to(error).clip(lower=1)
    runs = results.runs.assign(reached=(reached / measure.unit).fillna(math.inf))
    return runs.pivot_table("reached", CASE, "method", aggfunc="min", sort=False)


def _profile_plot(results: Results, measure: Measure) -> Plot:
    errors = (1e-2, 1e-6)
    costs = [costs_by_case(results, error, measure) for error in errors]
    ranked = costs[-1].rank(axis=1).mean().sort_values(kind="stable").index.to_numpy()
    groups = np.array_split(ranked, math.ceil(len(ranked) / MOST_IN_PANEL))
    figure, grid = panels(2 * len(groups))
    for group, *row in zip(groups, grid[::2], grid[1::2], strict=True):
        looks = distinct_looks(pd.DataFrame({"label": group, "method": group}))
        for axes, error, own in zip(row, errors, costs, strict=True):
            draw_profile(axes, own, looks)
            axes.set_title(f"to relative error {error:.0e}")
            axes.set_xlabel(f"{measure.name}, over the least of any method")
        row[-1].legend(loc="center left", bbox_to_anchor=(1, 0.5))
    figure.set_figwidth(figure.get_figwidth() + 1.2)
    caption = (
        f"The share of the {len(costs[0])} cases that a method solves within a factor of the least "
        f"{measure.name}. Higher is better, and a run that was cut off never counts. The best "
        "methods are in the top row, and every row is measured against the best of them all."
    )
    return Plot(figure, _caption(caption, measure))


def _winners(results: Results, measure: Measure) -> Table:
    runs = results.runs.reindex(columns=[*CASE, "optimum_density"])
    densities = runs.groupby(CASE)["optimum_density"].max()
    rows = []
    for case, costs in costs_by_case(results, 1e-6, measure).iterrows():
        finished = costs[costs < math.inf].sort_values()
        row = dict(zip(CASE, case, strict=True)) | {"density, %": 100 * densities[case]}
        for place, (method, cost) in zip(("first", "second"), finished.items(), strict=False):
            row |= {place: method, f"{place}, {measure.title}": cost}
        rows.append(row | {"finished": f"{len(finished)} of {len(costs)}"})
    frame = pd.DataFrame(rows).sort_values(["p", "density, %"])
    caption = f"The methods that need least {measure.name} to relative error 1e-6."
    return Table(frame, _caption(caption, measure))


def profiles(results: Results) -> list[Plot | Table]:
    measure = main_measure(results)
    return [_profile_plot(results, measure), _winners(results, measure)]


def _path_plot(means: pd.DataFrame, measure: Measure, problem: str) -> Plot:
    """A panel for each method, so that its two starts are all that the eye must compare."""
    names = means.index.unique("method")
    looks = distinct_looks(pd.DataFrame({"label": names, "method": names}))
    figure, grid = panels(max(len(names), 1), 2 if len(names) == 4 else 3)
    figure.set_size_inches(6.6, 0.8 + 1.9 * grid[0].get_gridspec().nrows)  # type: ignore[union-attr]
    penalties = means.index.get_level_values("penalty")
    for axes, method in zip(grid, names, strict=False):
        for warm, costs in means.loc[method, "cost"].unstack("warm").sort_index().items():
            cold = {"color": GREY, "linestyle": ":", "fillstyle": "none"}
            style: dict[str, Any] = looks[method] | {
                "label": None,
                "gid": f"{'warm' if warm else 'cold'} start",
            }
            style.update({} if warm else cold)
            axes.plot(costs, **style)
        axes.set(xscale="log", yscale="log", xlabel="penalty")
        ticks = np.geomspace(penalties.min(), penalties.max(), 3)
        axes.set_xticks(ticks, [f"{tick:.2g}" for tick in ticks])
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.invert_xaxis()
        if axes is not grid[0]:
            axes.sharey(grid[0])
        if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel(measure.title)
        panel_title(axes, str(method))
    if len(names):
        grid[0].autoscale(axis="y")
        label_log_axis(grid[0].yaxis)
    grid[0].plot([], [], "-", color=BLACK, label="warm start")
    grid[0].plot([], [], ":", color=GREY, label="cold start")
    figure.suptitle(plain(problem), fontsize=9)
    shared_legend(figure)
    caption = (
        f"The {measure.name} of each solve along the path, averaged over the replicates. A warm "
        "start is the solution at the penalty before."
    )
    return Plot(figure, _caption(caption, measure))


def _path_totals(means: pd.DataFrame, measure: Measure) -> Table:
    titles = {"cost": measure.title, "iterations": "iterations"}
    if measure is TIME and means["flops"].notna().any():  # older folders have none
        titles["flops"] = "flops"
    rows = []
    for method, own in means.groupby("method", sort=False):
        both = own.loc[method].unstack("warm")
        shared = both[both["cost"].notna().all(axis=1)]
        totals = shared.sum(min_count=1)  # not every solver tells its iterations or its work
        row = {"method": method, "penalties": len(shared)}
        for column, title in titles.items():
            row |= {f"{title}, cold": totals.get((column, False))}
            row |= {f"{title}, warm": totals.get((column, True))}
        rows.append(row)
    caption = "Totals over the penalties solved from both starts, to the accuracy asked for."
    return Table(pd.DataFrame(rows), _caption(caption, measure))


def paths(results: Results) -> list[Plot | Table]:
    measure, key = main_measure(results), ["method", "warm", "penalty"]
    solves = results.measurements.reindex(columns=[*key, "iterations", "flops", "solved"])
    solves = solves.assign(cost=measure.of(results.measurements))
    solves = solves[solves.pop("solved").eq(True)].astype({"warm": bool, "iterations": float})
    means = solves.groupby(key, sort=False).mean()
    plot = _path_plot(means.dropna(subset="cost"), measure, results.runs["problem"].iloc[0])
    return [plot, _path_totals(means, measure)]


EXHIBITS = {"profiles": profiles, "paths": paths}
