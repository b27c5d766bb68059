"""The tables and figures of Wang's paper."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from invcov.experiments.papers.wang import published
from invcov.experiments.papers.wang.pairs import (
    DRAW,
    RIVAL,
    SETTING,
    SHORT,
    STOP_CHANGE,
    compared,
    formed_afresh,
)
from invcov.figures.exhibits import Plot, Table
from invcov.figures.results import Results
from invcov.figures.style import BLACK, GREY, look, panels, shared_legend
from invcov.figures.work import BLOCKED_SPEEDUP, WORK_AXIS, discounted

SHARES = "In brackets, the mean share of off-diagonal entries above 1e-3 in cd's estimates."
CELLS = (
    "Means over the runs that converged, with the paper's beside them, and the objective's "
    "standard deviation in brackets. In a setting, all our rows have the same draws, which are not "
    "the paper's. So compare the excess of the objective over that of cd from S, which is taken "
    "draw by draw. The share is of off-diagonal entries above 1e-3. Flops are counted operations; "
    f"in the work, a blocked one counts as 1/{BLOCKED_SPEEDUP}. The paper's seconds are those of "
    "interpreted R."
)
SETTINGS_OF_SPCOV = (
    "Bien and Tibshirani's method takes 200 inner steps in each iteration, as in the example of "
    "spcov's manual. In the rows marked defaults, it has the defaults of spcov's arguments."
)


def _is_counted(runs: pd.DataFrame) -> bool:
    """Earlier results have seconds, and no work."""
    return "flops" in runs and bool(runs["flops"].notna().any())


def _scenarios(results: Results) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    scenarios = compared(results).groupby(["pattern", "p"], sort=False)
    figure, axes_list = panels(len(scenarios))
    drawn = []
    for axes, ((pattern, p), runs) in zip(axes_list, scenarios, strict=True):
        shares = runs["share"].where(runs["method"] == "cd").groupby(runs["penalty"]).mean()
        labels = [f"{penalty:g}\n({share:.0%})" for penalty, share in shares.items()]
        axes.set_xticks(shares.index, [label.removesuffix("\n(nan%)") for label in labels])
        axes.set(title=f"{pattern} model, p = {p:.0f}, n = {2 * p:.0f}", xlabel="penalty")
        drawn.append((axes, runs))
    return figure, drawn


def figure_1(results: Results) -> Plot:
    figure, scenarios = _scenarios(results)
    is_counted = _is_counted(results.runs)
    for axes, runs in scenarios:
        for (method, _), line in runs.groupby(["method", "replicate"], sort=False):
            cost = discounted(line) if is_counted else line["seconds"]
            axes.plot(line["penalty"], cost, alpha=0.7, **look(method))
            is_short = (line["status"] != "converged") | (line["excess"] > SHORT)
            axes.plot(line["penalty"][is_short], cost[is_short], "kx", markersize=8, gid=method)
            if method == "cd" and is_counted:
                afresh = look("cd", "cd, forming each lasso afresh")
                cost = discounted(formed_afresh(line))
                axes.plot(
                    line["penalty"], cost, alpha=0.7, linestyle="--", fillstyle="none", **afresh
                )
        axes.set(yscale="log", ylabel=WORK_AXIS if is_counted else "seconds")
    shared_legend(figure)
    caption = (
        "A line is one data set, from the start S. The paper does not say whether cd forms each "
        "column's lasso afresh or, as ours does, updates the last one. A cross marks any run that "
        f"did not converge, or that stopped over {SHORT} above cd."
    )
    return Plot(figure, f"{caption} {SHARES}")


def _papers_excess(cells: Mapping[Any, published.WangCell], key: Any) -> float | None:
    # Some of Table 2's rows for cd are from the other start, so Table 1's serve for both.
    own, cd = cells.get(key), published.TABLE_1.get((*key[:3], "cd", "sample"))
    return round(own.objective - cd.objective, 3) if own and cd else None


def figure_2(results: Results) -> Plot:
    figure, scenarios = _scenarios(results)
    for axes, runs in scenarios:
        axes.axhspan(-STOP_CHANGE, STOP_CHANGE, color=GREY, alpha=0.2, linewidth=0)
        for _, line in runs[runs["method"] == RIVAL].groupby("replicate"):
            axes.plot(line["penalty"], -line["excess"], alpha=0.7, **look("cd", "our draws"))
        for setting, _ in runs.groupby(SETTING):
            excess = _papers_excess(published.TABLE_1, (*setting, RIVAL, "sample"))
            if excess is not None:
                axes.plot(setting[2], -excess, "D", color=BLACK, label="mean in Wang's Table 1")
        axes.set_yscale("symlog", linthresh=STOP_CHANGE, linscale=0.5)
        axes.set_ylabel("objective: cd less bien-tibshirani")
        reach = 2 * max(SHORT, *runs["excess"].abs().fillna(0))
        axes.set_ylim(-reach, reach)
    shared_legend(figure)
    caption = (
        "A line is one data set, where both methods met the stopping rule. Below zero, cd does "
        "better. The grey band is the change at which a run stops; outside it the axis is "
        "logarithmic. On the sparse model at 0.01, Wang's cd stopped 0.03 to 0.07 above the other "
        "methods of his Table 2, and ours does not."
    )
    return Plot(figure, f"{caption} {SHARES}")


def _on_equal_draws(runs: pd.DataFrame) -> pd.DataFrame:
    """A configuration may give some methods more draws than others. Those are left out."""
    rows = runs.groupby(DRAW)["label"].transform("size")
    return runs[rows == rows.groupby([runs[name] for name in SETTING]).transform("max")]


def _rows(results: Results, cells: Mapping[Any, published.WangCell]) -> Iterator[dict[str, Any]]:
    runs = _on_equal_draws(compared(results))
    is_counted = _is_counted(runs)
    for key, own in runs.assign(method=runs["label"]).groupby(published.KEY, sort=False):
        papers_key = (*key[:3], RIVAL if key[3] == "r-spcov" else key[3], key[4])
        solved, theirs = own[own["status"] == "converged"], cells.get(papers_key)
        objective = f"{solved['objective'].mean():.3f}" if len(solved) else None
        if len(solved) > 1:
            objective = f"{objective} ({solved['objective'].std():.2f})"
        costs = {"seconds": solved["seconds"].mean()}
        if is_counted:
            costs = {"flops": solved["flops"].mean(), "work": discounted(solved).mean()}
            costs = {f"{name} (millions)": count / 1e6 for name, count in costs.items()}
        yield dict(zip(published.KEY, key, strict=True)) | {
            "converged": f"{len(solved)} of {len(own)}",
            "iterations": solved["iterations"].mean(),
            **costs,
            "seconds (paper)": theirs and theirs.seconds,
            "share": round(solved["share"].mean(), 3) if len(solved) else None,
            "share (paper)": theirs and theirs.share,
            "objective": objective,
            "objective (paper)": theirs and f"{theirs.objective:.3f} ({theirs.deviation:.2f})",
            "excess": round(solved["excess"].mean(), 4) + 0 if len(solved) else None,
            "excess (paper)": _papers_excess(cells, papers_key),
        }


def _table_1(results: Results, remark: str = "") -> Table:
    frame = pd.DataFrame(_rows(results, published.TABLE_1))
    return Table(frame, f"{CELLS} {remark}".strip(), keys=len(published.KEY))


def table_1(results: Results) -> Table:
    return _table_1(results, SETTINGS_OF_SPCOV)


def table_1_spcov(results: Results) -> Table:
    starts = "The near-diagonal start is the diagonal of S, with 1e-3 added to every entry."
    return _table_1(results, f"{SETTINGS_OF_SPCOV} {starts} R's operations are not counted.")


def table_2(results: Results) -> Table:
    slip = (
        "All runs start from S. The paper says so too, but several of its cd rows repeat the "
        "diagonal start's shares and objectives from its Table 1, which shows as their excess."
    )
    frame = pd.DataFrame(_rows(results, published.TABLE_2)).drop(columns="start")
    return Table(frame, f"{CELLS} {slip}", keys=len(published.KEY) - 1)


EXHIBITS = {
    "wang-fig-1": figure_1,
    "wang-fig-2": figure_2,
    "wang-table-1": table_1,
    "wang-table-1-cd": _table_1,
    "wang-table-1-spcov": table_1_spcov,
    "wang-table-2": table_2,
}
