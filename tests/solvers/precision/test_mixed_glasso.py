"""The start, the order and the over-relaxation of `mixed-glasso`."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import invcov
from invcov.solvers.precision.methods import mixed_glasso
from invcov.solvers.precision.steps import relaxation


def field(side, shuffles):
    rng = np.random.default_rng(0)
    rows = gaussian_filter(rng.standard_normal((300, side, side)), (0, 2.5, 2.5)).reshape(300, -1)
    rows = rows / rows.std() + 0.2 * rng.standard_normal(rows.shape)
    return np.corrcoef(rows.T[rng.permutation(side**2)] if shuffles else rows.T)


@pytest.mark.parametrize("shuffles", [False, True])
def test_overshooting_halves_the_sweeps_on_a_smooth_field(monkeypatch, shuffles):
    S = field(22, shuffles)
    relaxed = invcov.solve(S, 0.5, method="mixed-glasso")
    monkeypatch.setattr(relaxation, "FIRST", 1.0)
    monkeypatch.setattr(relaxation, "MOST", 1.0)
    plain = invcov.solve(S, 0.5, method="mixed-glasso")
    assert 2 * relaxed.iterations <= plain.iterations
    assert abs(relaxed.objective - plain.objective) <= max(relaxed.gap, plain.gap)


@pytest.mark.parametrize(("ratio", "rises"), [(0.6, True), (-0.6, False)])
def test_creeping_raises_the_factor_and_swinging_lowers_it(ratio, rises):
    error = np.random.default_rng(0).standard_normal((4, 30))
    learner = relaxation.Relaxation(error, 1.6)
    for sweep in (1, 2):
        learner.record(error * ratio**sweep, ratio ** (2 * sweep))
    assert learner.factor == pytest.approx(1 + 0.36**0.3 if rises else 1.18)


def test_an_indefinite_start_is_taken_back(monkeypatch):
    rows = np.random.default_rng(0).standard_normal((12, 60))
    S, penalty = np.corrcoef(rows.T), 0.08
    soft = np.where(np.eye(60), 1, S - np.clip(S, -penalty, penalty))
    assert np.linalg.eigvalsh(soft)[0] < -0.05
    monkeypatch.setattr(mixed_glasso, "spectrum_ends", lambda *given: (0.0, 0.0))
    result = invcov.solve(S, penalty, method="mixed-glasso", tol=1e-7)
    best = invcov.solve(S, penalty, method="quic", tol=1e-11)
    assert (result.method, result.status) == ("mixed-glasso", "converged")
    assert -1e-8 < result.objective - best.objective <= result.gap + 1e-8


@pytest.mark.parametrize("form", ["matrix", "skewed", "samples"])
def test_the_objective_is_that_of_s_in_double_precision(form):
    rng = np.random.default_rng(1)
    rows = rng.standard_normal((150, 260)) * rng.uniform(0.7, 1.5, 260)
    S = np.cov(rows.T)
    data = S * (1 + 1e-7 * rng.standard_normal(S.shape)) if form == "skewed" else S
    S = (data + data.T) / 2
    result = invcov.solve(
        invcov.Samples(rows) if form == "samples" else data, 0.15, method="mixed-glasso"
    )
    X = result.precision.toarray()
    plain = (S * X).sum() + 0.15 * (np.abs(X).sum() - X.trace()) - np.linalg.slogdet(X)[1]
    assert result.objective == pytest.approx(plain, abs=1e-10)
