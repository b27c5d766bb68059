"""The schema of the result tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from invcov.figures.work import discounted

ABOUT = ["experiment", "run", "problem", "p", "seed", "penalty", "method", "label", "replicate"]
SCORES = ["seconds", "objective", "error", "gap", "nonzeros", "density", "tpr", "fpr"]
RUN_COLUMNS = [
    *[*ABOUT, "threads", "time_limit", "status", "iterations", *SCORES, "optimum"],
    *["optimum_gap", "optimum_density", "accuracy"],
    *["components", "largest_component", "true_nonzeros", "peak_bytes", "peer", "processor"],
    "message",
]
TRACE_COLUMNS = [*ABOUT, "iteration", *SCORES]
OUT_OF_TIME = ("time_limit", "timeout")  # stopped between iterations, or from outside
CUT_OFF = (*OUT_OF_TIME, "work_limit")
Rows = Sequence[dict[str, Any]]


def _frame(rows: Rows, columns: list[str]) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    return frame.reindex(columns=[*columns, *(name for name in frame if name not in columns)])


def median_rows(rows: pd.DataFrame, case: list[str], seconds: pd.Series) -> pd.DataFrame:
    """For each case, the replicate with the median time, in the order of the cases.

    NaN seconds count as the slowest, and of two middle replicates the slower is taken.
    """
    groups = seconds.astype(float).groupby([rows[name] for name in case], sort=False, dropna=False)
    return rows.loc[[own.sort_values(kind="stable").index[len(own) // 2] for _, own in groups]]


@dataclass(frozen=True)
class Results:
    """Long tables, each row of which also has the columns and tags that describe its job.

    Attributes:
        scale: The scale at which they were measured.
        runs: A row for each run and each measurement.
        traces: A row for each judged iterate, with the method's `Progress.info`.
        measurements: The rows that measurements yielded. Arrays have become lists.
    """

    scale: str
    runs: pd.DataFrame
    traces: pd.DataFrame
    measurements: pd.DataFrame

    @classmethod
    def from_rows(
        cls, scale: str, runs: Rows, traces: Rows = (), measurements: Rows = ()
    ) -> "Results":
        """Build the tables from dicts. A standard column that no row has is filled with NaN."""
        return cls(
            scale,
            _frame(runs, RUN_COLUMNS),
            _frame(traces, TRACE_COLUMNS),
            _frame(measurements, ABOUT),
        )

    def of(self, *experiments: str) -> "Results":
        """The rows of these experiments only."""
        tables = (self.runs, self.traces, self.measurements)
        return Results(self.scale, *(t[t["experiment"].isin(experiments)] for t in tables))

    def with_runs(self, kept: pd.Series) -> "Results":
        """Only the rows of `runs` that are marked, with their iterates and measurements."""
        runs = self.runs[kept]
        key = ["experiment", "run", *(["folder"] if "folder" in runs else [])]
        wanted = set(runs[key].astype(object).fillna("").itertuples(index=False, name=None))

        def own(table: pd.DataFrame) -> pd.DataFrame:
            keys = table.reindex(columns=key).astype(object).fillna("")
            return table.loc[[one in wanted for one in keys.itertuples(index=False, name=None)]]

        return Results(self.scale, runs, own(self.traces), own(self.measurements))

    def time_to(self, error: float) -> pd.Series:
        """For each row of `runs`, the seconds to this judged relative error, or NaN."""
        scored = pd.concat([t[["run", "seconds", "error"]] for t in (self.traces, self.runs)])
        first = scored[scored["error"] <= error].groupby("run")["seconds"].min()
        return self.runs["run"].map(first).astype(float)

    def work_to(self, error: float) -> pd.Series:
        """The same in counted operations, of which a blocked one counts as a twentieth."""
        columns = ["run", "flops", "blocked_flops", "error"]
        scored = pd.concat([t.reindex(columns=columns) for t in (self.traces, self.runs)])
        within = scored[scored["error"] <= error]
        first = discounted(within).groupby(within["run"].to_numpy()).min()
        return self.runs["run"].map(first).astype(float)
