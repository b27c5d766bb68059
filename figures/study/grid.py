"""A study's runs, arranged by problem and place on the penalty grid."""

from dataclasses import dataclass, replace

import pandas as pd

from invcov.figures.results import Results
from invcov.figures.work import BLOCKED_SPEEDUP, discounted

SHARE_TITLE = "penalty share"
SHARE_MEANING = "A penalty share is the penalty over the least penalty that empties the graph."
WORK_MEANING = (
    "Work is the count of floating-point operations, with those of dense products and "
    f"factorisations at 1/{BLOCKED_SPEEDUP}."
)
COUNTS = ["edges", "true_edges", "true_positives"]
# Columns that the runs of an earlier version, or of some solvers, do not have.
OPTIONAL = ["share", "family", "flops", "blocked_flops", "cpu_seconds", "disturbed", *COUNTS]


@dataclass(frozen=True)
class Measure:
    """What a run costs, in multiples of `unit`. `tail` ends its files' suffixes."""

    name: str
    unit: float
    title: str
    tail: str

    def of(self, rows: pd.DataFrame) -> pd.Series:
        known = rows.reindex(columns=["seconds", "flops", "blocked_flops"]).astype(float)
        if self.name == "time":
            return known["seconds"] / self.unit
        return discounted(known.fillna({"blocked_flops": 0})) / self.unit

    def suffix(self, stem: str) -> str:
        return "-".join(filter(None, (stem, self.tail)))


TIME = Measure("time", 1, "seconds", "")
WORK = Measure("work", 1e6, "work in millions", "work")
WORK_ALONE = replace(WORK, tail="")


def main_measure(results: Results) -> Measure:
    """Work if runs were not timed, unless no solver counts any."""
    is_untimed = results.runs.reindex(columns=["timed"])["timed"].eq(False).any()
    counts = any(WORK.of(rows).notna().any() for rows in (results.runs, results.measurements))
    return WORK_ALONE if is_untimed and counts else TIME


@dataclass(frozen=True)
class GridRuns:
    """The runs of the solvers that report a measure.

    Attributes:
        runs: With three more columns. `level` is the place on the grid: the share where the study
            gave shares, because the penalty then differs between replicates. `draw` tells the
            replicates apart, even those of merged folders. `cost` is NaN for a run that failed.
        level_title: What to call the level.
        left_out: The other solvers.
    """

    runs: pd.DataFrame
    level_title: str
    left_out: list[str]
    measure: Measure

    def caption(self, text: str) -> str:
        """With what a reader needs to know of the grid."""
        share = SHARE_MEANING if self.level_title == SHARE_TITLE else ""
        absent = self.left_out and f"Left out, for reporting no work: {', '.join(self.left_out)}."
        work = "" if self.measure is TIME else WORK_MEANING
        return " ".join(part for part in (text, work, share, absent) if part)


def draws_of(runs: pd.DataFrame) -> pd.Series:
    """A run's seed, or its replicate where the data are real."""
    return runs["seed"].astype(float).fillna(runs["replicate"].astype(float))


def protocols_of(runs: pd.DataFrame) -> pd.Series:
    """How each run was timed. Before the column existed, only whole calls had a tolerance."""
    known = runs.reindex(columns=["protocol", "tolerance", "peer"])
    by_calls = known["tolerance"].notna() | known["peer"].notna()
    by_calls = runs["label"].isin(runs.loc[by_calls, "label"])
    earlier = by_calls.map({True: "calls", False: "iterates"})
    return known["protocol"].astype(object).fillna(earlier)


def grid_of(results: Results, measure: Measure = TIME) -> GridRuns:
    runs = results.runs
    runs = runs.reindex(columns=[*runs, *(name for name in OPTIONAL if name not in runs)])
    by_share = runs["share"].notna().any()
    runs = runs.assign(
        level=runs["share" if by_share else "penalty"].astype(float),
        protocol=protocols_of(runs),
        draw=draws_of(runs),
        cost=measure.of(runs).where(runs["status"] == "converged"),
        family=runs["family"].astype(object).fillna(runs["problem"]),
        disturbed=runs["disturbed"].eq(True),
    )
    reporting = runs["label"] if measure is TIME else runs.loc[measure.of(runs).notna(), "label"]
    kept = runs["label"].isin(reporting)
    left_out = list(runs.loc[~kept, "label"].unique())
    return GridRuns(runs[kept], SHARE_TITLE if by_share else "penalty", left_out, measure)
