"""A study's runs, arranged by problem and place on the penalty grid."""

import pandas as pd

from invcov.figures.results import Results

SHARE_TITLE = "penalty share"
SHARE_MEANING = "A penalty share is the penalty over the least penalty that empties the graph."
COUNTS = ["edges", "true_edges", "true_positives"]


def grid_runs(results: Results) -> tuple[pd.DataFrame, str]:
    """The runs with `level` and `time`, and what to call the level.

    `level` is the place on the grid. It is the share where the study gave shares, because the
    penalty then differs between replicates. `time` is NaN for a run that failed.
    """
    runs = results.runs
    absent = [name for name in ("share", "family", *COUNTS) if name not in runs]
    runs = runs.reindex(columns=[*runs, *absent])
    by_share = runs["share"].notna().any()
    runs = runs.assign(
        level=runs["share" if by_share else "penalty"].astype(float),
        time=runs["seconds"].astype(float).where(runs["status"] == "converged"),
        family=runs["family"].astype(object).fillna(runs["problem"]),
    )
    return runs, SHARE_TITLE if by_share else "penalty"


def with_share_meaning(caption: str, level_title: str) -> str:
    return f"{caption} {SHARE_MEANING}" if level_title == SHARE_TITLE else caption


def recovery_rates(runs: pd.DataFrame) -> pd.DataFrame:
    """For each problem and level, the means over the replicates.

    The methods solve the same problem, so a replicate's counts are the median of theirs.
    """
    known = runs[runs["time"].notna() & runs["true_edges"].notna()]
    counts = known.groupby(["problem", "level", "replicate"], sort=False)[["p", *COUNTS]].median()
    edges, true, found = (counts[name].astype(float) for name in COUNTS)
    rates = pd.DataFrame(
        {
            "true edges": true,
            "edges": edges,
            "TPR": found / true,
            "FPR": (edges - found) / (counts["p"] * (counts["p"] - 1) / 2 - true),
            "precision": found / edges,
            "F1": 2 * found / (edges + true),
        }
    )
    return rates.groupby(["problem", "level"], sort=False).mean().reset_index()
