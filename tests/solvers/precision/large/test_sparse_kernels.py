"""Each kernel of the large-scale methods against its plain NumPy twin."""

import numpy as np
import pytest
from plain_glasso import dense_problem, sparse_definite
from scipy import sparse

from invcov.solvers.kernels.descent.newton_pairs import scattered_sweep
from invcov.solvers.kernels.descent.newton_sparse import PanelDescent
from invcov.solvers.linalg.arrays import kernel_ready
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.linalg.partition import clusters
from invcov.solvers.precision.large.newton import blocks
from invcov.solvers.precision.large.newton.blocks import BlockDescent, boundary_counts
from invcov.solvers.precision.large.newton.gradient_pass import gradient_pass
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.work import counted
from invcov.solvers.screening.pairs import screen_factor, screen_matrix
from invcov.solvers.screening.sources import MatrixSource, ScaledSource

P = 301
EVERY = np.arange(P, dtype=np.intc)
sparsities = pytest.mark.parametrize("degree", [0.7, 1.6, 8])  # sparse, mixed and dense columns


def test_screening_finds_exactly_the_pairs_above_the_level():
    rng = np.random.default_rng(0)
    factor = rng.standard_normal((900, 7)) * np.logspace(-3, 3, 900)[:, None]
    factor[5] = 0
    S = factor @ factor.T
    level = abs(S[400, 500]) * (1 - 1e-12)  # far too close for single precision to decide
    twin = set(zip(*np.nonzero(np.triu(np.abs(S) > level, 1)), strict=True))
    for pairs in (
        screen_factor(factor, S.diagonal(), level, Clock(), 2),
        screen_matrix(S, level, 0.0, Clock()),
    ):
        assert set(zip(pairs.rows, pairs.cols, strict=True)) == twin
        np.testing.assert_allclose(pairs.values, S[pairs.rows, pairs.cols])


def dense(starts, indices, values):
    return sparse.csr_array((values, indices, starts), shape=(len(starts) - 1, P)).toarray()


@sparsities
@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-9])
def test_columns_of_the_inverse_and_their_residuals(degree, tolerance):
    units = sparse.diags_array(np.logspace(-6, 6, P))
    inverse = Inverse(kernel_ready(units @ sparse_definite(P, degree) @ units), Clock(), 2)
    X, scales = inverse.unit.toarray(), np.outer(inverse.scale, inverse.scale)
    np.testing.assert_allclose(X, inverse.matrix.toarray() * scales)
    for is_measured in (False, True):
        batches = [*inverse.batches(EVERY, tolerance, "", np.zeros(P), is_measured=is_measured)]
        W = np.vstack([dense(*batch.packed()) for batch in batches]) / scales
        residuals = W @ X - np.eye(P)
        assert np.linalg.norm(residuals) <= 1.01 * tolerance * np.sqrt(P)
    for name, twin in {
        "residual_squares": (residuals**2).sum(axis=1),
        "residual_sum": abs(residuals).sum(axis=1),
        "absolute_sum": abs(W).sum(axis=1),
        "corner": W.diagonal() - (W * residuals).sum(axis=1),
    }.items():
        ours = np.concatenate([getattr(batch, name) for batch in batches])
        np.testing.assert_allclose(ours, twin, rtol=1e-6, atol=1e-12)


def test_a_columns_work_does_not_grow_with_p():
    def work(size):
        chain = kernel_ready(
            sparse.diags_array([-0.4, 1, -0.4], offsets=[-1, 0, 1], shape=(size,) * 2)
        )
        inverse = Inverse(chain, Clock(), 1)
        assert inverse.unit.nnz
        with counted() as done:
            inverse.held(np.arange(200, 232, dtype=np.intc), 1e-8)
        return done.flops

    assert work(500) == work(50_000) > 0


def test_negative_curvature_that_no_loose_column_meets_is_found():
    size = 20_000  # a ring, whose only negative eigenvalue has a flat eigenvector
    offsets = np.random.default_rng(0).choice(np.arange(1, size), 4, replace=False)
    ring = sum(sparse.eye_array(size, k=k) + sparse.eye_array(size, k=k - size) for k in offsets)
    for diagonal, is_definite in ((8.05, True), (7.99, False)):
        X = kernel_ready(diagonal * sparse.eye_array(size) - ring - ring.T)
        assert Inverse(X, Clock(), 2).seems_definite() is is_definite


@sparsities
def test_schur_complements_agree_with_cholesky(degree):
    X = sparse_definite(P, degree)
    twin = 2 * np.log(np.linalg.cholesky(X.toarray()).diagonal()).sum()
    assert Inverse(X, Clock(), 2).schur_logdet(1e-6) == pytest.approx(twin, abs=1e-9)
    X.setdiag(X.diagonal() - 1.001 * np.linalg.eigvalsh(X.toarray())[0])
    assert Inverse(X, Clock(), 2).schur_logdet(1e-6) is None


def _both_problems(S, penalty):
    near = kernel_ready(sparse.csr_array(np.where(np.abs(S) > 0.95 * penalty, S, 0)))
    root = np.full(P, np.sqrt(penalty))
    source = ScaledSource(
        MatrixSource.checked(S), np.arange(len(S), dtype=np.intc), np.ones(len(S))
    )
    large = SparseProblem(near, None, 0.05, root, source, 1e-8, 1e9, None, Clock(), 2)
    return large, dense_problem(S, penalty)


@sparsities
def test_survey_and_sweep_match_the_dense_ones(degree):
    X = sparse_definite(P, degree)
    W = np.linalg.inv(X.toarray())
    noise = np.random.default_rng(1).normal(0, 0.015, (P, P))
    large, small = _both_problems(np.eye(P) + noise + noise.T, 0.06)
    inverse = Inverse(X, Clock(), 2)
    (ours, distance), free = gradient_pass(large, inverse, 1e-11, True), FreeSet.at(small, X, W)
    for field in ("rows", "cols", "values", "covariance", "gradient", "penalty"):
        np.testing.assert_allclose(getattr(ours, field), getattr(free, field), atol=1e-9)
    E = X @ free.matrix(free.subgradient).toarray()
    assert distance.found == pytest.approx(exact := np.sqrt(np.trace(E @ E)))
    _, loose = gradient_pass(large, inverse, 1e-3, True)
    assert abs(loose.found - exact) <= loose.error < np.inf
    assert gradient_pass(large, inverse, 1e-3)[1].error == np.inf  # its residuals are not known
    assert distance.condition >= np.linalg.cond(inverse.unit.toarray()) * (1 - 1e-9)

    # Groups that list each pair under both its variables, and are passed over twice.
    pairs = np.tile(np.arange(len(free.rows), dtype=np.intc), 2)
    owners = np.concatenate([free.rows, free.cols])
    pairs, owners = pairs[np.argsort(owners)], np.sort(owners)
    ends = np.searchsorted(owners, [*range(0, P, 16), P])
    groups, target = np.column_stack([ends[:-1], ends[1:]])[::-1].copy(), free.values.copy()
    descent = PanelDescent(free, target, free.matrix(np.zeros_like(target)), len(pairs))
    descent.sweep(inverse.held(EVERY, 1e-11), EVERY, pairs, owners, groups, 2, -1)
    order = np.concatenate([np.tile(pairs[first:last], 2) for first, last in groups])
    scattered_sweep(free, W, twin := free.values.copy(), np.zeros((P, P)), order)
    np.testing.assert_allclose(target, twin, atol=1e-7)


@pytest.mark.parametrize("is_plain", [False, True])
def test_blocks_and_cut_groups_reach_the_dense_newton_direction(monkeypatch, is_plain):
    monkeypatch.setattr(blocks, "MOST_PAIRS", 20)
    X = kernel_ready(sparse_definite(P, 3) + 2 * sparse.eye_array(P))
    W, noise = np.linalg.inv(X.toarray()), np.random.default_rng(1).normal(0, 0.015, (P, P))
    free = FreeSet.at(dense_problem(np.eye(P) + noise + noise.T, 0.06), X, W)
    descent = BlockDescent(free, Inverse(X, Clock(), 2), 1e-10, np.random.default_rng(2), is_plain)
    twin, product = free.values.copy(), np.zeros((P, P))
    for _ in range(20):
        descent.sweep_blocks(EVERY % 3, 2)
        for _ in range(2):
            scattered_sweep(free, W, twin, product, np.arange(len(twin), dtype=np.intc))
    np.testing.assert_allclose(descent.target, twin, atol=1e-6)


def test_clusters_of_a_chain_meet_at_their_ends():
    chain = kernel_ready(sparse.diags_array([1.0, 1, 1], offsets=[-1, 0, 1], shape=(P, P)))
    labels = clusters(chain, 4, seed=0)
    assert np.bincount(labels).min() > P / 5
    assert (
        boundary_counts(*chain.nonzero(), labels).sum()
        == 2 * np.count_nonzero(np.diff(labels))
        < 12
    )
