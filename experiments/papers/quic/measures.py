"""What the QUIC paper's claims and exhibits both read from the runs."""

from dataclasses import replace

import pandas as pd

from invcov.figures.results import Results

ROW = ["pattern", "p", "penalty"]  # what names a problem of Tables 1 and 2
ERRORS = (1e-2, 1e-6)  # Table 2's two accuracies
R_QUIC, R_GLASSO = PROGRAM_PAIR = ("r-quic", "r-glasso")
# The rivals whose programs we cannot run. glasso's we can, so our glasso decides nothing.
SIX = ("alm", "psm", "ipm", "sinco", "pqn", "admm")
# The paper does not say when a graph counts as recovered, so a verdict must hold at both of these.
SHORTFALLS = (0.1, 0.02)


def of_programs(results: Results) -> Results:
    runs = results.runs
    return results.with_runs(runs["method"].isin(PROGRAM_PAIR) & (runs["status"] != "missing"))


def of_ours(results: Results) -> Results:
    return results.with_runs(~results.runs["method"].isin(PROGRAM_PAIR))


def by_recovery(results: Results) -> Results:
    """With `error` replaced by how far an iterate's graph falls short of the solution's.

    That is the true entries that it misses beyond those that the solution misses, or the false
    ones that it has beyond the solution's, whichever are more, as a share of the true entries.
    The solution is where `quic` ends on the same draw.
    """
    draw, runs = ["problem", "penalty", "replicate"], results.runs
    solved = runs[(runs["label"] == "quic") & (runs["status"] == "converged")].set_index(draw)

    def rescored(rows: pd.DataFrame) -> pd.DataFrame:
        best = solved.reindex(pd.MultiIndex.from_frame(rows[draw])).set_axis(rows.index)
        zeros_for_each = best["p"] ** 2 / best["true_nonzeros"] - 1
        missed, false = best["tpr"] - rows["tpr"], (rows["fpr"] - best["fpr"]) * zeros_for_each
        return rows.assign(error=missed.where(missed > false, false))

    return replace(results, runs=rescored(runs), traces=rescored(results.traces))
