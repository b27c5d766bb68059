"""The claims of the BigQUIC paper.

Its races are left to the authors' programs. Our `bigquic` does far less work than the paper's, but
takes the same kind of steps, so its iterations can test what the appendix says of those.
"""

import math

import numpy as np
import pandas as pd

from invcov.experiments.claim import OUR_TIMES, PROGRAMS, VALUES, Claims, Finding, decided
from invcov.experiments.judging.censored import Answer, Cost, every, steps
from invcov.experiments.judging.effort import Effort, seconds, told_ratio
from invcov.experiments.papers.bigquic.exhibits import iterate_sizes
from invcov.figures.exhibits import number
from invcov.figures.results import Results

ACCURATE = 1e-8
DAY = 86_400
LARGE = 15_000  # variables; the paper's comparisons are at 20,000 and more
MUCH = 1.5  # what "much faster" asks for, and what "close" allows
STAND_IN = "Our fMRI data stand in for the paper's"
CLAIMS = Claims("BigQUIC", evidence=VALUES)


def _exactly(value: float) -> Effort:
    return Effort.of(Cost(value, value))


def _furthest(runs: pd.DataFrame, series: str) -> str:
    solved = runs[(runs["series"] == series) & (runs["status"] == "converged")]
    if solved.empty:
        return f"{series} at no size"
    largest = solved[solved["p"] == solved["p"].max()]
    return (
        f"{series} up to p = {largest['p'].max():,.0f}, in {number(largest['seconds'].median())} s"
    )


@CLAIMS.add(
    "fig-1",
    "A million variables on one machine",
    "a day on 32 cores",
    evidence=OUR_TIMES,
    unlike="Our recipe for the clustered model is inferred",
    settled_by="bigquic on both models at p = 1,000,000",
)
def million(results: Results) -> Finding:
    """bigquic itself solves the chain and the clustered model at p = 1,000,000 within a day, by
    the paper's stopping rule or a stricter one. As in the paper, the clustered model's solution
    must have between half and twice the true number of edges."""
    runs, models = results.runs, ("chain", "clustered")
    ours = runs["method"] == "bigquic"
    told = "bigquic solves " + "; ".join(_furthest(runs[ours], name) for name in models)
    if runs["p"].max() < 10**6:
        return Finding(None, told)
    results = results.with_runs(ours & (runs["p"] >= 10**6))
    times = seconds(results, "series")
    answers = {name: times[name].beats(_exactly(DAY)) for name in models}
    if (holds := every(answers.values())) is None:
        unknown = " and ".join(name for name, answer in answers.items() if answer is None)
        doubt = f"on {unknown} at p = 1,000,000, bigquic neither finished nor ran for a day"
        return Finding(None, told, doubt)
    if holds:
        clustered = results.runs[results.runs["series"] == "clustered"]
        if not 0.5 <= (share := (clustered["edges"] / clustered["true_edges"]).mean()) <= 2:
            return Finding(None, told, f"the solution has {share:.2g} times the true edges")
    return decided(holds, told)


def _against(results: Results, rival: str, factor: float) -> Finding:
    runs = results.runs
    size = runs.loc[runs["method"] == "r-bigquic", "p"].max()
    times = seconds(results.with_runs(runs["p"] == size), "method", 1e-6)
    ratio = told_ratio(times[rival].over(times["r-bigquic"]))
    told = f"at p = {size:,.0f}, {rival} takes {ratio} times as long as r-bigquic"
    if size < LARGE:
        return Finding(None, told)
    return decided(times["r-bigquic"].beats(times[rival], factor), told)


@CLAIMS.add(
    "fig-2",
    "Faster than QUIC near p = 20,000",
    "even on one core",
    evidence=PROGRAMS,
    programs=("r-bigquic", "r-quic"),
    unlike=f"{STAND_IN}. Neither R package has the paper's divide-and-conquer start",
)
def faster_than_quic(results: Results) -> Finding:
    """On fMRI with p of 15,000 or more, and on one thread, the authors' BigQuic reaches relative
    error 1e-6 before their QUIC."""
    return _against(results, "r-quic", 1)


@CLAIMS.add(
    "fig-2",
    "Much faster than glasso near p = 20,000",
    "in its Figure 2",
    evidence=PROGRAMS,
    programs=("r-bigquic", "r-glasso"),
    unlike=STAND_IN,
)
def faster_than_glasso(results: Results) -> Finding:
    """On the same problem, R's glasso takes over 1.5 times as long as the authors' BigQuic."""
    return _against(results, "r-glasso", MUCH)


@CLAIMS.add(
    "fig-3",
    "Nearly linear in the cores",
    "14 times on 16",
    evidence=PROGRAMS,
    programs=("r-bigquic",),
)
def near_linear(results: Results) -> Finding:
    """On 16 threads, the authors' BigQuic is at least 12 times as fast as on one."""
    theirs = results.with_runs(results.runs["method"] == "r-bigquic")
    times, most = seconds(theirs, "threads"), min(int(theirs.runs["threads"].max()), 16)
    told = f"{told_ratio(times[1].over(times[most]))} times as fast on {most} threads"
    return decided(times[16].beats(times[1], 12), told) if most == 16 else Finding(None, told)


@CLAIMS.add(
    "iterates",
    "Iterates stay sparse",
    "under 5 times the solution",
    unlike=f"{STAND_IN}. The paper goes to larger p, from a divide-and-conquer start",
)
def iterates_stay_sparse(results: Results) -> Finding:
    """From the diagonal, on the chain, the clustered model and fMRI with p of 15,000 or more, no
    iterate of bigquic has over five times the final nonzeros."""
    runs = iterate_sizes(results)
    told = ", ".join(
        f"{run.ratio:.2f} times on {run.problem}"
        for run in runs[runs["status"] == "converged"].itertuples()
    )
    told = f"at most {told}" if told else "no run converged"
    if (runs := runs[runs["p"] >= LARGE]).empty:
        return Finding(None, told)
    answers = [
        _exactly(run.ratio).is_within(_exactly(1), 5) if run.status == "converged" else None
        for run in runs.itertuples()
    ]
    return decided(every(answers), told, (runs["problem"].nunique(), 3))


def _steps(results: Results, *labels: str) -> tuple[list[Effort], str]:
    """The Newton iterations to relative error 1e-6."""
    runs, traces = results.runs, results.traces
    first = traces[traces["error"] <= 1e-6].groupby("run")["iteration"].min()
    counts = steps(runs, runs["run"].map(first).astype(float), "label")
    told = ", ".join(f"{label} {counts[label].told('iterations')}" for label in labels)
    return [Effort.of(counts[label]) for label in labels], told


@CLAIMS.add("fig-5", "Random order beats cyclic order", "much faster")
def random_order_wins(results: Results) -> Finding:
    """To error 1e-6, quic takes over 1.5 times as many iterations in cyclic as in random order."""
    (random, cyclic), told = _steps(results, "random", "cyclic")
    return decided(random.beats(cyclic, MUCH), told)


def _least_error(results: Results, panel: str, label: str) -> Cost:
    """Where the runs level off. One that a limit cut short might have gone lower."""
    runs, traces = (
        table[(table["panel"] == panel) & (table["label"] == label)]
        for table in (results.runs, results.traces)
    )
    if not (error := float(traces["error"].min())) < math.inf:
        return Cost()
    has_ended = runs["status"].isin(["max_iter", "stalled"]).all()
    return Cost(error if has_ended else 0, max(error, 1e-12))  # the optimum is no more exact


def _is_accurate(error: Cost) -> Answer:
    return Effort.of(error).beats(_exactly(ACCURATE))


@CLAIMS.add("fig-5", "A loose Hessian is harmless", "still converges")
def loose_hessian(results: Results) -> Finding:
    """With a Hessian tolerance of 1e-3, bigquic still reaches relative error 1e-8 on ER."""
    error = _least_error(results, "Hessian", "1e-03")
    return decided(_is_accurate(error), f"least error {error.most:.1e}")


@CLAIMS.add(
    "fig-5",
    "A loose gradient is harmful",
    "stops short",
    unlike="Where it stops depends on how a tolerance is measured, which the paper does not say",
)
def loose_gradient(results: Results) -> Finding:
    """With a gradient tolerance of 1e-3 the error levels off over ten times as high as it gets
    with 1e-9."""
    loose, tight = (_least_error(results, "gradient", label) for label in ("1e-03", "1e-09"))
    told = f"least error {loose.most:.1e} at 1e-3, and {tight.most:.1e} at 1e-9"
    return decided(Effort.of(tight).beats(Effort.of(loose), 10), told)


@CLAIMS.add(
    "fig-6",
    "Clustering cuts boundary nodes",
    "83 on ER",
    unlike="We partition the graph of the optimum",
)
def fewer_boundary_nodes(results: Results) -> Finding:
    """Clustered blocks have under half the boundary nodes of random ones."""
    nodes = results.measurements.groupby("partition")["boundary"].median()
    told = f"{nodes['clustered']:.0f} against {nodes['random']:.0f}"
    return decided(_exactly(nodes["clustered"]).beats(_exactly(nodes["random"]), 2), told)


@CLAIMS.add("fig-6", "Clustered blocks converge like QUIC", "close to it")
def keeps_convergence(results: Results) -> Finding:
    """At equal sweeps, error 1e-6 takes at most 1.5 times quic's Newton iterations with
    clustered blocks, and fewer than with random ones."""
    (quic, clustered, random), told = _steps(results, "quic", "clustered blocks", "random blocks")
    if "sweeps" not in results.runs:
        return Finding(None, told, "bigquic made more sweeps in a step than quic")
    return decided(every([clustered.is_within(quic, MUCH), clustered.beats(random)]), told)


@CLAIMS.add(
    "table-1",
    "Sparse Cholesky fills in",
    "about p squared",
    unlike="The paper gives no recipe for its matrix, and our ordering is SuperLU's",
)
def fill_explodes(results: Results) -> Finding:
    """From p = 1000 on, the factor's nonzeros grow at least as p to the power 1.5."""
    rows = results.measurements[results.measurements["size"] >= 1000]
    if rows["size"].nunique() < 2:
        return Finding(None, "needs two sizes from p = 1000 on")
    power = np.polyfit(np.log(rows["size"]), np.log(rows["fill"]), 1)[0]
    told = f"as p to the power {power:.2f}, up to p = {rows['size'].max():,.0f}"
    return decided(_exactly(1.5).beats(_exactly(power)), told)
