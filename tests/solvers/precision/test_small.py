"""The one-call solve of small problems, against NumPy and against the general route."""

import numpy as np
import pytest
from plain_glasso import correlations, sparse_definite

import invcov
from invcov.solvers.engine.settings import Settings
from invcov.solvers.kernels.ascent.small_ascent import SmallAscent
from invcov.solvers.precision import auto, small


def solution_of(S, penalty, start=None, **settings):
    chosen = Settings(**settings)
    if not auto.tries_small_first(len(S), penalty, chosen):
        return None
    return small.small_solution(S, penalty, S.diagonal().copy(), start, chosen.tol)


def objective(S, penalty, X):
    return (S * X).sum() - np.linalg.slogdet(X)[1] + penalty * (np.abs(X).sum() - X.trace())


def test_the_objective_and_the_distance_follow_their_formulas():
    units = np.random.default_rng(0).uniform(0.5, 2, 23)
    S, start = correlations(23, 60) * np.outer(units, units), sparse_definite(23, 4)
    ascent, X = SmallAscent(S, S.diagonal().copy(), 0.1), start.toarray()
    ascent.load(start)
    assert ascent.objective() == pytest.approx(objective(S, 0.1, X))
    offset = np.where(X == 0, np.clip(np.linalg.inv(X) - S, -0.1, 0.1), 0.1 * np.sign(X))
    np.fill_diagonal(offset, 0)
    E = X @ (S + offset) - np.eye(23)
    deviations = np.sqrt(S.diagonal())
    E *= np.outer(deviations, 1 / deviations)  # on the correlation scale
    assert ascent.residual_sums(True)[:2] == pytest.approx((np.trace(E @ E), (E**2).sum()))
    np.testing.assert_allclose(ascent.matrix().toarray(), X)


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
@pytest.mark.parametrize(("size", "count"), [(2, 4), (16, 8), (17, 50), (auto.SMALL_UP_TO, 300)])
def test_its_gap_bounds_its_error_from_cold_and_warm_starts(size, count, tol):
    units = np.random.default_rng(size).uniform(0.7, 1.5, size)
    S = correlations(size, count) * np.outer(units, units)
    penalty = 0.3 * np.abs(np.triu(S, 1)).max()
    best = invcov.solve(S, penalty, method="quic", tol=1e-13).objective
    for start in (None, invcov.solve(S, 1.5 * penalty).precision):
        found = solution_of(S, penalty, start, tol=tol)
        X = found.matrix.toarray()
        assert (X == X.T).all()
        assert found.objective == pytest.approx(objective(S, penalty, X), rel=1e-12)
        assert found.objective - best - 1e-12 * size <= found.error <= tol * size


@pytest.mark.parametrize(
    "limit", [{"max_iter": 5}, {"time_limit": 9}, {"callback": print}, {"tol": 1e-12}]
)
def test_limits_are_left_to_the_driver(limit):
    assert solution_of(correlations(9, 30), 0.1) is not None
    assert solution_of(correlations(9, 30), 0.1, **limit) is None


def test_what_it_cannot_certify_goes_the_usual_way(monkeypatch):
    S = correlations(30, 20)
    quick = invcov.solve(S, 0.1)
    monkeypatch.setattr(small, "MOST_SWEEPS", 1)
    assert solution_of(S, 0.1) is None
    assert invcov.solve(S, 0.1).objective == pytest.approx(quick.objective, abs=1e-6)


@pytest.mark.parametrize("count", [10, 200])
@pytest.mark.parametrize("is_warm", [False, True])
def test_a_path_is_certified_against_cold_solves(count, is_warm):
    units = np.random.default_rng(0).uniform(0.5, 2, 17)
    S = correlations(17, count) * np.outer(units, units)
    penalties = np.geomspace(5, 0.1, 15).tolist()
    start = invcov.solve(S, 0.5) if is_warm else None
    results = list(small.small_path(S, penalties, start, 1e-7))
    for penalty, result in zip(penalties, results, strict=True):
        assert result.objective == pytest.approx(objective(S, penalty, result.precision.toarray()))
        optimum = invcov.solve(S, penalty, method="quic", tol=1e-11).objective
        assert result.objective - optimum - 1e-12 <= result.gap <= 17e-7


def test_a_path_ends_where_it_cannot_go_on():
    def length(S, penalties):
        return len(list(small.small_path(S, penalties, None, 1e-7)))

    assert length(correlations(6, 50), [0.3, 0.2, 0.25]) == 2
    assert length(correlations(6, 50), [0.3, 0]) == 1
    assert length(np.diag([1.0, 0.0]), [0.3]) == 0
    indefinite = np.array([[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])
    assert length(indefinite, [0.8, 0.1]) == 1


def test_a_search_goes_on_from_the_trail_of_the_same_matrix():
    S, other, result = correlations(40, 120), correlations(40, 30), None
    for penalty in (0.3, 0.2, 0.13, 0.16, 0.16, 0.05):
        (result,) = small.small_path(S, [penalty], result, 1e-8)
        (apart,) = small.small_path(other, [penalty], result, 1e-8)
        for matrix, found in ((S, result), (other, apart)):
            optimum = invcov.solve(matrix, penalty, method="quic", tol=1e-11).objective
            assert -1e-9 < found.objective - optimum <= found.gap + 1e-9 < 41e-8


@pytest.mark.parametrize("seed", range(5))
def test_a_small_refit_matches_the_covariances_on_its_graph(monkeypatch, seed):
    monkeypatch.setattr(small, "REFIT_SWEEPS", 100)
    S, ridge = correlations(20 + 9 * seed, 300), np.linspace(0, 0.02, 20 + 9 * seed)
    graph = invcov.solve(S, 0.1).precision
    result = small.small_refit(S, ridge, graph, 1e-9)
    X, is_free, raised = result.precision.toarray(), graph.toarray() != 0, S + np.diag(ridge)
    assert not X[~is_free].any() and result.gap <= 1e-9 * len(S)
    np.testing.assert_allclose(np.linalg.inv(X)[is_free], raised[is_free], atol=1e-4)
    assert result.objective == pytest.approx((raised * X).sum() - np.linalg.slogdet(X)[1])
