"""The precision problem in plain NumPy, sharing no code with the solvers."""

import numpy as np
from scipy import sparse

from invcov.solvers.linalg.arrays import kernel_ready
from invcov.solvers.precision.problem import DenseProblem, Penalty


def correlations(p, n, seed=0):
    rng = np.random.default_rng(seed)
    mixing = np.eye(p) + rng.standard_normal((p, p)) * (rng.random((p, p)) < 2 / p)
    return np.corrcoef(rng.standard_normal((n, p)) @ mixing, rowvar=False)


def largest_off_diagonal(S):
    return np.abs(S - np.diag(S.diagonal())).max()


def weights(S, penalty, diagonal=False):
    full = np.array(np.broadcast_to(penalty, S.shape), dtype=float)
    if not diagonal:
        np.fill_diagonal(full, 0)
    return full


def objective(S, X, penalty, diagonal=False):
    logdet = 2 * np.log(np.linalg.cholesky(X).diagonal()).sum()
    return (
        (S * X).sum() + (weights(S, penalty, diagonal)[X != 0] * np.abs(X[X != 0])).sum() - logdet
    )


def dual_point(S, X, W, full):
    return S + np.where(X != 0, np.copysign(full, X), np.clip(W - S, -full, full))


def assert_certified(result, S, penalty, diagonal=False, tol=1e-8):
    """The result keeps the contract, and weak duality confirms that it is near the optimum."""
    X, p = result.precision.toarray(), len(S)
    assert result.status == "converged"
    assert 0 <= result.gap <= tol * p
    assert (X == X.T).all() and (result.precision.data != 0).all()
    scales = np.outer(*[np.sqrt(X.diagonal())] * 2)
    S, X, full = S * scales, X / scales, weights(S, penalty, diagonal) * scales
    value = objective(S, X, full, diagonal=True)
    assert abs(value - np.log(scales.diagonal()).sum() - result.objective) < 1e-7 * p
    U = dual_point(S, X, np.linalg.inv(X), full)
    lower = 2 * np.log(np.linalg.cholesky(U).diagonal()).sum() + p
    assert value - lower < 1000 * tol * p  # this dual point may be worse than the solver's


def sparse_definite(p, degree, seed=0):
    rng = np.random.default_rng(seed)
    half = sparse.random_array((p, p), density=min(1, degree / 2 / p), random_state=rng)
    half.data -= 0.5
    matrix = half + half.T
    return kernel_ready(matrix + sparse.diags_array(0.2 + abs(matrix).sum(axis=0)))


def dense_problem(S, penalty, threads=1):
    S = (S + S.T) / 2
    if np.ndim(penalty):
        return DenseProblem(S, Penalty(np.ones(len(S)), penalty), max_threads=threads)
    root = np.full(len(S), np.sqrt(penalty))
    return DenseProblem(S, Penalty(root, root[None]), max_threads=threads)
