"""The race against other packages: seconds, ratios and their geometric means."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from invcov.experiments.peers import NOT_INSTALLED
from invcov.figures.exhibits import Plot, Table, number
from invcov.figures.intervals import noise_of, ratio_interval
from invcov.figures.results import OUT_OF_TIME, Results, median_rows
from invcov.figures.style import look, plain, shared_legend


def _cell(run: Any) -> str:
    if run.status == "converged":
        return number(run.seconds)
    if run.status == "inaccurate":
        reached = "indefinite" if np.isnan(run.error) else f"error {run.error:.0e}"
        return f"{reached} in {number(run.seconds)}"
    words = {"timeout": f"> {run.time_limit:g}", "crashed": "raises", "missing": "not installed"}
    return words.get(run.status, run.status)


def _wide(cells: pd.DataFrame, column: str) -> pd.DataFrame:
    rows = cells.groupby("heat", sort=False)
    return pd.DataFrame(
        {"problem": heat, **dict(zip(row["label"], row[column], strict=True))} for heat, row in rows
    )


def ratios(runs: pd.DataFrame) -> pd.DataFrame:
    """Each peer's time over each of ours. A peer that passed its limit counts at the limit."""
    times = runs.reindex(columns=["times"])["times"]
    runs = runs.assign(noise=np.array(list(map(noise_of, runs["seconds"].astype(float), times))))
    ours = runs[runs["peer"].isna() & (runs["status"] == "converged")]
    theirs = runs[runs["peer"].notna() & runs["status"].isin(["converged", "timeout"])]
    cut_off = theirs["status"] == "timeout"
    theirs = theirs.assign(theirs=theirs["seconds"].mask(cut_off, theirs["time_limit"]))
    pairs = ours[["group", "heat", "label", "seconds", "noise"]].rename(columns={"label": "ours"})
    theirs = theirs.assign(cut_off=cut_off, their_noise=theirs["noise"])
    pairs = pairs.merge(theirs[["heat", "label", "theirs", "cut_off", "their_noise"]])
    noise = np.hypot(pairs["noise"], pairs.pop("their_noise"))
    return pairs.assign(ratio=pairs["theirs"] / pairs["seconds"], noise=noise)


def _interval(pairs: pd.DataFrame) -> str:
    if pairs["cut_off"].any():
        return "-"
    _, low, high = ratio_interval(pairs["ratio"].tolist(), pairs["noise"].tolist(), took_turns=True)
    return f"{number(low)} to {number(high)}"


def _bounded(value: float, cut_off: bool) -> str:
    return f"> {number(value)}" if cut_off else number(value)


def _summary(pairs: pd.DataFrame, runs: pd.DataFrame) -> Table:
    versions = dict(zip(runs["label"], runs["peer"], strict=True))
    rows = [
        {
            "set": group,
            "ours": ours,
            "peer": peer,
            "version": versions[peer],
            "problems": len(own),
            "geometric mean": _bounded(np.exp(np.log(own["ratio"]).mean()), own["cut_off"].any()),
            "95% interval": _interval(own),
            "least": own["ratio"].min(),
            "most": own["ratio"].max(),
        }
        for (group, ours, peer), own in pairs.groupby(["group", "ours", "label"], sort=False)
    ]
    caption = (
        "The peer's time over ours, on the problems where both gave a time or it timed out. The "
        "interval allows for the noise of timing, and for how much the problems differ."
    )
    return Table(pd.DataFrame(rows), caption, "summary")


def _by_problem(pairs: pd.DataFrame) -> Table:
    pairs = pairs.assign(text=list(map(_bounded, pairs["ratio"], pairs["cut_off"])))
    tables = [
        _wide(own, "text").assign(ours=ours) for ours, own in pairs.groupby("ours", sort=False)
    ]
    table = pd.concat(tables)
    table.insert(0, "ours", table.pop("ours"))
    return Table(table, "The peer's time over ours. Above 1, ours is faster.", "ratios")


def _shortfall(run: Any) -> str:
    if run.status in OUT_OF_TIME:
        return f">{run.time_limit:g}"
    return "skip" if run.status == "skipped" else "fail"


def _draw_shortfalls(axes: Axes, short: pd.DataFrame, heats: list[str]) -> None:
    """A column for each solver, which says why it has no mark."""
    labels = list(short["label"].unique())
    for run in short.itertuples():
        place, colour = (labels.index(run.label), heats.index(run.heat)), look(run.method)["color"]
        axes.text(*place, _shortfall(run), ha="center", va="center", size=7, color=colour)
    axes.set_xticks(range(len(labels)), list(map(plain, labels)), rotation=90, size=8)
    axes.set_xlim(-0.5, len(labels) - 0.5)
    axes.set_title("without a time")
    axes.tick_params(left=False, labelleft=False)
    axes.grid(False)


def _dots(runs: pd.DataFrame) -> Plot:
    heats = list(runs["heat"].unique())
    short = runs[~runs["status"].isin(["converged", "missing"])]
    margin = 0.3 * short["label"].nunique()  # inches
    figure = Figure(figsize=(6.6 + margin, 1.6 + 0.3 * len(heats)), layout="constrained")
    widths = [5, max(margin, 0.9)] if margin else [1]
    axes, *beside = figure.subplots(
        1, len(widths), sharey=True, width_ratios=widths, squeeze=False
    )[0]
    for label, own in runs[runs["status"] == "converged"].groupby("label", sort=False):
        method = own["method"].iloc[0]
        style = look(method, str(label)) | ({} if label == method else {"fillstyle": "none"})
        axes.plot(own["seconds"], own["heat"].map(heats.index), ls="", ms=7, **style)
    for panel in beside:
        _draw_shortfalls(panel, short, heats)
    axes.set_yticks(range(len(heats)), [plain(heat) for heat in heats])
    axes.set(xscale="log", xlabel="seconds to relative error 1e-6", ylim=(len(heats) - 0.5, -0.5))
    shared_legend(figure)
    caption = "A solver that has no mark and no entry in a row was not run on that problem."
    if margin:
        caption = (
            'On the right, ">5" is a call that passed its limit of 5 s, "skip" a problem harder '
            f'than one that did, and "fail" an error or an answer short of the accuracy. {caption}'
        )
    return Plot(figure, caption)


def _workload(rows: pd.DataFrame, unit: float, caption: str, suffix: str) -> Table:
    rows = median_rows(rows, ["problem", "solver"], rows["seconds"])
    rows = rows.assign(seconds=rows["seconds"] / unit, cut_off=rows["cut_off"].eq(True))
    lines = []
    for problem, own in rows.groupby("problem", sort=False):
        cells = map(_bounded, own["seconds"], own["cut_off"])
        line = {"problem": problem, **dict(zip(own["solver"], cells, strict=True))}
        if len(theirs := own[own["solver"] != "auto"]):
            ratio = theirs["seconds"].min() / own["seconds"].iloc[0]
            line["ratio"] = _bounded(ratio, theirs["cut_off"].all())
        lines.append(line)
    return Table(pd.DataFrame(lines), caption, suffix)


def _workloads(measurements: pd.DataFrame) -> list[Table]:
    columns = ["label", "problem", "penalty", "solver", "seconds", "cut_off", "density", "arrays"]
    found = dict(iter(measurements.reindex(columns=columns).groupby("label")))
    tables = []
    if "long-paths" in found:
        caption = (
            "Seconds for a path down to a tenth of the largest off-diagonal entry, and the ratio "
            "of glassoFast's better time to ours. Its warm path is stopped at its cold time."
        )
        tables.append(_workload(found["long-paths"], 1, caption, "paths"))
    if "small-calls" in found:
        caption = "Milliseconds a call, back to back, and the ratio of glassoFast's time to ours."
        tables.append(_workload(found["small-calls"], 1e-3, caption, "calls"))
    if "memory" in found:
        caption = "Peak memory of auto beyond its input, in p by p arrays of doubles."
        cases = found["memory"].groupby(["problem", "penalty"], sort=False, as_index=False)
        frame = cases[["density", "arrays"]].median()
        tables.append(Table(frame, caption, "memory"))
    return tables


def _chosen_networks(results: Results) -> list[Table]:
    """The time from data to a network, with each package choosing its own penalty."""
    case = ["problem", "criterion", "solver"]
    runs = results.runs[results.runs["label"] == "chosen-networks"]
    if runs.empty:
        return []
    found = results.measurements.reindex(columns=["run", "seconds", "penalty", "edges"])
    runs = runs.assign(status=runs["status"].mask(runs["peer"] == NOT_INSTALLED, runs["peer"]))
    runs = runs[["run", *case, "status", "time_limit"]]
    runs = runs.merge(found.astype({"run": str}).drop_duplicates("run"), on="run", how="left")
    lines = []
    medians = median_rows(runs, case, runs["seconds"])
    for (problem, criterion), own in medians.groupby(case[:2], sort=False):
        ours = own.loc[own["solver"] == "invcov", "seconds"].min()
        for run in own.itertuples():
            cut_off = run.status == "timeout" and np.isnan(run.seconds)
            seconds = run.time_limit if cut_off else run.seconds
            lines.append(
                {"problem": problem, "criterion": criterion, "solver": run.solver}
                | {"seconds": run.status if np.isnan(seconds) else _bounded(seconds, cut_off)}
                | {"over invcov's": _bounded(seconds / ours, cut_off and not np.isnan(ours))}
                | {"penalty": run.penalty, "edges": run.edges}
            )
    caption = "Seconds to choose the penalty and return the network, and the network chosen."
    return [Table(pd.DataFrame(lines), caption, "selection")]


def _solves(runs: pd.DataFrame) -> list[Plot | Table]:
    times = runs["seconds"].where(runs["status"] == "converged")
    runs = median_rows(runs, ["heat", "label"], times)
    runs = runs.assign(cell=[_cell(run) for run in runs.itertuples()])
    caption = f"Median seconds, with up to {runs['threads'].max()} thread(s)."
    exhibits: list[Plot | Table] = [Table(_wide(runs, "cell"), caption)]
    if len(pairs := ratios(runs)):
        exhibits += [_summary(pairs, runs), _by_problem(pairs)]
    if (runs["status"] == "converged").any():
        exhibits.append(_dots(runs))
    return exhibits


def race(results: Results) -> list[Plot | Table]:
    solves = results.runs[results.runs["method"].notna()]
    exhibits = _solves(solves) if len(solves) else []
    return [*exhibits, *_workloads(results.measurements), *_chosen_networks(results)]


EXHIBITS = {"peers": race}
