"""A study's tables."""

import numpy as np
import pandas as pd

from invcov.figures.exhibits import Table, number
from invcov.figures.results import OUT_OF_TIME, Results
from invcov.figures.study.grid import grid_runs, recovery_rates, with_share_meaning

# Differences between times well below this are mostly the noise of the clock and the caches.
SHIFT_SECONDS = 0.01
NO_TRUTH = "No problem with a known true graph was solved."


def _time_cell(runs: pd.DataFrame) -> str:
    times = runs["time"].dropna()
    if times.empty:
        status = runs["status"].mode().iloc[0]
        late = status in OUT_OF_TIME
        return f"> {runs['time_limit'].max():g}" if late else str(status)
    text = number(times.median())
    if len(times) > 1:
        text += f" ({number(times.min())} to {number(times.max())})"
    return text if len(times) == len(runs) else f"{text}, {len(times)} of {len(runs)}"


def times(results: Results) -> Table:
    """A row for each problem and penalty, and a column for each method."""
    runs, level_title = grid_runs(results)
    rows = [
        {"problem": problem, level_title: level}
        | {label: _time_cell(own) for label, own in case.groupby("label", sort=False)}
        for (problem, level), case in runs.groupby(["problem", "level"], sort=False)
    ]
    caption = (
        "Seconds to the accuracy asked for: the median over the replicates that reached it, with "
        "the least and the most in brackets, and their number where some did not."
    )
    return Table(pd.DataFrame(rows), with_share_meaning(caption, level_title))


def shifted_geometric_mean(seconds: pd.Series) -> float:
    return float(np.exp(np.log(seconds + SHIFT_SECONDS).mean()) - SHIFT_SECONDS)


def success(results: Results) -> Table:
    """A row for each method, the best first."""
    runs, _ = grid_runs(results)
    rows = []
    for label, own in runs.groupby("label", sort=False):
        failures = own.loc[own["time"].isna(), "status"].value_counts()
        rows.append(
            {
                "method": label,
                "runs": len(own),
                "solved, %": 100 * own["time"].notna().mean(),
                "mean seconds": shifted_geometric_mean(own["time"].fillna(own["time_limit"])),
                "failures": ", ".join(f"{n} {status}" for status, n in failures.items()) or "none",
            }
        )
    frame = pd.DataFrame(rows).sort_values("mean seconds", kind="stable")
    frame.insert(4, "over the best", frame["mean seconds"] / frame["mean seconds"].min())
    caption = (
        f"The mean is the geometric mean of the seconds plus {SHIFT_SECONDS:g}, less "
        f"{SHIFT_SECONDS:g}. A run that failed, for whatever reason, counts at its time limit."
    )
    return Table(frame, caption, "success")


def recovery(results: Results) -> Table:
    """How well the solution's edges match the true graph."""
    runs, level_title = grid_runs(results)
    rates = recovery_rates(runs).rename(columns={"level": level_title})
    caption = (
        "Means over the replicates. TPR is the share of true edges that are found, FPR the share "
        "of other pairs that get an edge, precision the share of found edges that are true, and "
        "F1 the harmonic mean of precision and TPR. Where methods differ, their median counts."
    )
    return Table(rates, caption if len(rates) else NO_TRUTH, "recovery")
