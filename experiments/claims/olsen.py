"""The claims of Olsen, Oztoprak, Nocedal and Rennie, and the rules that test them."""

import math

import numpy as np
import pandas as pd

from invcov.experiments.claim import Claim, Finding
from invcov.figures.published.olsen import NEWTON_LIKE, PENALTIES, TABLE_2
from invcov.figures.results import Results

CASE = ["p", "true_density", "penalty"]
RIVALS = [*NEWTON_LIKE, "admm"]  # the paper compares its MATLAB methods, and sets C:QUIC apart
NO_RACE = Finding(None, "needs a case with all the rivals in it, and one of them to finish")
NOT_THE_DENSEST = "; the smallest penalty was not raced to the end"


def _solutions(results: Results) -> pd.DataFrame:
    runs = results.runs
    solved = runs[(runs["label"] == "solution") & (runs["status"] == "converged")]
    return solved.reindex(columns=[*CASE, "density", "condition"]).groupby(CASE).mean()


def _seconds(results: Results, methods: list[str]) -> pd.DataFrame:
    """By case and method, inf if unfinished. Only cases that took a step and that one finished."""
    runs = results.runs[results.runs["method"].isin(methods)]
    runs = runs.assign(reached=runs["seconds"].where(runs["status"] == "converged", math.inf))
    table = runs.pivot_table("reached", CASE, "method", "median").reindex(columns=methods).dropna()
    diagonal = runs[runs["nonzeros"].eq(runs["p"]) & runs["status"].eq("converged")]
    table = table[~table.index.isin(diagonal.set_index(CASE).index)]
    return table[table.min(axis=1) < math.inf]


def _covers_the_densest(seconds: pd.DataFrame) -> bool:
    return min(PENALTIES) in seconds.index.get_level_values("penalty")


def _tally(seconds: pd.DataFrame) -> str:
    wins = seconds.idxmin(axis=1).value_counts()
    return f"of {len(seconds)} cases, first is " + ", ".join(f"{m} in {n}" for m, n in wins.items())


def _agreement(ratios: list[float], low: float, high: float) -> Finding:
    if not ratios:
        return Finding(None, "no case of the paper's size")
    close = sum(low <= ratio <= high for ratio in ratios)
    spread = f"ours are {min(ratios):.2f} to {max(ratios):.2f} times the paper's"
    return Finding(close == len(ratios), f"{close} of {len(ratios)} cases agree; {spread}")


def densities(results: Results) -> Finding:
    """In every case that ran, the solution's density is within 25% of the paper's."""
    ours = _solutions(results)["density"].items()
    return _agreement([100 * x / TABLE_2[c].percent for c, x in ours if c in TABLE_2], 0.75, 1.25)


def condition_numbers(results: Results) -> Finding:
    """In every case that ran, the condition number is within a factor of 1.5 of the paper's."""
    ours = _solutions(results)["condition"].items()
    return _agreement([x / TABLE_2[c].condition for c, x in ours if c in TABLE_2], 1 / 1.5, 1.5)


def coordinates_win_when_sparse(results: Results) -> Finding:
    """nl-coord is the fastest of the six rivals wherever the solution's density is under 1%."""
    seconds, density = _seconds(results, RIVALS), _solutions(results)["density"]
    seconds = seconds[seconds.index.isin(density.index[density < 0.01])]
    if seconds.empty:
        return NO_RACE
    return Finding(bool(seconds.idxmin(axis=1).eq("nl-coord").all()), _tally(seconds))


def lbfgs_all_round(results: Results) -> Finding:
    """Of the six rivals, obn-lbfgs has the least geometric mean of time over the best time. An
    unfinished run counts as twice its limit. The smallest penalty must be among the cases."""
    seconds = _seconds(results, RIVALS)
    if seconds.empty:
        return NO_RACE
    limits = results.runs.pivot_table("time_limit", CASE, "method", "median")
    seconds = seconds.mask(seconds == math.inf, 2 * limits.reindex_like(seconds))
    means = np.exp(np.log(seconds.div(seconds.min(axis=1), axis=0)).mean()).sort_values()
    told = "times the best: " + ", ".join(f"{name} {mean:.2f}" for name, mean in means.items())
    if not _covers_the_densest(seconds):
        return Finding(None, told + NOT_THE_DENSEST)
    return Finding(means.index[0] == "obn-lbfgs", told)


def growing_steps(results: Results) -> Finding:
    """obn-cg-d is faster than obn-cg in more than half of the cases that either finishes."""
    seconds = _seconds(results, ["obn-cg", "obn-cg-d"])
    if seconds.empty:
        return NO_RACE
    return Finding(bool((seconds["obn-cg-d"] < seconds["obn-cg"]).mean() > 0.5), _tally(seconds))


def alm_never_first(results: Results) -> Finding:
    """Neither admm, which is the paper's ALM column, nor alm is ahead of all five Newton-like
    methods in any case. To hold, the smallest penalty must be among the cases."""
    seconds = _seconds(results, [*RIVALS, "alm"])
    if seconds.empty:
        return NO_RACE
    holds = not seconds.idxmin(axis=1).isin(["admm", "alm"]).any()
    if holds and not _covers_the_densest(seconds):
        return Finding(None, _tally(seconds) + NOT_THE_DENSEST)
    return Finding(holds, _tally(seconds))


CLAIMS = [
    Claim(claim, "Olsen", published, ("olsen-table-2",), rule)
    for claim, published, rule in (
        ("Table 2's densities", "0.05% to 47%", densities),
        ("Table 2's condition numbers", "2.3 to 135", condition_numbers),
        ("Coordinate descent wins under 1% density", "5 of 5 cases", coordinates_win_when_sparse),
        ("OBN-LBFGS is the best all-rounder", "first in all 6 at 0.01", lbfgs_all_round),
        ("Growing K beats fixed K", "faster in most cases", growing_steps),
        ("ALM is never the fastest", "first in none of 24 cases", alm_never_first),
    )
]
