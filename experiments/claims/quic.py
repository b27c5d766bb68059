"""The QUIC paper's claims, and the rules that test them."""

import math

import numpy as np
import pandas as pd

from invcov.experiments.claim import SLACK, Claim, Finding
from invcov.figures.published.quic import RIVALS, table_1_row
from invcov.figures.results import Results


def _timed(results: Results, error: float) -> pd.DataFrame:
    """The runs, with their seconds to this error in `reached`; inf if they never got there."""
    return results.runs.assign(reached=results.time_to(error).fillna(math.inf))


def table_1_values(results: Results) -> Finding:
    """In every row that ran, nonzeros are within 25% and TPR within 0.08 of the paper's."""
    solved = results.runs[results.runs["status"] == "converged"]
    misses = [
        (abs(runs["nonzeros"].mean() / row.nonzeros - 1), abs(runs["tpr"].mean() - row.tpr))
        for key, runs in solved.groupby(["pattern", "p", "penalty"])
        if (row := table_1_row(*key))
    ]
    if not misses:
        return Finding(None, "no row of the paper's size")
    close = sum(nonzeros <= 0.25 and tpr <= 0.08 for nonzeros, tpr in misses)
    nonzeros, tpr = np.max(misses, axis=0)
    worst = f"nonzeros differ by up to {nonzeros:.0%}, TPR by up to {tpr:.2f}"
    return Finding(close == len(misses), f"{close} of {len(misses)} rows agree; {worst}")


def fastest_everywhere(results: Results) -> Finding:
    """QUIC is first to the accuracy in every row that any method finishes."""
    winners = [
        runs.loc[runs["reached"].idxmin(), "method"]
        for error in (1e-2, 1e-6)
        for _, runs in _timed(results, error).groupby(["problem", "penalty"])
        if runs["reached"].min() < math.inf
    ]
    methods = set(results.runs["method"])
    if not winners or "quic" not in methods:
        return Finding(None, "no row was finished with quic in it")
    tally = ", ".join(f"{name} in {n}" for name, n in pd.Series(winners).value_counts().items())
    holds = set(winners) == {"quic"}
    decided = not holds or methods.issuperset(RIVALS)
    return Finding(holds if decided else None, f"of {len(winners)} rows, first is {tally}")


def superlinear(results: Results) -> Finding:
    """On every gene set, the second half of the steps gains at least 1.5 times as many digits
    per step as the first half."""
    gains = {}
    for run in results.runs[results.runs["status"] == "converged"].itertuples():
        errors = results.traces.loc[results.traces["run"] == run.run, "error"].to_numpy()
        digits = -np.diff(np.log10(errors[errors > 1e-11]))  # the optimum is no more exact
        if (half := len(digits) // 2) >= 2:
            gains[run.problem] = digits[:half].mean(), digits[half:].mean()
    if not gains:
        return Finding(None, "no run converged in enough steps")
    told = "; ".join(f"{name} {early:.2f} then {late:.2f}" for name, (early, late) in gains.items())
    holds = all(late >= 1.5 * early for early, late in gains.values())
    return Finding(holds, f"digits per step: {told}")


def growing_sweeps(results: Results) -> Finding:
    """To error 1e-2, and again to 1e-9, growing sweeps take at most 1.5 times as long as the
    better of 1 and 20 sweeps."""
    holds, told = True, []
    for error in (1e-2, 1e-9):
        seconds = _timed(results, error).set_index("sweeps")["reached"]
        if min(seconds[1], seconds[20], seconds["growing"]) == math.inf:
            return Finding(None, f"none reached {error:.0e}")
        holds &= bool(seconds["growing"] <= SLACK * min(seconds[1], seconds[20]))
        others = f"{seconds[1]:.2g} s for 1 and {seconds[20]:.2g} s for 20"
        told.append(f"to {error:.0e}, {seconds['growing']:.2g} s against {others}")
    return Finding(holds, "; ".join(told))


def robust_line_search(results: Results) -> Finding:
    """Times to 1e-6 stay within a factor of 2 over all sigma, and over beta of 0.3 or more."""
    runs = _timed(results, 1e-6)
    if runs["reached"].min() == math.inf:
        return Finding(None, "no run reached 1e-6")
    groups = (runs["reached"][runs["sigma"].notna()], runs["reached"][runs["beta"] >= 0.3])
    sigma, beta = (seconds.max() / seconds.min() for seconds in groups)
    told = f"slowest over fastest: {sigma:.2f} for sigma, {beta:.2f} for beta"
    return Finding(bool(sigma <= 2 and beta <= 2), told)


def small_free_set(results: Results) -> Finding:
    """At every iteration the free set is under six times the solution's nonzeros."""
    runs = results.runs.set_index("problem")
    nonzeros = runs["optimum_density"] * runs["p"] ** 2
    ratios = (results.traces.groupby("problem")["free"].max() / nonzeros).dropna()
    if ratios.empty:
        return Finding(None, "no optimum was found")
    told = ", ".join(f"{ratio:.1f} times on {name}" for name, ratio in ratios.items())
    return Finding(bool((ratios < 6).all()), f"at most {told}")


def dense_er(results: Results) -> Finding:
    """At penalty 0.01, IPM and PSM both beat QUIC to the smallest of the errors 1e-6, 1e-4
    and 1e-2 that any of the three reaches."""
    trio = ["quic", "ipm", "psm"]
    for error in (1e-6, 1e-4, 1e-2):
        runs = _timed(results, error)
        runs = runs[(runs["penalty"] == 0.01) & (runs["accuracy"] <= error)]
        seconds = runs.groupby("method")["reached"].median().reindex(trio)
        if seconds.notna().all() and seconds.min() < math.inf:
            told = ", ".join(
                f"{name} {time:.3g} s" if time < math.inf else f"{name} not within its limit"
                for name, time in seconds.items()
            )
            slower = max(seconds["ipm"], seconds["psm"])
            tied = slower == seconds["quic"] == math.inf
            holds = None if tied else bool(slower < seconds["quic"])
            return Finding(holds, f"to {error:.0e}: {told}")
    return Finding(None, "needs one of the three to reach 1e-2 within the limit")


def merged_blocks(results: Results) -> Finding:
    """At the smallest penalty, where the blocks have merged, QUIC reaches 1e-5 first."""
    runs = _timed(results, 1e-5)
    runs = runs[runs["penalty"] == runs["penalty"].min()]
    seconds = runs.groupby("method")["reached"].median().reindex(["quic", "glasso"])
    if seconds.isna().any() or seconds.min() == math.inf:
        return Finding(None, "needs both methods, and one of them to finish")
    if runs["largest_component"].max() < 0.9 * runs["p"].iloc[0]:
        return Finding(None, "the blocks did not merge")
    told = f"quic {seconds['quic']:.3g} s, glasso {seconds['glasso']:.3g} s"
    return Finding(bool(seconds["quic"] < seconds["glasso"]), told)


CLAIMS = [
    Claim(claim, "QUIC", published, (f"quic-{needs}",), rule)
    for claim, published, needs, rule in (
        ("Table 1's solutions", "nine rows of nonzeros, TPR and FPR", "table-1", table_1_values),
        (
            "QUIC is the fastest in every row of Table 2",
            "first in all 18 rows",
            "table-2",
            fastest_everywhere,
        ),
        ("QUIC converges superlinearly", "on the four gene sets", "time-split", superlinear),
        (
            "Growing sweeps get the best of 1 and 20",
            "fast at first, and fast at the end",
            "fig-3",
            growing_sweeps,
        ),
        (
            "QUIC is robust to sigma and beta",
            "unless beta is very small",
            "fig-4",
            robust_line_search,
        ),
        ("The free set stays small", "under 6 times the nonzeros", "fig-5", small_free_set),
        ("IPM and PSM beat QUIC on dense ER", "at the small penalties", "fig-6", dense_er),
        (
            "QUIC is ahead of glasso once the blocks merge",
            "far ahead at 0.011",
            "fig-7",
            merged_blocks,
        ),
    )
]
