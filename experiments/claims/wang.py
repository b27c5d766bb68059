"""Wang's claims, and the rules that test them."""

import math

import numpy as np
import pandas as pd

from invcov.experiments.claim import SLACK, Claim, Finding
from invcov.figures.papers.wang import objective_differences, with_shares
from invcov.figures.published.wang import KEY, REPLICATES, TABLE_1
from invcov.figures.results import Results

RIVAL = "bien-tibshirani"
TINY = 0.01  # the paper's least penalty
UNTESTED = Finding(None, "needs both methods at the paper's sizes")


def _at_size(results: Results) -> pd.DataFrame:
    runs = with_shares(results)
    return runs[runs["p"] >= 100]


def _time_ratios(results: Results, method: str) -> pd.DataFrame:
    """The method's mean time over cd's, from S. A run that was cut short counts as that long."""
    runs = _at_size(results).query("start == 'sample' and status in ('converged', 'time_limit')")
    cd, other = (
        runs[runs["method"] == name].groupby(["pattern", "p", "penalty"])["seconds"].mean()
        for name in ("cd", method)
    )
    return (other / cd).dropna().rename("ratio").reset_index()


def _spread(method: str, ratios: pd.Series) -> str:
    span = " to ".join(dict.fromkeys(f"{ratio:.3g}" for ratio in (ratios.min(), ratios.max())))
    return f"{method} takes {span} times as long as cd"


def table_1_values(results: Results) -> Finding:
    """In every setting and from both starts, cd's mean objective is within three standard errors
    of the difference from the paper's, and its share of nonzeros within 0.03."""
    misses = []
    for key, runs in _at_size(results).query("method == 'cd'").groupby(KEY):
        if (runs["status"] == "converged").all():
            cell = TABLE_1[key]
            error = cell.deviation * math.sqrt(1 / REPLICATES + 1 / len(runs))
            distance = abs(runs["objective"].mean() - cell.objective) / error
            misses.append((distance, abs(runs["share"].mean() - cell.share)))
    if not misses:
        return Finding(None, "no row of the paper's size")
    errors, share = np.max(misses, axis=0)
    measured = f"objectives differ by up to {errors:.1f} standard errors, shares by {share:.3f}"
    return Finding(bool(errors <= 3 and share <= 0.03), f"in {len(misses)} cells, {measured}")


def cd_is_faster(results: Results) -> Finding:
    """From S, cd's mean time is the lower in every setting but the dense model at 0.01."""
    ratios = _time_ratios(results, RIVAL).query(f"pattern != 'dense' or penalty > {TINY}")["ratio"]
    return Finding(bool(ratios.min() > 1), _spread(RIVAL, ratios)) if len(ratios) else UNTESTED


def rival_wins_when_dense(results: Results) -> Finding:
    """From S, on the dense model at 0.01, bien-tibshirani's mean time is below cd's."""
    ratios = _time_ratios(results, RIVAL).query(f"pattern == 'dense' & penalty == {TINY}")["ratio"]
    return Finding(bool(ratios.max() < 1), _spread(RIVAL, ratios)) if len(ratios) else UNTESTED


def cd_goes_lower(results: Results) -> Finding:
    """Above a penalty of 0.01, cd ends at the lower objective in most pairs of runs."""
    differences = objective_differences(_at_size(results).query(f"penalty > {TINY}"))
    if differences.empty:
        return UNTESTED
    lower, count = int((differences < 0).sum()), len(differences)
    measured = f"lower in {lower} of {count} pairs; median difference {differences.median():.2g}"
    return Finding(2 * lower > count, measured)


def rival_sticks(results: Results) -> Finding:
    """Wherever cd leaves a diagonal start for over 1% nonzeros, bien-tibshirani stays below
    0.05%, which the paper would print as 0.000."""
    runs = _at_size(results).query("start == 'diagonal'")
    cd, rival = (
        runs[runs["method"] == name].groupby(["pattern", "p", "penalty"])["share"].mean()
        for name in ("cd", RIVAL)
    )
    shares = rival.reindex(cd.index[cd > 0.01]).dropna()
    if shares.empty:
        return UNTESTED
    stuck = int((shares < 5e-4).sum())
    return Finding(stuck == len(shares), f"it sticks in {stuck} of {len(shares)} settings")


def cyclic_beats_greedy(results: Results) -> Finding:
    """In the geometric mean over the settings, greedy takes over 1.5 times as long as cd."""
    ratios = _time_ratios(results, "greedy")["ratio"]
    if ratios.empty:
        return UNTESTED
    mean = math.exp(np.log(ratios).mean())
    return Finding(mean > SLACK, f"{_spread('greedy', ratios)}; geometric mean {mean:.2g}")


def mm_wins_at_tiny_penalties(results: Results) -> Finding:
    """At 0.01, mm's mean time is below cd's in every scenario."""
    ratios = _time_ratios(results, "mm").query(f"penalty == {TINY}")["ratio"]
    return Finding(bool(ratios.max() < 1), _spread("mm", ratios)) if len(ratios) else UNTESTED


CLAIMS = [
    Claim(claim, "Wang", published, (f"wang-{experiment}",), rule)
    for claim, published, experiment, rule in [
        (
            "Objectives and sparsity are those of Table 1",
            "for the sparse model at p = 100: 2.9, 58.0 and 82.8",
            "table-1",
            table_1_values,
        ),
        (
            "Coordinate descent is faster than Bien and Tibshirani's method",
            "2.8 to 11 times, but for the dense model at 0.01",
            "table-1",
            cd_is_faster,
        ),
        (
            "Bien and Tibshirani's method is faster on the dense model at 0.01",
            "0.31 and 0.53 of the time of cd",
            "table-1",
            rival_wins_when_dense,
        ),
        (
            "Coordinate descent tends to the lower objective",
            "except at a penalty of 0.01",
            "fig-2",
            cd_goes_lower,
        ),
        (
            "Bien and Tibshirani's method sticks at a diagonal start",
            "no nonzeros in any of 12 settings",
            "table-1",
            rival_sticks,
        ),
        (
            "Cyclic descent beats greedy descent",
            "greedy takes 1.0 to 7.5 times as long",
            "table-2",
            cyclic_beats_greedy,
        ),
        (
            "Majorise-minimise wins at tiny penalties",
            "0.20 to 0.51 of the time of cd at 0.01",
            "table-2",
            mm_wins_at_tiny_penalties,
        ),
    ]
]
