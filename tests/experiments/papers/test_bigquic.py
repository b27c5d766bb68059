"""Each rule, on made-up rows that bear it out, contradict it, or leave it open."""

import numpy as np
import pytest
from scipy import sparse

from invcov.experiments.measurements.large_scale import cholesky_fill, counted_fill, factor_entries
from invcov.experiments.papers.bigquic import claims as bigquic
from invcov.figures.results import Results

YES, NO, OPEN = "reproduced", "not reproduced", "inconclusive"
UNTESTED = "not tested at this scale"
USUAL = {"status": "converged", "method": "bigquic", "p": 20_000, "threads": 1, "time_limit": 600}


def results_of(runs, traces=(), measurements=()):
    rows = [USUAL | {"run": number} | run for number, run in enumerate(runs)]
    return Results.from_rows("paper", rows, traces, measurements)


def million(**change):
    usual = {"p": 10**6, "seconds": 100, "edges": 90, "true_edges": 100}
    return results_of([usual | {"series": "chain"}, usual | {"series": "clustered"} | change])


def race(rival, seconds, **change):
    runs = [{"method": "r-bigquic", "seconds": seconds}, {"method": rival, "seconds": 50}]
    return results_of([run | {"error": 1e-7} | change for run in runs])


def on_threads(seconds, threads=16):
    times = ((1, 16), (threads, seconds))
    runs = [{"threads": n, "seconds": t, "times": f"{t} {t} {t}"} for n, t in times]
    return results_of([run | {"method": "r-bigquic"} for run in runs])


def iterates(most, **change):
    runs = [{"problem": name, "nonzeros": 10} for name in "abc"]
    traces = [{"run": run, "nonzeros": count} for run in range(3) for count in (most, 10)]
    return results_of([*runs[:2], runs[2] | change], traces)


def tolerances(panel, loose, status="max_iter"):
    runs = [
        {"run": label, "panel": panel, "label": label, "error": error, "status": status}
        for label, error in (("1e-03", loose), ("1e-09", 1e-10))
    ]
    return results_of(runs, runs)


def steps(labels, *counts, **change):
    runs = [
        {"run": label, "label": label, "iteration": count, "iterations": count, "error": 1e-7}
        | {"sweeps": 5}
        for label, count in zip(labels, counts, strict=True)
    ]
    runs[-1] |= change
    return results_of(runs, runs)


def boundaries(clustered):
    counts = {"clustered": clustered, "random": 100}
    return results_of([], (), [{"partition": name, "boundary": n} for name, n in counts.items()])


def fill(power):
    return results_of([], (), [{"size": p, "fill": p**power} for p in (1000, 5000)])


BLOCKS, ORDERS = ("quic", "clustered blocks", "random blocks"), ("random", "cyclic")
CASES = [
    (bigquic.million, million(), YES),
    (bigquic.million, million(seconds=2 * 10**5), NO),
    (bigquic.million, million(method="auto"), OPEN),
    (bigquic.million, million(status="time_limit"), OPEN),
    (bigquic.million, million(edges=1), OPEN),
    (bigquic.faster_than_quic, race("r-quic", 10), YES),
    (bigquic.faster_than_quic, race("r-quic", 100), NO),
    (bigquic.faster_than_quic, race("r-quic", 60), OPEN),
    (bigquic.faster_than_quic, race("r-quic", 10, p=4000), UNTESTED),
    (bigquic.faster_than_glasso, race("r-glasso", 10), YES),
    (bigquic.faster_than_glasso, race("r-glasso", 100), NO),
    (bigquic.near_linear, on_threads(1.1), YES),
    (bigquic.near_linear, on_threads(8, threads=2), UNTESTED),
    (bigquic.near_linear, on_threads(2), NO),
    (bigquic.iterates_stay_sparse, iterates(40), YES),
    (bigquic.iterates_stay_sparse, iterates(60), NO),
    (bigquic.iterates_stay_sparse, iterates(40, status="time_limit"), OPEN),
    (bigquic.loose_hessian, tolerances("Hessian", 1e-9), YES),
    (bigquic.loose_hessian, tolerances("Hessian", 1e-5), NO),
    (bigquic.loose_gradient, tolerances("gradient", 1e-5), YES),
    (bigquic.loose_gradient, tolerances("gradient", 2e-10), NO),
    (bigquic.loose_gradient, tolerances("gradient", 1e-5, "time_limit"), OPEN),
    (bigquic.random_order_wins, steps(ORDERS, 6, 12), YES),
    (bigquic.random_order_wins, steps(ORDERS, 6, 12, status="time_limit", error=1), YES),
    (bigquic.random_order_wins, steps(ORDERS, 6, 7, status="time_limit", error=1), OPEN),
    (bigquic.random_order_wins, steps(ORDERS, 6, 7), NO),
    (bigquic.fewer_boundary_nodes, boundaries(10), YES),
    (bigquic.fewer_boundary_nodes, boundaries(60), NO),
    (bigquic.keeps_convergence, steps(BLOCKS, 6, 7, 20), YES),
    (bigquic.keeps_convergence, steps(BLOCKS, 6, 11, 20), NO),
    (bigquic.keeps_convergence, steps(BLOCKS, 6, 7, 7), OPEN),
    (bigquic.fill_explodes, fill(2), YES),
    (bigquic.fill_explodes, fill(1.1), NO),
]


@pytest.mark.parametrize(("rule", "results", "verdict"), CASES)
def test_the_verdict_follows_the_evidence(rule, results, verdict):
    assert rule(results).verdict == verdict
    assert len(rule(results).measured) <= 200


@pytest.mark.parametrize("density", [0, 0.01, 0.05])
def test_the_counted_fill_is_that_of_the_factor(density):
    rng = np.random.default_rng(0)
    half = rng.random((150, 150)) * (rng.random((150, 150)) < density)
    matrix = half + half.T + 20 * np.eye(150)
    assert factor_entries(sparse.csc_array(matrix)) == np.count_nonzero(np.linalg.cholesky(matrix))


def test_counting_and_factorising_give_the_same_fill():
    assert next(counted_fill(300, 0))["fill"] == next(cholesky_fill(300, 0))["fill"]


def test_an_open_million_says_which_model_is_lacking_and_how_far_it_got():
    runs = [
        {"series": "chain", "p": 10**6, "seconds": 250},
        {"series": "clustered", "p": 10_000, "seconds": 27},
        {"series": "clustered", "p": 20_000, "seconds": 351},
        {"series": "clustered", "p": 100_000, "seconds": 600, "status": "time_limit"},
        {"series": "clustered", "p": 10**6, "seconds": 400, "method": "auto"},
    ]
    finding = bigquic.million(results_of(runs))
    assert "clustered up to p = 20,000, in 351 s" in finding.measured
    assert finding.doubt.startswith("on clustered at p = 1,000,000")


def test_every_rule_has_a_case_that_refutes_it():
    refuted = {rule for rule, _, verdict in CASES if verdict == NO}
    assert refuted == {claim.rule for claim in bigquic.CLAIMS}
