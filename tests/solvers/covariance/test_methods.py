"""Every covariance method, against the objective and its optimality conditions in plain NumPy."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from invcov import ConvergenceWarning, Samples
from invcov.generators.wang import wang_dense, wang_sparse
from invcov.solvers.covariance import REGISTRY, solve_covariance

every_method = pytest.mark.parametrize("method", REGISTRY)
both_starts = pytest.mark.parametrize("start", ["sample", "diagonal"])
both_diagonals = pytest.mark.parametrize("penalize_diagonal", [False, True])
S = wang_dense(12, 40, seed=1).covariance()


def weights(penalty, size, penalize_diagonal=False):
    full = np.array(np.broadcast_to(penalty, (size, size)), dtype=float)
    if not penalize_diagonal:
        np.fill_diagonal(full, 0)
    return full


def objective(C, S, penalty):
    fit = np.linalg.slogdet(C)[1] + np.trace(np.linalg.solve(C, S))
    return fit + (penalty * np.abs(C))[C != 0].sum()


def violation(C, S, penalty):
    """The largest entry of the least subgradient, free of units."""
    inverse = np.linalg.inv(C)
    gradient = inverse - inverse @ S @ inverse
    least = np.maximum(np.abs(gradient) - penalty, 0)
    least[C != 0] = np.abs(gradient[C != 0] + penalty[C != 0] * np.sign(C[C != 0]))
    return (least * np.sqrt(np.outer(C.diagonal(), C.diagonal()))).max()


@every_method
@both_starts
@both_diagonals
def test_ends_at_a_stationary_point(method, start, penalize_diagonal):
    result = solve_covariance(
        S, 0.15, method=method, start=start, penalize_diagonal=penalize_diagonal
    )
    C, penalty = result.covariance.toarray(), weights(0.15, 12, penalize_diagonal)
    assert (result.status, result.method) == ("converged", method)
    assert (C == C.T).all()
    assert np.linalg.eigvalsh(C)[0] > 0
    assert 12 < result.covariance.nnz == np.count_nonzero(C) < 144
    assert violation(C, S, penalty) < 2e-6
    assert result.objective == pytest.approx(objective(C, S, penalty), abs=1e-10)


@pytest.mark.parametrize("method", ["cd", "greedy"])
@settings(max_examples=25, deadline=None, derandomize=True)
@given(size=st.integers(1, 40), seed=st.integers(0, 999), level=st.floats(0, 1), ends=st.booleans())
def test_random_penalty_matrices_give_stationary_points(method, size, seed, level, ends):
    rng = np.random.default_rng(seed)
    sample = wang_dense(size, 3 * size, seed).covariance()
    penalty = np.triu(level * rng.choice([0, 0.5, 1, 1], (size, size)))
    penalty[np.triu(rng.random((size, size)) < 0.1, 1)] = np.inf
    penalty += np.triu(penalty, 1).T
    result = solve_covariance(sample, penalty, method=method, penalize_diagonal=ends, tol=1e-8)
    C = result.covariance.toarray()
    assert not C[np.isinf(penalty)].any()
    assert violation(C, sample, weights(penalty, size, ends)) < 1e-7


@every_method
@both_starts
@pytest.mark.parametrize("model", [wang_sparse, wang_dense])
def test_the_objective_never_rises(method, start, model):
    sample, values = model(20).covariance(), []

    def record(progress):
        true = objective(progress.matrix.toarray(), sample, weights(0.1, 20))
        values.append(progress.info["smoothed"] if method == "mm" else true)

    solve_covariance(sample, 0.1, method=method, start=start, stop_change=1e-6, callback=record)
    assert len(values) > 3
    assert all(after <= before + 1e-10 for before, after in pairwise(values))


def test_bien_tibshirani_keeps_the_least_eigenvalue_above_its_floor():
    sample, least = wang_sparse(20).covariance(), []
    room = objective(sample, sample, weights(0.3, 20)) - np.linalg.slogdet(sample)[1] - 19
    solve_covariance(
        sample,
        0.3,
        method="bien-tibshirani",
        stop_change=1e-4,
        callback=lambda progress: least.append(np.linalg.eigvalsh(progress.matrix.toarray())[0]),
    )
    assert min(least) >= np.linalg.eigvalsh(sample)[0] / (2 * room)


def test_stop_change_ends_at_the_first_small_change():
    values = [objective(S, S, weights(0.15, 12))]

    def record(progress):
        values.append(objective(progress.matrix.toarray(), S, weights(0.15, 12)))

    result = solve_covariance(S, 0.15, stop_change=1e-3, callback=record)
    changes = -np.diff(values)
    assert result.status == "converged"
    assert result.stationarity > 1e-6
    assert changes[-1] < 1e-3 <= changes[:-1].min()


@every_method
def test_inf_forces_a_zero(method):
    penalty = np.full((12, 12), 0.05)
    penalty[0, 1:6] = penalty[1:6, 0] = np.inf
    C = solve_covariance(S, penalty, method=method).covariance.toarray()
    assert not C[0, 1:6].any()
    assert violation(C, S, weights(penalty, 12)) < 2e-6


@every_method
@both_starts
def test_closed_forms(method, start):
    def solved(sample, penalty, **options):
        result = solve_covariance(sample, penalty, method=method, start=start, **options)
        return result.covariance.toarray()

    np.testing.assert_allclose(solved(S, 0), S, atol=1e-3)
    np.testing.assert_allclose(solved(S, np.inf), np.diag(S.diagonal()))
    # log c + 3 / c + 2 c is least where 2 c^2 + c - 3 = 0.
    np.testing.assert_allclose(solved([[3.0]], 2, penalize_diagonal=True), [[1]], atol=1e-5)


def test_a_nearly_singular_start_is_not_taken_for_stationary():
    few = np.cov(wang_dense(10, 4).samples.T)
    with pytest.warns(ConvergenceWarning):
        result = solve_covariance(few, 0.3, ridge=1e-8, max_iter=3)
    assert result.stationarity > 0.1


def test_units_do_not_matter():
    units = np.outer(*[np.logspace(-6, 6, 12)] * 2)
    plain, scaled = solve_covariance(S, 0.15), solve_covariance(S * units, 0.15 / units)
    np.testing.assert_allclose(scaled.covariance.toarray() / units, plain.covariance.toarray())
    assert scaled.stationarity == pytest.approx(plain.stationarity, rel=1e-3)


def test_a_start_at_the_answer_takes_no_step():
    first = solve_covariance(S, 0.15, tol=1e-8)
    for start in (first, first.covariance, first.covariance.toarray()):
        assert solve_covariance(S, 0.15, start=start).iterations == 0


def test_samples_stand_for_their_covariance():
    Y = wang_dense(8, 30).samples
    given, formed = solve_covariance(Samples(Y), 0.1), solve_covariance(np.cov(Y.T), 0.1)
    assert given.objective == pytest.approx(formed.objective, abs=1e-9)


@every_method
@pytest.mark.parametrize(("limit", "value"), [("max_iter", 1), ("time_limit", 0)])
def test_a_limit_gives_a_valid_matrix_and_a_warning(method, limit, value):
    with pytest.warns(ConvergenceWarning, match=limit):
        result = solve_covariance(S, 0.15, method=method, **{limit: value})
    C = result.covariance.toarray()
    assert result.status == limit
    assert np.linalg.eigvalsh(C)[0] > 0
    assert result.objective == pytest.approx(objective(C, S, weights(0.15, 12)))


@every_method
def test_a_tolerance_below_rounding_stalls(method):
    with pytest.warns(ConvergenceWarning, match="stalled"):
        result = solve_covariance(S[:4, :4], 0.05, method=method, tol=1e-30)
    assert result.stationarity < 1e-6
