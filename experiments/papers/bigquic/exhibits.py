"""The figures and tables of the BigQUIC paper."""

from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter

from invcov.experiments.papers.bigquic.published import BOUNDARY_NODES, CHOLESKY, SPEEDUPS
from invcov.figures.cortex import UNMEASURED, VIEWS, draw_surface
from invcov.figures.curves import draw_errors
from invcov.figures.exhibits import Plot, Table
from invcov.figures.results import Results, median_rows
from invcov.figures.style import BLACK, GREY, look, panels, shared_legend, variant_look

FLOOR_LOOK: dict[str, Any] = {"color": GREY, "linestyle": "--", "label": "forming S"}
PALETTE = [f"tab:{name}" for name in ("blue", "orange", "green", "red", "purple", "cyan", "pink")]
PALETTE += ["gold", "saddlebrown", "navy"]
MODULE_FROM = 100  # vertices, as in the paper
LEAST_ERROR = 1e-12


def scaling(results: Results) -> pd.DataFrame:
    """The runs of Figure 1, each with the floor of its problem."""
    runs = results.runs[results.runs["label"] != "floor"]
    floors = results.measurements.reindex(columns=["problem", "floor_seconds"])
    return runs.merge(floors.groupby("problem").median(), on="problem", how="left")


def figure_1(results: Results) -> list[Plot | Table]:
    runs = scaling(results)
    times = runs["seconds"].where(runs["status"] == "converged")
    runs = median_rows(runs, ["problem", "label"], times)
    runs["peak_bytes"] = runs["peak_bytes"].mask(runs["method"] == "r-bigquic")  # not R's own
    names = list(runs["series"].unique())
    figure, axes = panels(2 * len(names))
    for name, time_axes, memory_axes in zip(names, axes[::2], axes[1::2], strict=True):
        series = runs[runs["series"] == name]
        solved = series[series["status"] == "converged"]
        for method, rows in solved.groupby("method", sort=False):
            time_axes.plot(rows["p"], rows["seconds"], **look(str(method)))
            memory_axes.plot(rows["p"], rows["peak_bytes"] / 2**30, **look(str(method)))
        floors = series.drop_duplicates("p").sort_values("p")
        time_axes.plot(floors["p"], floors["floor_seconds"], **FLOOR_LOOK)
        title = f"{name}: largest component {solved['largest_component'].max():,.0f}"
        time_axes.set(title=title, xlabel="p", ylabel="seconds", xscale="log", yscale="log")
        memory_axes.set(title=name, xlabel="p", ylabel="peak GiB", xscale="log")
        memory_axes.set_ylim(0, 1.1 * memory_axes.get_ylim()[1])
        for panel in (time_axes, memory_axes):
            panel.set_xlim(series["p"].min() / 2.1, series["p"].max() * 2.6)
            panel.xaxis.set_minor_formatter(NullFormatter())
    shared_legend(figure)
    best = runs[runs["method"] == "auto"].set_index("problem")["objective"]
    table = runs[["problem", "method", "status", "seconds", "largest_component", "gap"]].assign(
        **{
            "objective above auto's": runs.get("own_objective", np.nan) / runs["problem"].map(best)
            - 1,
            "mean degree": runs["nonzeros"] / runs["p"] - 1,
            "times forming S": runs["seconds"] / runs["floor_seconds"],
            "peak GiB": runs["peak_bytes"] / 2**30,
        }
    )
    caption = (
        "Runs that converged. quic is the paper's, with its divide-and-conquer start; bigquic is "
        "ours, from the diagonal; r-bigquic is the authors' program, at the paper's stopping rule. "
        "The grey line is the time to form one triangle of S in single "
        "precision, scaled from timed tiles. It is no lower limit: from 8,000 variables the "
        "solvers screen S in bytes. Memory is the whole process's, data included."
    )
    note = "bigquic's objective is its own estimate, and the excess is relative."
    return [Plot(figure, caption), Table(table.rename(columns=lambda c: c.replace("_", " ")), note)]


def figure_2(results: Results) -> Plot:
    """A panel for our methods on each problem, and one for the authors' programs."""
    runs = results.runs[results.runs["status"] != "missing"]
    runs = runs.assign(is_theirs=runs["method"].str.startswith("r-"))
    cases = list(runs.groupby(["problem", "penalty", "is_theirs"], sort=False))
    figure, grid = panels(len(cases))
    caption = (
        "For our methods a marker is an iteration, and for the authors' programs a whole call at "
        "one tolerance. A cross ends a run that was cut off."
    )
    for axes, ((problem, penalty, is_theirs), own) in zip(grid, cases, strict=True):
        traces = results.traces[results.traces["run"].isin(own["run"])]
        stopped = own[own["status"] != "converged"]
        draw_errors(axes, traces, 1e-8, cut_off=set(stopped["run"]), by_work=not is_theirs)
        axes.set_title(f"{problem} at {penalty:g}: {'their programs' if is_theirs else 'ours'}")
        silent = stopped[~stopped["label"].isin(traces.dropna(subset="error")["label"])]
        for run in silent.drop_duplicates("label").itertuples():
            caption += f" On {problem}, {run.label} gave no definite answer ({run.status})."
    shared_legend(figure)
    return Plot(figure, caption)


def iterate_sizes(results: Results) -> pd.DataFrame:
    """The runs, with the most nonzeros that any of their iterates had."""
    most = results.runs["run"].map(results.traces.groupby("run")["nonzeros"].max())
    return results.runs.assign(most=most, ratio=most / results.runs["nonzeros"])


def iterates(results: Results) -> Table:
    titles = {
        "nonzeros": "final nonzeros",
        "most": "most nonzeros",
        "ratio": "most over final",
    }
    columns = ["problem", "penalty", "status", "iterations", *titles]
    caption = "bigquic from the diagonal, until the paper's stopping rule holds."
    return Table(iterate_sizes(results)[columns].rename(columns=titles), caption)


def speedups(results: Results) -> pd.DataFrame:
    """One-thread time over time, by threads, for each method and for forming S."""
    solved = results.runs[results.runs["status"] == "converged"]
    floors = results.measurements.reindex(columns=["label", "threads", "floor_seconds"])
    times = pd.concat([solved, floors.rename(columns={"floor_seconds": "seconds"})])
    table = times.pivot_table("seconds", "threads", "label", aggfunc="median")
    return table.iloc[0] / table


def figure_3(results: Results) -> Plot:
    """Bars, since a machine may have only two cores."""
    table, published = speedups(results), pd.Series(SPEEDUPS)
    table = table.iloc[1:] if len(table) > 1 else table
    figure, (axes,) = panels(1)
    width = 0.8 / len(table.columns)
    for place, (label, gains) in enumerate(table.items()):
        style = FLOOR_LOOK if label == "floor" else look(str(label))
        at = np.arange(len(table)) + width * (place + 0.5) - 0.4
        bars = axes.bar(at, gains / gains.index, width, color=style["color"], label=style["label"])
        axes.bar_label(bars, [f"{gain:.1f}" for gain in gains], fontsize="small")
    at = len(table) + np.arange(len(published))
    shares = published / published.index
    bars = axes.bar(at, shares, width, color="white", edgecolor=BLACK, label="the paper")
    axes.bar_label(bars, [f"{gain:g}" for gain in published], fontsize="small")
    axes.set_xticks(range(len(table) + len(published)), map(str, [*table.index, *published.index]))
    axes.set(xlabel="threads", ylabel="speed-up for each thread", ylim=(0, 1.15))
    axes.grid(False, axis="x")
    shared_legend(figure)
    sizes = results.runs.groupby("problem", sort=False)["label"].unique()
    told = "; ".join(
        f"{', '.join(sorted(set(own) - {'floor'}))} on {name}" for name, own in sizes.items()
    )
    return Plot(figure, f"A bar of height 1 is linear, and its number is the speed-up. {told}.")


def _module_colours(network: Any, module: np.ndarray, is_shown: np.ndarray) -> np.ndarray:
    """Modules that touch get different colours, and the colours are used about equally often."""
    by_vertex = np.full(len(network["points"]), -1)
    by_vertex[network["measured"]] = module
    corners = by_vertex[np.array(network["triangles"])]
    ends = np.column_stack([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])
    ends = ends[(ends >= 0).all(axis=1)]
    choice = np.full(len(is_shown), -1)
    for one in np.flatnonzero(is_shown):
        around = choice[np.concatenate([ends[ends[:, 0] == one, 1], ends[ends[:, 1] == one, 0]])]
        borders, uses = (np.bincount(c[c >= 0], minlength=len(PALETTE)) for c in (around, choice))
        choice[one] = np.lexsort((uses, borders))[0]
    return np.vstack([to_rgba_array(PALETTE), UNMEASURED])[choice[module]]


def figure_4(results: Results) -> Plot:
    network = results.measurements.iloc[0]
    degree, module = np.array(network["degree"]), np.array(network["module"])
    shades = ScalarMappable(
        Normalize(0, np.percentile(degree, 99)), matplotlib.colormaps["viridis"]
    )
    large = np.bincount(module) >= min(MODULE_FROM, len(module) / 50)
    by_module = _module_colours(network, module, large)
    figure = Figure(figsize=(9, 3.4), layout="constrained")
    rows = figure.subplots(2, len(VIEWS))
    for row, colours in zip(rows, (shades.to_rgba(degree), by_module), strict=True):
        for axes, (_, left, side) in zip(row, VIEWS, strict=True):
            draw_surface(axes, network, colours, left, side)
    for axes, (title, _, _) in zip(rows[0], VIEWS, strict=True):
        axes.set_title(title)
    figure.colorbar(shades, ax=list(rows[0]), label="degree", extend="max")
    return Plot(
        figure,
        f"Computed by bigquic at the penalty {network['penalty']:g}, with a mean degree of "
        f"{degree.mean():.1f}. Above: the degree of each vertex. Below: the {large.sum()} large "
        "modules by Louvain's method, coloured so that neighbours differ; smaller ones and "
        f"unmeasured vertices are grey. The paper found 60 modules of over {MODULE_FROM} voxels.",
    )


def _error_by_iteration(axes: Axes, traces: pd.DataFrame, title: str) -> None:
    for position, (label, trace) in enumerate(traces.groupby("label", sort=False)):
        by_order = trace.pivot_table("error", "iteration", "replicate").ffill()
        errors = by_order.median(axis=1).clip(lower=LEAST_ERROR)
        axes.plot(errors, **variant_look(position, str(label)))
    axes.set(xlabel="Newton iteration", ylabel="relative error", yscale="log", title=title)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()


def figure_5(results: Results) -> Plot:
    titles = {
        "order": "quic: coordinate order",
        "gradient": "bigquic: gradient tolerance",
        "Hessian": "bigquic: Hessian tolerance",
    }
    figure, axes = panels(3, columns=3)
    for panel, (name, title) in zip(axes, titles.items(), strict=True):
        _error_by_iteration(panel, results.traces[results.traces["panel"] == name], title)
    caption = "ER at 0.5. Tolerances are on the residuals of the columns of the inverse."
    return Plot(figure, f"{caption} Curves that coincide hide each other.")


def figure_6(results: Results) -> Plot:
    figure, (curves, *grids) = panels(3, columns=3)
    _error_by_iteration(curves, results.traces, "convergence")
    partitions = results.measurements.drop_duplicates("partition")
    most = max(np.max(counts) for counts in partitions["counts"])
    for axes, row in zip(grids, partitions.itertuples(), strict=False):
        counts = np.array(row.counts)
        axes.imshow(counts, cmap="Blues", vmin=0, vmax=1.8 * max(most, 1))
        for (block, other), count in np.ndenumerate(counts):
            axes.text(other, block, "" if block == other else count, ha="center", va="center")
        title = f"{row.partition}: {row.boundary:.0f} boundary nodes"
        axes.set(title=title, xlabel="block of the node", ylabel="block being updated")
        axes.grid(False)
    caption = "ER at 0.5, in five blocks. Each step of all three makes the same number of sweeps."
    return Plot(figure, f"{caption} The paper counts {BOUNDARY_NODES} boundary nodes.")


def table_1(results: Results) -> Table:
    measured = results.measurements.reindex(columns=["size", "entries", "fill", "factor_seconds"])
    rows = [
        {
            "p": int(row.size),
            "nonzeros": row.entries,
            "published nonzeros": CHOLESKY[row.size][0],
            "nonzeros of L": row.fill,
            "published nonzeros of L": CHOLESKY[row.size][1],
            "seconds": row.factor_seconds,
            "published seconds": CHOLESKY[row.size][2],
        }
        for row in median_rows(measured, ["size"], measured["factor_seconds"]).itertuples()
    ]
    lacking = sorted(CHOLESKY.keys() - set(measured["size"]))
    caption = (
        "SuperLU with a minimum-degree order, where the paper used MATLAB's. Its 19,960 nonzeros "
        "at p = 5000 break its pattern of ten a row, which we keep. Beyond that size the fill is "
        "counted without factorising."
    )
    if lacking:
        caption += f" We have no measurement for its p = {' and '.join(f'{p:,}' for p in lacking)}."
    return Table(pd.DataFrame(rows), caption)


EXHIBITS = {
    "bigquic-fig-1": figure_1,
    "bigquic-fig-2": figure_2,
    "bigquic-fig-3": figure_3,
    "bigquic-fig-4": figure_4,
    "bigquic-fig-5": figure_5,
    "bigquic-fig-6": figure_6,
    "bigquic-table-1": table_1,
    "bigquic-iterates": iterates,
}
