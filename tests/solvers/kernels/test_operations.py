"""The kernels' counts, against the operations of NumPy twins, counted by hand as they run."""

import numpy as np
import pytest
from contract_problems import soft_threshold
from kernel_inputs import P, S, W, X
from plain_glasso import dense_problem, sparse_definite
from scipy import sparse

from invcov.solvers.kernels.ascent.block_ascent import BlockAscent, aligned_rows
from invcov.solvers.kernels.ascent.plain_ascent import PlainAscent
from invcov.solvers.kernels.covariance import column_updates
from invcov.solvers.kernels.descent import greedy_pairs, newton_pairs
from invcov.solvers.kernels.linalg.packed_cholesky import Strips
from invcov.solvers.linalg import lapack
from invcov.solvers.linalg.arrays import kernel_ready
from invcov.solvers.linalg.cholesky import analyse, factorise
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.precision.certificate import residual_gap
from invcov.solvers.precision.steps.coordinates import Groups
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.work import counted
from invcov.solvers.screening import pairs

FREE = FreeSet.at(dense_problem(S, 0.1), X, W)


def cost(function, *arguments):
    """The streamed operations of a call, and the blocked ones."""
    with counted() as work:
        function(*arguments)
    return work.flops - work.blocked_flops, work.blocked_flops


def eliminated(matrix, columns):
    """The operations of Cholesky's method on the nonzeros, and the entries below the diagonal."""
    rest, flops, entries = matrix.copy(), 0, 0
    while len(rest) > len(matrix) - columns and rest[0, 0] > 0:
        column = rest[1:, 0] / np.sqrt(rest[0, 0])
        update = np.tril(np.outer(column, column))
        flops += 1 + np.count_nonzero(column) + 2 * np.count_nonzero(update)
        entries += np.count_nonzero(column)
        rest = rest[1:, 1:] - np.outer(column, column)
    return flops, entries


@pytest.mark.parametrize("bad_pivot", [None, 40, 120])
def test_a_dense_factor_counts_as_far_as_it_gets(bad_pivot):
    matrix = np.eye(150) + 0.5
    if bad_pivot:
        matrix[bad_pivot, bad_pivot] = -1
    streamed, blocked = cost(lapack.factor_in_place, matrix.copy())
    assert (streamed, blocked) == (0, pytest.approx(eliminated(matrix, 150)[0], rel=0.02))
    strips = Strips(150, 48, matrix)
    assert cost(lambda: all(strips.factorise(k, k + 2, 2) for k in (0, 2))) == (0, blocked)


def test_a_sparse_factor_and_its_inverse():
    matrix = sparse_definite(300, 1.2)
    head = analyse(matrix)
    flops, entries = eliminated(matrix.toarray()[np.ix_(head.order, head.order)], head.head)
    assert cost(factorise, matrix) == (flops, (300 - head.head) ** 3 // 3)
    # Each entry of L adds a multiple of one row of the inverse to another.
    assert cost(factorise(matrix).into_inverse)[0] == pytest.approx(2 * entries * 300, rel=0.01)


def test_the_textbook_formulas_of_the_dense_routines():
    assert cost(lapack.product, np.ones((3, 5)), np.ones((5, 7)), np.empty((3, 7))) == (0, 210)
    assert cost(lapack.gram, np.ones((5, 4))) == (0, 10 * 2 * 5)  # 10 entries in a triangle
    assert cost(lapack.invert_factor_in_place, np.eye(30)) == (0, 18_000)
    assert cost(lapack.eigen_in_place, np.eye(30)) == (0, 126_000)


def lasso(gram, residual, penalty, beta, tolerance):
    """Cyclic descent that keeps the residual. Returns its operations."""
    flops, largest = 0, np.inf
    while largest > tolerance:
        largest = 0
        for a, row in enumerate(gram):
            step = soft_threshold(row[a] * beta[a] + residual[a], penalty[a]) / row[a] - beta[a]
            flops += 6
            if step:
                beta[a] += step
                residual -= step * row
                flops, largest = flops + 2 * len(row), max(largest, row[a] * abs(step))
    return flops


def test_a_plain_sweep_of_block_ascent():
    dual, flops = S + 0.1 * np.eye(P), 0
    ours = cost(PlainAscent(dense_problem(S, 0.1), dual.copy()).sweep, 0, P, 1, 1e-4, 1.0)
    for j in range(P):
        residual, penalty = S[j].copy(), np.where(np.arange(P) == j, np.inf, 0.1)
        flops += lasso(dual, residual, penalty, np.zeros(P), 1e-4)
        dual[j] = dual[:, j] = np.where(np.arange(P) == j, dual[j, j], S[j] - residual)
        flops += (1 + 3 + 7) * P  # the penalties, the Schur complement, and the change and its gain
    assert ours == (pytest.approx(flops, rel=1e-3), 0)


def test_a_sweep_of_block_ascent_at_the_optimum():
    problem, dual = dense_problem(S + np.eye(P), 0.1), aligned_rows(P, P, np.float64)
    dual[:, :P] = problem.covariance
    ascent = BlockAscent(problem, dual, 1)
    for _ in range(12):
        ascent.sweep(0, P, 1, 1e-7, 1.0)
    k = np.diff(ascent.matrix().indptr) - 1
    # The first residual, one pass, W b, the search for violators, and W's change.
    flops = np.sum(2 * k**2 + k * (6 + 2 * k) + 2 * k * P + 5 * P + 3 * P + 10 * k)
    assert cost(ascent.sweep, 0, P, 1, 1e-3, 1.0) == (pytest.approx(flops, rel=0.02), 0)


def test_newton_sweeps():
    order, target, product = Groups.cyclic(FREE), FREE.values.copy(), np.zeros((P, P))
    flops = 0
    for k, (i, j) in enumerate(zip(FREE.rows, FREE.cols, strict=True)):
        slope, a = FREE.gradient[k] + W[i] @ product[:, j], W[i, i] * W[j, j]
        a += (i != j) * W[i, j] ** 2
        step = soft_threshold(target[k] - slope / a, FREE.penalty[k] / a) - target[k]
        flops += 2 * P + 10
        for row, other in {(i, j), (j, i)} if step else ():
            product[row] += step * W[other]
            flops += 2 * P
    sweep = newton_pairs.scattered_sweep
    assert cost(sweep, FREE, W, target, np.zeros((P, P)), order.pairs) == (flops, 0)

    # By groups, a sweep is a Hessian product, and corrections that do not grow with p.
    direction, out = FREE.matrix(np.zeros_like(target)), np.empty_like(target)
    products = 2 * direction.nnz * P + 2 * P * len(target)
    assert cost(newton_pairs.hessian_product, FREE, W, direction, out, 0, 4, 2) == (products, 0)
    groups = order.columns, order.starts, order.pairs
    flops, _ = cost(newton_pairs.grouped_sweep, FREE, W, FREE.values.copy(), direction, *groups, 2)
    assert 10 < (flops - products) / len(target) < 10 + 5 * 16 + 4 * 16


def test_greedy_steps_score_every_pair_after_each_step():
    matrix = np.linalg.inv(S + np.eye(P))
    arguments = dense_problem(S, 0.1), matrix, S + np.eye(P), 5
    flops = 14 * (6 * P * (P + 1) / 2 + 5 * P)
    assert cost(greedy_pairs.greedy_steps, *arguments) == (flops, 0)


def test_plain_greedy_steps_visit_the_rows_that_they_leave_alone():
    found = {}
    for every_row in (False, True):
        matrix, problem = np.eye(P) / 2, dense_problem(S + np.eye(P), 0.1)
        flops, _ = cost(greedy_pairs.greedy_steps, problem, matrix, 2 * np.eye(P), 3, every_row)
        found[every_row] = flops, matrix
    assert found[False][0] < found[True][0] / 2 == 7 * (4 * P * (P + 1) / 2 + 3 * P)
    np.testing.assert_allclose(found[True][1], found[False][1])


def test_the_certificate_is_one_sparse_product_and_a_few_passes():
    flops, blocked = cost(residual_gap, dense_problem(S, 0.1), X, W)
    assert (flops, blocked) == (pytest.approx(2 * X.nnz * P + 6 * P**2, rel=0.02), 0)


def test_dense_columns_of_the_inverse_take_the_steps_of_conjugate_gradients():
    inverse, flops = Inverse(kernel_ready(sparse.csr_array(S + np.eye(P))), Clock(), 2), 0
    matrix = inverse.unit
    for residual in np.split(np.eye(P), range(16, P, 16), axis=1):
        direction, width = residual, residual.shape[1]
        while (squares := (residual**2).sum(axis=0)).mean() > 1e-12:
            curved = matrix @ direction
            residual = residual - squares / (direction * curved).sum(axis=0) * curved
            direction = residual + (residual**2).sum(axis=0) / squares * direction
            flops += width * (2 * matrix.nnz + 12 * P)
        flops += width * (2 * matrix.nnz + 6 * P)  # the last residual is formed in full
    ours = cost(inverse.held, np.arange(P, dtype=np.intc), 1e-6)
    assert ours == (pytest.approx(flops, rel=0.1), 0)  # the first step has only sixteen rows


def test_a_sweep_of_ridges():
    columns = column_updates.RidgeColumns(S.copy(), 0.1 * (1 - np.eye(P)), 1e-6)
    for kept in columns.kept():
        kept[:] = np.linalg.inv(S)
    streamed, blocked = cost(lambda: (columns.sweep(0, P), columns.kept()))
    # For each column: a factor, and six updates of rank one to the two kept matrices.
    assert blocked == P * ((P - 1) ** 3 // 3 + 6 * 2 * P**2)
    # Its system, two triangular solves and a product with each kept matrix, beside O(p) terms.
    assert 8 * (P - 1) ** 2 < streamed / P < 10 * P**2


def test_screening_counts_the_same_in_bytes_and_in_single_precision(monkeypatch):
    factor = np.random.default_rng(0).normal(size=(800, 100)) / 10
    arguments = factor, (factor**2).sum(axis=1), 0.4, Clock(), 2
    entries = (800**2 + 2 * 384**2 + 32**2) / 2  # the tiles on the diagonal are formed whole
    passing = np.count_nonzero(np.triu(abs(factor @ factor.T) > 0.4, 1))
    for size in (0, 10**9):
        monkeypatch.setattr(pairs, "BYTES_FROM", size)
        assert cost(pairs.screen_factor, *arguments) == (entries + 200 * passing, 200 * entries)
