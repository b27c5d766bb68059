import re
import tracemalloc

import numpy as np
import pytest
from plain_glasso import assert_certified

import invcov
from invcov import InputError, Samples, solve
from invcov.generators import genes, quic
from invcov.solvers.screening import sources

CHAIN = quic.chain(2500, 300)


def test_samples_stand_for_their_covariance():
    Y = np.random.default_rng(0).standard_normal((30, 8)) * np.arange(1, 9) + 1e6
    for standardize, S in ((False, np.cov(Y, rowvar=False)), (True, np.corrcoef(Y, rowvar=False))):
        for method in ("auto", "bigquic", "sparse-glasso"):
            assert_certified(solve(Samples(Y, standardize=standardize), 0.1, method=method), S, 0.1)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (np.ones((1, 4)), "at least 2 observations"),
        (np.ones(4), "shape"),
        ([[1, 2], [3, np.nan]], "row 1 of variable 1"),
        ([[1, 2], [3, 2]], "variable 1.*constant"),
    ],
)
def test_bad_samples_are_refused(table, cause):
    with pytest.raises(InputError, match=cause):
        Samples(table, standardize=True)


@pytest.mark.parametrize("partition", ["metis", "random"])
def test_bigquic_in_blocks_agrees_with_quic(partition):
    size = 2000 if partition == "metis" else 300
    data = Samples(quic.chain(size).samples, standardize=True)
    ours = solve(data, 0.35, method="bigquic", split=False, blocks=4, partition=partition)
    theirs = solve(data, 0.35, method="quic")
    assert ours.precision.nnz > 1.5 * size
    assert ours.objective == pytest.approx(theirs.objective, abs=max(ours.gap, theirs.gap) + 1e-9)


def test_bigquic_in_blocks_reaches_the_optimum_of_er(needs_data):
    needs_data("er")
    data = Samples(genes.er().samples)
    result = solve(data, 0.5, method="bigquic", penalize_diagonal=True, split=False, blocks=5)
    assert result.objective == pytest.approx(923.104246, abs=1e-5)


@pytest.mark.parametrize("method", ["auto", "bigquic"])
def test_a_connected_chain_needs_nothing_p_by_p(method):
    data = Samples(CHAIN.samples, standardize=True)
    solve(data, 0.9, method=method)  # so that imports are not counted
    tracemalloc.start()
    result = solve(data, 0.3, method=method)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.method == {"auto": "sparse-glasso"}.get(method, method)
    assert peak < 4 * 2500**2
    dense = solve(data, 0.3, method="mixed-glasso")
    assert result.objective == pytest.approx(dense.objective, abs=result.gap + dense.gap + 1e-9)


def test_auto_goes_sparse_when_a_matrix_is_too_large_to_work_on():
    S = quic.chain(900, 400).covariance(standardize=True)
    result = solve(S, 0.3, memory_limit=2**23)
    assert result.method == "sparse-glasso"
    assert_certified(result, S, 0.3)


def test_a_tight_memory_limit_makes_more_blocks():
    data, blocks = Samples(quic.random_graph(500, 250).samples, standardize=True), []
    note = lambda progress: blocks.append(progress.info.get("blocks", 1))  # noqa: E731
    result = solve(data, 0.17, method="bigquic", memory_limit=4 * 2**20, callback=note)
    assert max(blocks) > 1
    assert result.objective == pytest.approx(solve(data, 0.17).objective, abs=1e-5)


def test_small_components_are_solved_in_batches():
    draw = quic.chain(2500, 100)
    result = solve(Samples(draw.samples, standardize=True), 0.5)
    assert_certified(result, draw.covariance(standardize=True), 0.5)


def test_a_path_screens_once(monkeypatch):
    levels, screen = [], sources.screen_factor
    monkeypatch.setattr(sources, "screen_factor", lambda *a: levels.append(a[2]) or screen(*a))
    data = Samples(CHAIN.samples, standardize=True)
    results = invcov.path(data, [0.55, 0.45, 0.35])
    assert len(levels) == 1
    assert results[-1].objective == pytest.approx(solve(data, 0.35).objective, abs=1e-4)


@pytest.mark.parametrize("method", ["auto", "bigquic"])
def test_too_small_a_penalty_is_refused_with_one_that_fits(method):
    data, limit = Samples(CHAIN.samples, standardize=True), 12 * 2**20
    with pytest.raises(InputError, match="smallest penalty that would fit") as refusal:
        solve(data, 0.01, method=method, memory_limit=limit)
    offered = float(re.findall(r"[\d.]+$", str(refusal.value))[0])
    with pytest.warns(invcov.ConvergenceWarning):
        assert solve(data, offered, method=method, memory_limit=limit, max_iter=0).iterations == 0
    with pytest.raises(InputError, match="too small"):
        solve(data, 0.97 * offered, method=method, memory_limit=limit)


def test_time_running_out_in_screening_still_gives_a_valid_matrix():
    with pytest.warns(invcov.ConvergenceWarning, match="time_limit"):
        result = solve(Samples(CHAIN.samples, standardize=True), 0.3, time_limit=0)
    assert (result.status, result.gap, result.precision.nnz) == ("time_limit", np.inf, 2500)
    assert result.objective == pytest.approx(2500)


@pytest.mark.parametrize("method", ["quic", "glasso"])
@pytest.mark.parametrize("penalize_diagonal", [False, True])
def test_samples_need_no_test_of_existence(monkeypatch, method, penalize_diagonal):
    samples = np.random.default_rng(0).standard_normal((8, 40))
    options = {"method": method, "penalize_diagonal": penalize_diagonal}
    expected = invcov.solve(np.cov(samples, rowvar=False), 0.2, **options)
    monkeypatch.setattr("invcov.solvers.precision.auto.SPARSE_FROM", 0)
    monkeypatch.delattr("invcov.solvers.precision.feasibility.is_definite")
    result = invcov.solve(invcov.Samples(samples), 0.2, **options)
    assert result.objective == pytest.approx(expected.objective, abs=1e-6)
