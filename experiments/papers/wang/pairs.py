"""Reading Wang's runs: each beside the run of `cd` on the same draw."""

from dataclasses import replace

import pandas as pd

from invcov.figures.results import Results

RIVAL = "bien-tibshirani"
SETTING = ["pattern", "p", "penalty"]
DRAW = [*SETTING, "replicate"]
STOP_CHANGE = 1e-3
SHORT = 0.1  # in the paper's Table 1, the rival's mean objectives from S are this close to cd's
AFRESH = 5  # times p^3 for a column: 1 to invert the rest of C, and 4 for two products


def compared(results: Results) -> pd.DataFrame:
    """The runs, with their `share` of nonzeros and the `excess` of their objective.

    The excess is over cd's from S, and is NaN unless both converged.
    """
    runs = results.runs
    # Earlier results counted only the nonzeros.
    entries = (
        2 * runs["sizeable_edges"] if "sizeable_edges" in runs else runs["nonzeros"] - runs["p"]
    )
    runs = runs.assign(
        share=entries / (runs["p"] * (runs["p"] - 1)),
        reached=runs["objective"].where(runs["status"] == "converged").astype(float),
    )
    of_cd = runs["reached"].where((runs["label"] == "cd") & (runs["start"] == "sample"))
    baseline = of_cd.groupby([runs[name] for name in DRAW]).transform("first")
    return runs.assign(excess=runs["reached"] - baseline)


def paired(results: Results, *labels: str) -> Results:
    """These labels' runs from S, on the draws that all of them ran."""
    runs = results.runs
    runs = runs[runs["label"].isin(labels) & (runs["start"] == "sample")]
    return replace(results, runs=runs[runs.groupby(DRAW)["label"].transform("size") == len(labels)])


def formed_afresh(runs: pd.DataFrame) -> pd.DataFrame:
    """With the work that cd would do if it formed equation 6 from its definition.

    The paper does not say how it is formed. We update it from column to column, which gives the
    same iterates. Bien and Tibshirani's method has no such shortcut.
    """
    more = (AFRESH * runs["p"] ** 4.0 * runs["iterations"]).where(runs["label"] == "cd", 0)
    return runs.assign(flops=runs["flops"] + more, blocked_flops=runs["blocked_flops"] + more)
