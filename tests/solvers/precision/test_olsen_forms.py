"""Olsen's methods in the paper's form, against the paper's equations on whole matrices."""

import numpy as np
import pytest

from invcov import InputError, solve
from invcov.generators.olsen import olsen_random
from invcov.solvers.runtime.work import counted

pytestmark = pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")
PENALTY, SIGMA, STEPS = 0.3, 1e-3, 4


def iterated(S, method, **options):
    shared = {"penalize_diagonal": True, "split": False, "rescale": False, "tol": 1e-30}
    seen = []
    solve(
        S,
        PENALTY,
        method=method,
        max_iter=STEPS,
        callback=lambda progress: seen.append(progress.matrix.toarray()),
        **shared | options,
    )
    return seen[-1]


def objective(S, X):
    spectrum = np.linalg.eigvalsh(X)
    if spectrum[0] <= 0:
        return np.inf
    return (S * X).sum() - np.log(spectrum).sum() + PENALTY * np.abs(X).sum()


def soft(values, threshold):
    return np.sign(values) * np.maximum(np.abs(values) - threshold, 0)


def least_subgradient(X, gradient):
    return np.where(X == 0, soft(gradient, PENALTY), gradient + PENALTY * np.sign(X))


def fista_trials(X, W, G, free):
    """Equations 18 and 19, and the whole model in the test of equation 13."""
    c, t, x, ahead = np.linalg.eigvalsh(X)[0] ** -2, 1.0, X, X
    enough = 0.1 * np.linalg.norm(least_subgradient(X, G))
    while np.linalg.norm(free * least_subgradient(x, G + W @ (x - X) @ W)) > enough:
        new = free * soft(ahead - (G + W @ (ahead - X) @ W) / c, PENALTY / c)
        previous, t = t, (1 + np.sqrt(1 + 4 * t * t)) / 2
        ahead, x = new + (previous - 1) / t * (new - x), new
    for length in 0.5 ** np.arange(30):
        D = length * (x - X)
        kink = PENALTY * (np.abs(X + D) - np.abs(X))
        yield X + D, ((G + W @ D @ W / 2) * D + kink).sum()


def orthant_trials(X, W, G, free):
    """Algorithm 1 with five steps, and equations 20 and 21."""
    slope = least_subgradient(X, G)
    D, R, Q = 0 * X, -slope, -slope
    for _ in range(5):
        Y, squares = free * (W @ Q @ W), (R * R).sum()
        D, R = D + squares / (Q * Y).sum() * Q, R - squares / (Q * Y).sum() * Y
        Q = R + (R * R).sum() / squares * Q
    orthant = np.sign(np.where(X == 0, -G, X))
    for length in 0.5 ** np.arange(30):
        trial = np.where((X + length * D) * orthant > 0, X + length * D, 0)
        yield trial, (slope * (trial - X)).sum()


@pytest.mark.parametrize("products", ["dense", "sparse"])
@pytest.mark.parametrize(
    ("method", "trials", "options"),
    [("nl-fista", fista_trials, {"curvature": "bound"}), ("obn-cg", orthant_trials, {})],
)
def test_the_iterates_are_the_papers(method, trials, options, products):
    S = olsen_random(60, 0.08).covariance()
    X = np.diag(1 / (S.diagonal() + PENALTY))
    for _ in range(STEPS):
        W, before = np.linalg.inv(X), objective(S, X)
        tried = trials(X, W, S - W, (X != 0) | (np.abs(S - W) > PENALTY))
        X = next(new for new, change in tried if objective(S, new) <= before + SIGMA * change)
    ours = iterated(S, method, factor="dense", products=products, **options)
    np.testing.assert_allclose(ours, X, atol=1e-9)


@pytest.mark.parametrize("method", ["nl-fista", "nl-coord", "obn-cg", "obn-cg-d", "obn-lbfgs"])
def test_dense_factorisations_change_the_work_and_not_the_iterates(method):
    S = olsen_random(150, 0.02).covariance()
    with counted() as sparse:
        expected = iterated(S, method)
    with counted() as dense:
        np.testing.assert_allclose(iterated(S, method, factor="dense"), expected, atol=1e-9)
    assert dense.blocked_flops >= (STEPS + 1) * 150**3 > sparse.blocked_flops


@pytest.mark.parametrize("option", ["factor", "products", "curvature"])
def test_an_unknown_form_is_refused(option):
    with pytest.raises(InputError, match=f"unknown {option} 'paper'"):
        solve(np.eye(2), 0.1, method="nl-fista", **{option: "paper"})
