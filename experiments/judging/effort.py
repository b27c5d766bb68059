"""What runs needed, in counted work or in seconds, and when one clearly needed less than another.

Every comparison has three answers. It is None wherever the margin, the noise, the weight of a
blocked operation or a run that was cut off could turn it.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from invcov.experiments.judging.censored import Answer, Cost, every, geometric_mean, opposite
from invcov.figures.results import OUT_OF_TIME, Results
from invcov.figures.work import both_counts

MARGIN = 1.1  # a smaller lead is a tie, for every claim and either way
SINGLE_TIMING_NOISE = 1.6  # the most that we have seen between equal runs on a shared machine
LEAST_REPEATS = 3  # fewer timings say too little about their own spread
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Effort:
    """Bounds on a cost, for each way of reading it. By default, nothing is known.

    Work has two readings: every operation alike, and blocked ones at a twentieth. For seconds
    the two are the same.
    """

    readings: tuple[Cost, Cost] = (Cost(), Cost())

    @classmethod
    def of(cls, cost: Cost) -> "Effort":
        """A cost that has only one reading, such as seconds or iterations."""
        return cls((cost, cost))

    @property
    def is_known(self) -> bool:
        """Whether its runs arrived."""
        return all(one.is_known for one in self.readings)

    def beats(self, other: "Effort", factor: float = 1.0) -> Answer:
        """Whether the other needs over `factor` times as much."""
        pairs = list(zip(self.readings, other.readings, strict=True))
        if all(own.is_below(theirs, factor * MARGIN) for own, theirs in pairs):
            return True
        return (
            False if all(theirs.is_below(own, MARGIN / factor) for own, theirs in pairs) else None
        )

    def is_within(self, other: "Effort", factor: float) -> Answer:
        """Whether it needs at most `factor` times as much as the other."""
        return opposite(other.beats(self, factor))

    def over(self, other: "Effort") -> Cost:
        """The least and the most that its ratio to the other can be."""
        pairs = list(zip(self.readings, other.readings, strict=True))
        least = min(own.least / theirs.most for own, theirs in pairs)
        most = max(own.most / theirs.least if theirs.least else math.inf for own, theirs in pairs)
        return Cost(least, most)


def told_ratio(*ratios: Cost) -> str:
    """The span of these, such as "2.1 to 5.3" or "over 3"."""
    least, most = min(one.least for one in ratios), max(one.most for one in ratios)
    low, high = (f"{float(f'{end:.2g}'):g}" for end in (least, most))
    if most == math.inf:
        return f"over {low}" if least else "an unknown number of"
    return low if low == high else f"{low} to {high}" if least else f"under {high}"


def mean_effort(several: Iterable[Effort]) -> Effort:
    """The geometric mean, so that a ratio of means is the mean of the paired ratios."""
    first, second = zip(*(one.readings for one in several), strict=True)
    return Effort((geometric_mean(first), geometric_mean(second)))


def leads(name: str, field: Mapping[str, Effort]) -> Answer:
    """Whether it beats every other in the field."""
    return every(field[name].beats(one) for other, one in field.items() if other != name)


def _grouped(runs: pd.DataFrame, efforts: list[Effort], by: str | list[str]) -> dict[Any, Effort]:
    groups = runs.assign(effort=efforts).groupby(by, sort=False)["effort"]
    return defaultdict(Effort, {key: mean_effort(own) for key, own in groups})


def _arrivals(results: Results, error: float | None) -> list[pd.Series | None]:
    """For each run, its first row that is within the error. Without one, its end if converged."""
    runs = [run for _, run in results.runs.iterrows()]
    if error is None:
        return [run if run["status"] == "converged" else None for run in runs]
    within = results.traces[results.traces["error"] <= error].sort_values("iteration")
    firsts = {row["run"]: row for _, row in within.drop_duplicates("run").iterrows()}
    return [firsts.get(run["run"], run if run["error"] <= error else None) for run in runs]


def work(results: Results, by: str | list[str], error: float | None = None) -> dict[Any, Effort]:
    """For each group of runs, the operations to this relative error, or to their own end.

    A run that was cut off needs more than it did.
    """

    def effort(run: pd.Series, arrival: pd.Series | None) -> Effort:
        row = (run if arrival is None else arrival).reindex(["flops", "blocked_flops"])
        if pd.isna(row["flops"]):
            return Effort()
        first, second = (
            Cost(count, math.inf if arrival is None else count)
            for count in both_counts(row.astype(float).fillna(0))
        )
        return Effort((first, second))

    pairs = zip(results.runs.iterrows(), _arrivals(results, error), strict=True)
    return _grouped(results.runs, [effort(run, arrival) for (_, run), arrival in pairs], by)


def _interval(timings: list[float]) -> Cost:
    """Student's interval for the geometric mean. Two that are apart differ at that level."""
    if len(timings) < LEAST_REPEATS:
        share = math.sqrt(SINGLE_TIMING_NOISE)  # each side of a ratio bears half
        return Cost(min(timings) / share, max(timings) * share)
    logs = np.log(timings).tolist()
    reach = stats.t.ppf((1 + CONFIDENCE) / 2, len(logs) - 1) * stats.sem(logs)
    return Cost(math.exp(statistics.fmean(logs) - reach), math.exp(statistics.fmean(logs) + reach))


def seconds(results: Results, by: str | list[str], error: float | None = None) -> dict[Any, Effort]:
    """The same in seconds, within their noise. A disturbed or an untimed run tells nothing."""

    def effort(run: pd.Series, arrival: pd.Series | None) -> Effort:
        marks = run.reindex(["disturbed", "timed", "times"])
        if marks["disturbed"] in (True, "True") or marks["timed"] in (False, "False"):
            return Effort()
        if arrival is None:
            spent = run["time_limit"] if run["status"] in OUT_OF_TIME else 0.0
            cost = Cost(_interval([spent]).least)
        elif arrival["seconds"] == run["seconds"] and pd.notna(marks["times"]):
            cost = _interval([float(one) for one in str(marks["times"]).split()])
        else:
            cost = _interval([arrival["seconds"]])
        return Effort.of(cost)

    pairs = zip(results.runs.iterrows(), _arrivals(results, error), strict=True)
    return _grouped(results.runs, [effort(run, arrival) for (_, run), arrival in pairs], by)
