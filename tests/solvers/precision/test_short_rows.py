"""`auto`'s first try on very sparse solutions, against dense sweeps and the plain objective."""

import numpy as np
import pytest

import invcov
from invcov.solvers.kernels.large_scale.short_ascent import ShortAscent
from invcov.solvers.precision import auto, short
from invcov.solvers.screening.sources import source_of


def covariance(seed):
    """Shuffled trees with mixed signs and units, and the noise of a few hundred rows."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(150, 400))
    rows = rng.standard_normal((int(rng.integers(100, 400)), size))
    for j in range(1, size):
        rows[:, j] += rng.uniform(-0.7, 0.7) * rows[:, rng.integers(max(j - 1 - 3 * seed, 0), j)]
    rows = rows[:, rng.permutation(size)]
    return np.corrcoef(rows.T) if seed % 2 else np.cov(rows.T * rng.uniform(0.6, 1, (size, 1)))


def objective(S, X, penalty, penalize_diagonal):
    charged = np.abs(X).sum() - (not penalize_diagonal) * X.trace()
    return (S * X).sum() - 2 * np.log(np.linalg.cholesky(X).diagonal()).sum() + penalty * charged


@pytest.mark.parametrize("tol", [10, 1e-4, 1e-8])
@pytest.mark.parametrize("seed", range(10))
def test_the_certificate_holds(monkeypatch, seed, tol):
    for name in ("FIRST_FLOPS", "SWEEP_FLOPS", "SOLVE_FLOPS"):
        monkeypatch.setattr(short, name, 1e4)
    monkeypatch.setattr(auto, "SHORT_DEGREE", 9)
    S, penalty, diagonal = covariance(seed), 0.22, seed % 3 == 0
    result = invcov.solve(S, penalty, tol=tol, penalize_diagonal=diagonal)
    best = invcov.solve(S, penalty, method="glasso", tol=1e-13, penalize_diagonal=diagonal)
    assert (result.method, result.status) == ("sparse-glasso", "converged")
    X = result.precision.toarray()
    np.testing.assert_array_equal(X, X.T)
    assert result.objective == pytest.approx(objective(S, X, penalty, diagonal), abs=1e-10)
    assert -1e-10 < result.objective - best.objective <= result.gap + 1e-10 <= tol * len(S)


def test_a_sweep_that_drops_nothing_is_plain_block_ascent():
    S, penalty = covariance(1)[:60, :60].copy(), 0.1
    S = (S + S.T) / 2
    W = np.where(np.eye(60), 1, S - np.clip(S, -penalty, penalty))
    ascent = ShortAscent(S, source_of(S).passing(0.8 * penalty, 1), 0.2, penalty, np.ones(60))
    for _ in range(2):
        columns = np.eye(60)
        for j in range(60):
            rest, beta = np.delete(np.arange(60), j), np.zeros(59)
            gram = W[np.ix_(rest, rest)]
            for _ in range(150):
                beta += 0.4 * (S[j, rest] - gram @ beta)
                beta -= np.clip(beta, -0.4 * penalty, 0.4 * penalty)
            W[j, rest] = W[rest, j] = gram @ beta
            columns[j, rest] = -beta
            columns[j] /= 1 - W[j, rest] @ beta
        assert ascent.sweep(1e-7, 0, 1e9)
        np.testing.assert_allclose(ascent.matrix().toarray(), (columns + columns.T) / 2, atol=1e-5)


def test_long_rows_go_the_usual_way():
    lags = np.abs(np.subtract.outer(*[np.arange(300)] * 2))
    assert invcov.solve(0.5**lags, 0.45).method == "sparse-glasso"
    result = invcov.solve(0.6**lags, 0.01, method="auto")
    assert (result.method, result.status) == ("mixed-glasso", "converged")


def test_a_problem_without_an_optimum_is_still_refused():
    S = np.eye(200)
    S[:3, :3] = [[1, 0.95, -0.95], [0.95, 1, 0.95], [-0.95, 0.95, 1]]
    with pytest.raises(invcov.InputError, match="unbounded"):
        invcov.solve(S, 0.1)
