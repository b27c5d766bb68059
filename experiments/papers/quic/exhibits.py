"""The figures of the QUIC paper, each with the tables that go with it."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator

from invcov.experiments.papers.quic.measures import SHORTFALLS, by_recovery, of_ours, of_programs
from invcov.experiments.papers.quic.tables import effort_tables, table_1, table_2, time_split
from invcov.figures.curves import draw_curves, draw_errors
from invcov.figures.exhibits import Plot, Table, number
from invcov.figures.results import Results, median_rows
from invcov.figures.style import BLACK, BLUE, look, panels, plain, shared_legend
from invcov.figures.work import WORK_AXIS, discounted

FLOOR = 1e-10
CASE = ["problem", "penalty"]
CUT_OFF = "A cross ends a run that was cut off."
ITERATES = (
    "Our implementations. A marker is an iterate, thinned on long curves. Iterates that are not "
    f"positive definite have no objective, and leave a gap. {CUT_OFF}"
)
OUR_GLASSO = "Our glasso is far quicker than the program that the paper timed."
Exhibits = list[Plot | Table]


def _drawing(results: Results, log_time: bool = False, by_work: bool = True) -> dict[str, Any]:
    """Where rates matter the axis is linear: otherwise linear convergence looks superlinear."""
    stopped = results.runs[results.runs["status"] != "converged"]
    return {"log_time": log_time, "cut_off": set(stopped["run"]), "by_work": by_work}


def _in_the_papers_form(results: Results) -> Results:
    ours = of_ours(results)
    return ours.with_runs(ours.runs["label"] == ours.runs["method"])


def _leave_room_for_the_quick(axes: Axes, traces: pd.DataFrame) -> None:
    """On a linear axis, one slow method would press all the others against the left edge."""
    counts = traces.reindex(columns=["flops", "blocked_flops"])
    ends = discounted(counts).groupby(traces["label"]).max()
    if (right := max(1.2 * ends.median(), 1.1 * ends.get("quic", 0))) < ends.max():
        axes.set_xlim(-0.02 * right, right)


def figure_1(results: Results) -> Exhibits:
    problems = list(results.traces.groupby(CASE, sort=False))
    figure, grid = panels(3 * len(problems), len(problems))
    for position, ((problem, penalty), traces) in enumerate(problems):
        top, middle, bottom = grid[position :: len(problems)]
        top.set_title(plain(f"{problem}, penalty {penalty:g}"))
        drawing = _drawing(results, log_time=True)
        draw_errors(top, traces, FLOOR, **drawing)
        for axes, column, kind in ((middle, "tpr", "true"), (bottom, "fpr", "false")):
            draw_curves(axes, traces, column, **drawing)
            axes.set_ylabel(f"{kind} positive rate")
            axes.sharex(top)
        bottom.set_yscale("symlog", linthresh=1e-5, linscale=0.5)
        bottom.set_ylim(-2e-6, 1.5)
    shared_legend(figure)
    draws = results.runs["replicate"].nunique()
    caption = f"{draws} draw(s), averaged. Entries above 1e-6 are nonzero. {ITERATES} {OUR_GLASSO}"
    remark = (
        "To a graph that misses no more true entries, and has no more false ones, than the "
        "solution does plus a share, the error, of the true entries."
    )
    tables = effort_tables(by_recovery(results), CASE, SHORTFALLS, remark)
    return [Plot(figure, caption), *tables]


def _error_panels(
    results: Results, title: str, caption: str, suffix: str = "", **how: bool
) -> Plot:
    """`title` is filled in from a run's row."""
    cases = list(results.runs.groupby(CASE, sort=False))
    figure, grid = panels(len(cases), 3 if len(cases) == 3 else 2)
    drawing = _drawing(results, **how)
    for axes, (_, runs) in zip(grid, cases, strict=True):
        traces = results.traces[results.traces["run"].isin(runs["run"])]
        draw_errors(axes, traces, FLOOR, **drawing)
        if drawing["by_work"] and not drawing["log_time"]:
            _leave_room_for_the_quick(axes, traces)
        axes.set_title(plain(title.format(**runs.iloc[0])))
    shared_legend(figure)
    return Plot(figure, caption, suffix)


def figure_2(results: Results) -> Exhibits:
    title = "{problem} (p = {p:.0f}), penalty {penalty:g}"
    caption = f"{ITERATES} The slowest may run past the right edge. {OUR_GLASSO}"
    found: Exhibits = [_error_panels(_in_the_papers_form(results), title, caption)]
    if not (programs := of_programs(results)).traces.empty:
        caption = (
            "The authors' QUIC and R's glasso, on one thread. A marker is a whole call, each at a "
            f"tenth of the tolerance of the one before. {CUT_OFF}"
        )
        found.append(_error_panels(programs, title, caption, "seconds", by_work=False))
    return [*found, *effort_tables(results, CASE, [1e-6], "To a relative error of 1e-6.")]


def figure_6(results: Results) -> Exhibits:
    title = "{problem}, penalty {penalty:g}, density {optimum_density:.1%}"
    plot = _error_panels(results, title, f"{ITERATES} {OUR_GLASSO}", log_time=True)
    return [plot, *effort_tables(results, CASE, [1e-4], "To a relative error of 1e-4.")]


def figure_3(results: Results) -> Exhibits:
    figure, (axes,) = panels(1)
    draw_errors(axes, results.traces, FLOOR, variants=True, **_drawing(results))
    axes.set_title(plain(f"QUIC on {results.runs['problem'].iloc[0]}, penalty 0.5"))
    shared_legend(figure, columns=3)
    plot = Plot(figure, f"Growing means ceil(t / 3) sweeps at step t. {CUT_OFF}")
    return [plot, *effort_tables(results, ["problem"], [1e-2, 1e-9], "To each relative error.")]


def figure_4(results: Results) -> Exhibits:
    figure, grid = panels(2)
    for axes, name in zip(grid, ("beta", "sigma"), strict=True):
        draw_errors(
            axes, results.traces.dropna(subset=[name]), FLOOR, variants=True, **_drawing(results)
        )
        axes.set_title(plain(f"QUIC on {results.runs['problem'].iloc[0]}: {name}"))
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.25), ncols=2)
    caption = (
        "A rejected step shrinks by beta; sigma is the Armijo constant. Settings that take the "
        f"same steps share one curve. {CUT_OFF}"
    )
    tables = effort_tables(results, ["problem"], [1e-6], "To a relative error of 1e-6.")
    return [Plot(figure, caption), *tables]


def figure_5(results: Results) -> Plot:
    runs = results.runs.drop_duplicates("problem")
    count = len(runs)
    figure, grid = panels(2 * count, count)
    for position, run in enumerate(runs.itertuples()):
        trace = results.traces[results.traces["run"] == run.run]
        top, bottom = grid[position::count]
        thousands = run.optimum_density * run.p**2 / 1000
        top.plot(trace["iteration"], trace["free"] / 1000, **look("quic", "free set"))
        top.axhline(thousands, color=BLACK, ls=":", label="the solution's nonzeros")
        top.axhline(6 * thousands, color=BLUE, ls="--", label="six times as many")
        top.set(title=plain(run.problem), ylabel="entries (thousands)", ylim=(0, None))
        bottom.plot(trace["iteration"], trace["objective"], **look("quic", ""))
        bottom.set(ylabel="objective")
    for axes in grid:
        axes.set_xlabel("iteration")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    shared_legend(figure)
    return Plot(figure, "QUIC from the identity, at penalty 0.5.")


def _against_the_penalty(axes: Axes, runs: pd.DataFrame, reached: pd.Series) -> None:
    for (method, label), own in runs.assign(cost=reached).groupby(["method", "label"], sort=False):
        costs = median_rows(own, ["penalty"], own["cost"]).set_index("penalty")["cost"]
        axes.plot(costs, linestyle="-" if label == method else ":", **look(str(method), str(label)))
    largest = runs.groupby("penalty")["largest_component"].max()
    labels = [f"{penalty:g}\n({number(size)})" for penalty, size in largest.items()]
    axes.set_xticks(largest.index, labels)
    axes.set_xlabel("penalty (largest component)")
    axes.invert_xaxis()


def figure_7(results: Results) -> Exhibits:
    ours, programs = of_ours(results), of_programs(results)
    figure, grid = panels(1 if programs.runs.empty else 2)
    if not programs.runs.empty:
        _against_the_penalty(grid[0], programs.runs, programs.time_to(1e-5))
        grid[0].set(title="the programs that the paper timed", ylabel="seconds", ylim=(0, None))
    _against_the_penalty(grid[-1], ours.runs, reached := ours.work_to(1e-5))
    grid[-1].set(title="our implementations", ylabel=WORK_AXIS)
    if reached.notna().any():
        grid[-1].set_yscale("log")
        grid[-1].yaxis.set_major_formatter(EngFormatter(sep=""))
    shared_legend(figure, columns=3)
    caption = (
        "To a relative error of 1e-5. glasso solves the components apart, and QUIC takes the "
        f"problem whole. A run that did not finish has no marker. {OUR_GLASSO}"
    )
    tables = effort_tables(results, ["penalty"], [1e-5], "To a relative error of 1e-5.")
    return [Plot(figure, caption), *tables]


EXHIBITS = {
    "quic-table-1": table_1,
    "quic-table-2": table_2,
    "quic-fig-1": figure_1,
    "quic-fig-2": figure_2,
    "quic-fig-3": figure_3,
    "quic-fig-4": figure_4,
    "quic-fig-5": figure_5,
    "quic-fig-6": figure_6,
    "quic-fig-7": figure_7,
    "quic-time-split": time_split,
}
