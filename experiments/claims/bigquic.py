"""The claims of the BigQUIC paper."""

import math

import numpy as np
import pandas as pd

from invcov.experiments.claim import Claim, Finding
from invcov.figures.papers.bigquic import speedups
from invcov.figures.results import Results

ACCURATE = 1e-8


def million(results: Results) -> Finding:
    """On both synthetic models, bigquic or auto certifies p = 1,000,000 within a day."""
    runs = results.runs[results.runs["method"].isin(["bigquic", "auto"])]
    solved = runs[(runs["status"] == "converged") & (runs["seconds"] < 86_400)]
    if runs["p"].max() < 10**6:
        return Finding(None, f"solved up to p = {solved['p'].max():,.0f}")
    solved = solved[solved["p"] >= 10**6]
    times = [f"{r.series} by {r.method} in {r.seconds:,.0f} s" for r in solved.itertuples()]
    return Finding(solved["series"].nunique() == 2, "; ".join(times) or "not solved")


def faster_than_quic(results: Results) -> Finding:
    """On fMRI with p of 15,000 or more, bigquic reaches relative error 1e-6 before quic."""
    seconds = results.time_to(1e-6).groupby(results.runs["method"]).median().fillna(math.inf)
    ours, theirs = (seconds.get(name, math.inf) for name in ("bigquic", "quic"))
    size = results.runs["p"].max()
    told = [f"{s:.3g} s" if s < math.inf else "not within its limit" for s in (ours, theirs)]
    measured = f"p = {size:,.0f}: bigquic {told[0]}, quic {told[1]}"
    return Finding(bool(ours < theirs) if size >= 15_000 else None, measured)


def near_linear(results: Results) -> Finding:
    """On 16 threads, bigquic is at least 12 times as fast as on one."""
    gains = speedups(results).get("bigquic", pd.Series()).dropna()
    if gains.empty:
        return Finding(None, "no run converged")
    measured = f"{gains.iloc[-1]:.2f} times on {gains.index[-1]} threads"
    return Finding(bool(gains[16] >= 12) if 16 in gains else None, measured)


def iterates_stay_sparse(results: Results) -> Finding:
    """In every converged bigquic run, no iterate has over five times the final nonzeros."""
    runs = results.runs
    final = runs[(runs["method"] == "bigquic") & (runs["status"] == "converged")].set_index("run")
    ratios = (results.traces.groupby("run")["nonzeros"].max() / final["nonzeros"]).dropna()
    if ratios.empty:
        return Finding(None, "no run converged")
    return Finding(
        bool(ratios.max() <= 5), f"at most {ratios.max():.2f} times, in {len(ratios)} runs"
    )


def _least_errors(results: Results, panel: str) -> pd.Series:
    traces = results.traces
    return traces[traces["panel"] == panel].groupby("label")["error"].min()


def loose_hessian(results: Results) -> Finding:
    """With a Hessian tolerance of 1e-3, bigquic still reaches relative error 1e-8 on ER."""
    error = _least_errors(results, "Hessian").get("1e-03", math.nan)
    return Finding(bool(error <= ACCURATE), f"least error {error:.1e}")


def loose_gradient(results: Results) -> Finding:
    """With a gradient tolerance of 1e-3 it does not reach 1e-8, and with 1e-9 it does."""
    errors = _least_errors(results, "gradient")
    loose, tight = (errors.get(label, math.nan) for label in ("1e-03", "1e-09"))
    measured = f"least error {loose:.1e} at 1e-3, {tight:.1e} at 1e-9"
    return Finding(bool(loose > ACCURATE >= tight), measured)


def fewer_boundary_nodes(results: Results) -> Finding:
    """Clustered blocks have under half the boundary nodes of random ones."""
    nodes = results.measurements.set_index("partition")["boundary"]
    measured = f"{nodes['clustered']:.0f} against {nodes['random']:.0f}"
    return Finding(bool(2 * nodes["clustered"] < nodes["random"]), measured)


def keeps_convergence(results: Results) -> Finding:
    """With clustered blocks, error 1e-6 takes at most 1.5 times quic's Newton iterations."""
    steps = results.traces[results.traces["error"] <= 1e-6].groupby("label")["iteration"].min()
    ours, theirs = (steps.get(label, math.inf) for label in ("clustered blocks", "quic"))
    holds = bool(ours <= 1.5 * theirs) if theirs < math.inf else None
    return Finding(holds, f"{ours:.0f} iterations against {theirs:.0f}")


def fill_explodes(results: Results) -> Finding:
    """From p = 1000 on, the factor's nonzeros grow at least as p to the power 1.5."""
    rows = results.measurements[results.measurements["size"] >= 1000]
    if len(rows) < 2:
        return Finding(None, "needs two sizes from p = 1000 on")
    power = np.polyfit(np.log(rows["size"]), np.log(rows["fill"]), 1)[0]
    return Finding(bool(power >= 1.5), f"as p to the power {power:.2f}")


CLAIMS = [
    Claim(claim, "BigQUIC", published, (f"bigquic-{needs}",), rule)
    for claim, published, needs, rule in [
        ("A million variables on one machine", "a day on 32 cores", "fig-1", million),
        ("Faster than QUIC near p = 20,000", "even on one core", "fig-2", faster_than_quic),
        ("Nearly linear in the cores", "14 times on 16", "fig-3", near_linear),
        ("Iterates stay sparse", "under 5 times the solution", "fig-1", iterates_stay_sparse),
        ("A loose Hessian is harmless", "still converges", "fig-5", loose_hessian),
        ("A loose gradient is harmful", "stops short", "fig-5", loose_gradient),
        ("Clustering cuts boundary nodes", "83 on ER", "fig-6", fewer_boundary_nodes),
        ("Clustered blocks converge like QUIC", "close to it", "fig-6", keeps_convergence),
        ("Sparse Cholesky fills in", "about p squared", "table-1", fill_explodes),
    ]
]
