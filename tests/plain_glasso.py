"""The precision problem in plain NumPy, sharing no code with the solvers."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from invcov.solvers.kernels.ascent.block_ascent import aligned_rows
from invcov.solvers.kernels.values import Penalty
from invcov.solvers.linalg.arrays import kernel_ready
from invcov.solvers.precision.problem import DenseProblem, RoundedProblem
from invcov.solvers.screening.sources import ScaledSource, source_of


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


def lower_bounds(S, X, full, steps=30):
    """Ever better bounds on the least objective, each from a definite point of the dual's box.

    The inverse of an ill-conditioned X is a poor dual point even where X is all but optimal. So
    Newton's method goes on to the minimum over X's support and signs, whose inverse is a good one.
    """
    support, face, point = X != 0, dual_point(S, X, S, full), X
    for _ in range(steps):
        W = np.linalg.inv(point)
        for U in (dual_point(S, X, W, full), S + np.clip(W - S, -full, full)):
            if (values := np.linalg.eigvalsh(U))[0] > 0:
                yield np.log(values).sum() + len(S)
        residual = (W - face) * support
        hessian, preconditioner = (sandwich_on(support, side) for side in (W, point))
        step = cg(hessian, residual.ravel(), rtol=1e-6, M=preconditioner)[0].reshape(S.shape)
        point = point + (step + step.T) / 2 / (1 + np.sqrt(abs(np.vdot(step, residual))))


def sandwich_on(support, side):
    """D -> side D side, for matrices with this support."""

    def product(vector):
        return (side @ vector.reshape(side.shape) @ side * support).ravel()

    return LinearOperator((side.size,) * 2, product, dtype=float)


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
    assert any(value - lower <= (tol + 1e-12) * p for lower in lower_bounds(S, X, full))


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


def rounded(problem):
    """The same problem with S in single precision."""
    size, plain = problem.size, problem.covariance
    covariance = aligned_rows(size, size, np.float32)
    covariance[:, :size] = plain
    source = ScaledSource(source_of(plain), np.arange(size, dtype=np.intc), np.ones(size))
    own = {"source": source, "diagonal": plain.diagonal().copy(), "lanes": 4}
    return RoundedProblem(covariance, problem.penalty, max_threads=problem.max_threads, **own)
