"""A study's tables of time and work."""

from dataclasses import replace

import numpy as np
import pandas as pd

from invcov.figures.exhibits import Table, number
from invcov.figures.intervals import noise_of, ratio_interval
from invcov.figures.results import OUT_OF_TIME, Results
from invcov.figures.study.grid import TIME, WORK, GridRuns, Measure, grid_of

# Differences between times well below this are mostly the noise of the clock and the caches.
SHIFT_SECONDS = 0.01
KEYS = 2  # the problem and the level


def _cell(runs: pd.DataFrame, measure: Measure) -> str:
    costs = runs["cost"].dropna()
    if costs.empty:
        status = runs["status"].mode().iloc[0]
        if status in OUT_OF_TIME:
            return f"> {runs['time_limit'].max():g}" if measure is TIME else "out of time"
        if status == "work_limit":
            return "out of work"
        return "-" if status == "converged" else str(status)
    text = number(costs.median())
    if len(costs) > 1:
        text += f" ({number(costs.min())} to {number(costs.max())})"
    return text if len(costs) == len(runs) else f"{text}, {len(costs)} of {len(runs)}"


def _winners(case: pd.DataFrame) -> list[str]:
    """Of those that solved every replicate, the least median, with any that prints the same."""
    medians = case.groupby("label")["cost"].agg(lambda costs: costs.median(skipna=False)).dropna()
    if case["label"].nunique() < 2:
        return []
    return [str(name) for name, cost in medians.items() if number(cost) == number(medians.min())]


def costs(results: Results, measure: Measure = TIME) -> Table | None:
    """A row for each problem and penalty, and a column for each method."""
    if (grid := grid_of(results, measure)).runs.empty:
        return None
    labels = list(grid.runs["label"].unique())
    rows, bold, marked = [], [], []
    for row, (key, case) in enumerate(grid.runs.groupby(["problem", "level"], sort=False)):
        cells = {label: _cell(own, measure) for label, own in case.groupby("label")}
        rows.append([*key, *map(cells.get, labels)])
        bold += [(row, KEYS + labels.index(label)) for label in _winners(case)]
        if measure is TIME:
            disturbed = case.loc[case["disturbed"], "label"].unique()
            marked += [(row, KEYS + labels.index(label)) for label in disturbed]
    caption = (
        f"{measure.title.capitalize()} to the accuracy asked for: the median over the replicates "
        "that reached it, with the least and the most in brackets, and their number where some did "
        "not."
    )
    caption += " Of the methods that always did, the least median is bold." if bold else ""
    caption += " A dagger marks a time that other work on the machine disturbed." if marked else ""
    frame = pd.DataFrame(rows, columns=["problem", grid.level_title, *labels])
    about = (grid.caption(caption), measure.suffix(""))
    return Table(frame, *about, keys=KEYS, bold=bold, marked=marked, is_stacked=True)


def values(results: Results) -> Table:
    """The numbers of `costs`, for a program to read: a row for each of its cells."""
    grid, rows = grid_of(results), []
    for key, own in grid.runs.groupby(["problem", "level", "label"], sort=False):
        solved = own[own["cost"].notna()]
        row = dict(zip(("problem", "level", "method"), key, strict=True))
        row |= {"p": own["p"].iloc[0], "runs": len(own), "solved": len(solved)}
        for name in ("seconds", "flops"):
            known = solved[name].astype(float).dropna()
            row |= {name: known.median(), f"least_{name}": known.min(), f"most_{name}": known.max()}
        for name in ("blocked_flops", "cpu_seconds", "iterations"):
            row[name] = solved[name].astype(float).dropna().median()
        row["work"] = (WORK.of(solved) * WORK.unit).dropna().median()
        row |= {"disturbed": own["disturbed"].sum(), "time_limit": own["time_limit"].max()}
        rows.append(row | {"processor": "; ".join(own["processor"].dropna().unique())})
    level = "penalty" if grid.level_title == "penalty" else "share"
    frame = pd.DataFrame(rows).rename(columns={"level": level})
    caption = "Medians, least and most are over the solved replicates."
    return Table(frame, caption, "values", keys=3, is_shown=False)


def shifted_geometric_mean(seconds: pd.Series) -> float:
    return float(np.exp(np.log(seconds + SHIFT_SECONDS).mean()) - SHIFT_SECONDS)


def _interval(runs: pd.DataFrame, label: str, best: str, ratio: float) -> str:
    """Around `ratio`, as wide as the pairs of the two methods' runs on each case make it."""
    times = runs.reindex(columns=["times"])["times"]
    runs = runs.assign(noise=list(map(noise_of, runs["cost"], times)))
    sides = (runs[runs["label"] == name] for name in (label, best))
    pairs = pd.merge(*sides, on=["problem", "level", "replicate"])
    ratios, noises = pairs["cost_x"] / pairs["cost_y"], np.hypot(pairs["noise_x"], pairs["noise_y"])
    if label == best or pairs.empty or noises.isna().any():
        return "-"
    found = ratio_interval(ratios.tolist(), noises.tolist(), took_turns=True)
    return " to ".join(number(ratio * end / found.ratio) for end in (found.low, found.high))


def _outcomes(runs: pd.DataFrame, column: str, means: pd.Series) -> list[dict[str, object]]:
    rows = []
    for label, own in runs.groupby("label", sort=False):
        failures = own.loc[own["cost"].isna(), "status"].value_counts()
        rows.append(
            {
                "method": label,
                "runs": len(own),
                "solved, %": 100 * own["cost"].notna().mean(),
                column: means.get(label),
                "failures": ", ".join(f"{n} {status}" for status, n in failures.items()) or "none",
            }
        )
    return rows


def _success_by_work(grid: GridRuns) -> Table:
    """A failure has no count of work to stand for it, so the means leave out its whole case."""
    cases = grid.runs.pivot_table("cost", ["problem", "level", "draw"], "label").dropna()
    means = np.exp(np.log(cases.clip(lower=1 / WORK.unit)).mean())
    frame = pd.DataFrame(_outcomes(grid.runs, "mean work", means)).astype({"mean work": float})
    frame = frame.sort_values(["solved, %", "mean work"], ascending=[False, True])
    frame.insert(4, "over the least", frame["mean work"] / frame["mean work"].min())
    caption = (
        f"The mean is the geometric mean of the work in millions, over the {len(cases)} case(s) "
        "that were solved by every method that solved any."
    )
    return Table(frame, replace(grid, level_title="").caption(caption), "success")


def success(results: Results, measure: Measure = TIME) -> Table:
    """A row for each method, the best first."""
    if measure is not TIME:
        return _success_by_work(grid_of(results, measure))
    runs = grid_of(results).runs
    seconds = runs["cost"].fillna(runs["time_limit"]).groupby(runs["label"])
    rows = _outcomes(runs, "mean seconds", seconds.agg(shifted_geometric_mean))
    frame = pd.DataFrame(rows).sort_values("mean seconds", kind="stable")
    frame.insert(4, "over the best", frame["mean seconds"] / frame["mean seconds"].min())
    ranked = list(zip(frame["method"], frame["over the best"], strict=True))
    intervals = [_interval(runs, label, ranked[0][0], ratio) for label, ratio in ranked]
    frame.insert(5, "95% interval", intervals)
    caption = (
        f"The mean is the geometric mean of the seconds plus {SHIFT_SECONDS:g}, less "
        f"{SHIFT_SECONDS:g}. A run that failed, for whatever reason, counts at its time limit, "
        "and leaves the ratio to the best without an interval."
    )
    has_winner = len(frame) > 1 and frame["solved, %"].iloc[0] > 0
    return Table(frame, caption, "success", bold=[(0, 3)] if has_winner else [])
