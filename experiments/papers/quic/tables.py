"""The tables of the QUIC paper, and those that hold the detail of our verdicts on its figures."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd

from invcov.experiments.judging.censored import Cost
from invcov.experiments.judging.effort import Effort, seconds, work
from invcov.experiments.papers.quic import published
from invcov.experiments.papers.quic.measures import ERRORS, ROW, of_ours, of_programs
from invcov.figures.exhibits import Table, number
from invcov.figures.results import Results
from invcov.figures.work import both_counts

Cited = Callable[[tuple[Any, ...], float, str], str]
WORK = (
    "Billions of operations: all counted alike / those of dense products and factorisations at a "
    "twentieth. Several draws give their geometric mean. A run marked > was stopped there."
)
SECONDS = (
    "Seconds of the authors' QUIC and of R's glasso, on one thread: the whole call at the loosest "
    "tolerance that has the accuracy. A range is the 95% interval of repeated calls, or the noise "
    "that we allow a single one. A call marked > was stopped, and needs at least that."
)


def table_1(results: Results) -> Table:
    rows = []
    for (pattern, p, penalty), runs in results.runs.groupby(
        ["pattern", "p", "penalty"], sort=False
    ):
        solved = runs[runs["status"] == "converged"]
        theirs = published.table_1_row(pattern, p, penalty)
        row = {"pattern": pattern, "p": p, "penalty": penalty, "draws": len(solved)}
        for title, ours, name in (
            ("true nonzeros", "true_nonzeros", "truth"),
            ("nonzeros", "nonzeros", "nonzeros"),
            ("TPR", "tpr", "tpr"),
            ("FPR", "fpr", "fpr"),
        ):
            row |= {title: solved[ours].mean(), f"{title} (paper)": getattr(theirs, name, None)}
        rows.append(row)
    caption = (
        "Means over the draws. Counts take in both triangles and the diagonal, and an edge is a "
        "nonzero of either sign. The paper's FPRs at p = 4000 disagree with its own counts, "
        "which imply 5e-4 and 0.012."
    )
    return Table(pd.DataFrame(rows), caption)


def _work_cell(effort: Effort) -> str:
    if not effort.readings[0].least:
        return "-"
    counts = " / ".join(number(one.least / 1e9, 2) for one in effort.readings)
    return counts if effort.is_known else f"> {counts}"


def _seconds_cell(effort: Effort) -> str:
    cost: Cost = effort.readings[0]
    if cost.is_known:
        return f"{number(cost.least, 2)} to {number(cost.most, 2)}"
    return f"> {number(cost.least, 2)}" if cost.least else "-"


def _efforts(
    results: Results, by: list[str], errors: Sequence[float], is_timed: bool, cited: Cited
) -> pd.DataFrame:
    """A row for each case and error, and a column for each label."""
    measure, cell = (seconds, _seconds_cell) if is_timed else (work, _work_cell)
    efforts = {error: measure(results, [*by, "label"], error) for error in errors}
    return pd.DataFrame(
        dict(zip(by, case, strict=True))
        | {"error": f"{error:g}"}
        | {
            label: cell(efforts[error][*case, label]) + cited(case, error, label)
            for label in runs["label"].unique()
        }
        for case, runs in results.runs.groupby(by, sort=False)
        for error in errors
    )


def effort_tables(
    results: Results,
    by: list[str],
    errors: Sequence[float],
    remark: str,
    suffix: str = "work",
    cited: Cited = lambda case, error, label: "",
) -> list[Table]:
    """The work of our implementations and, if they ran, the seconds of the authors' programs."""
    kinds = [
        (of_ours(results), False, WORK, suffix),
        (of_programs(results), True, SECONDS, "seconds"),
    ]
    return [
        Table(
            _efforts(own, by, errors, is_timed, cited),
            f"{remark} {caption}",
            name,
            keys=len(by) + 1,
            is_stacked=True,
        )
        for own, is_timed, caption, name in kinds
        if name == suffix or not own.runs.empty
    ]


def _papers_seconds(case: tuple[Any, ...], error: float, label: str) -> str:
    times = published.TABLE_2.get((case[0], case[1], case[2], error), ())
    theirs = dict(zip(published.RIVALS, times, strict=False)).get(label.removeprefix("r-"))
    if theirs is None:
        return ""
    return " ({} s)".format({0: "< 1", math.inf: "> 30,000"}.get(theirs, f"{theirs:,}"))


def table_2(results: Results) -> list[Table]:
    remark = (
        "To each relative error, with the paper's time in brackets. Our glasso is the published "
        "algorithm, and is far quicker than the program that the paper timed."
    )
    return effort_tables(results, ROW, ERRORS, remark, "", _papers_seconds)


def time_split(results: Results) -> Table:
    rows = []
    for _, run in results.runs.dropna(subset="optimum").drop_duplicates("problem").iterrows():
        trace = results.traces[results.traces["run"] == run["run"]]
        counts = run.reindex(["flops", "blocked_flops"]).astype(float)
        streamed = counts["flops"] - counts["blocked_flops"]
        least, most = (100 * streamed / count for count in both_counts(counts))
        free, descent = published.TIME_SPLIT.get(run["problem"], (math.nan, math.nan))
        rows.append(
            {
                "data": run["problem"],
                "status": run["status"],
                "first free set / p²": trace["free"].iloc[0] / run["p"] ** 2,
                "first free set / p² (paper)": free,
                "coordinate descent, % of work": f"{least:.0f} to {most:.0f}",
                "coordinate descent, % of time (paper)": 100 * descent,
            }
        )
    caption = (
        "The rest is the factorisations and inverses of the line search. The lower share counts "
        "their operations in full, and the higher at a twentieth. Coordinate descent includes "
        "finding the free set."
    )
    return Table(pd.DataFrame(rows), caption)
