"""Points in the dual's box, and the residual's bound on the gap, against plain NumPy."""

from dataclasses import replace

import numpy as np
import pytest
from kernel_inputs import P, S, W, X, penalties
from plain_glasso import dense_problem, dual_point, rounded, sparse_definite, weights

from invcov.solvers.kernels.certificate import dual_box, residual
from invcov.solvers.kernels.certificate.dual_box import linear_terms
from invcov.solvers.kernels.linalg.lanczos import spectrum_ends
from invcov.solvers.precision.certificate import gap_from_distance, gap_from_residual, residual_gap

rng = np.random.default_rng(0)


@penalties
def test_moving_within_the_box(penalty):
    problem, full, off = dense_problem(S, penalty), weights(S, penalty), ~np.eye(P, dtype=bool)
    assert dual_box.margin_towards(problem, W) == pytest.approx(
        (full[off] / np.abs(W - S)[off]).min()
    )
    assert dual_box.definiteness_margin(problem) == pytest.approx(
        (full[off] / np.abs(S[off])).min()
    )
    dual_box.move_towards(problem, out := np.empty((P, P)), W, 0.5, 2)
    np.testing.assert_allclose(out, S + np.clip(0.5 * (W - S), -full, full), atol=1e-15)


@penalties
def test_linear_terms_and_dual_point(penalty):
    problem, full, plain = dense_problem(S, penalty), weights(S, penalty), X.toarray()
    assert linear_terms(problem, X) == pytest.approx((S * plain + full * np.abs(plain)).sum())
    assert linear_terms(rounded(problem), X) == pytest.approx(linear_terms(problem, X), rel=1e-13)
    np.testing.assert_allclose(residual.dual_point(problem, X, W), dual_point(S, plain, W, full))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_the_residual_bounds_the_duality_gap(dtype):
    plain, noise = X.toarray(), 1e-3 * rng.standard_normal((P, P))
    near = W - 0.05 * np.sign(plain - np.diag(plain.diagonal())) + noise + noise.T
    E = plain @ dual_point(near, plain, W.astype(dtype), weights(near, 0.05)) - np.eye(P)
    bound = residual_gap(dense_problem(near, 0.05), X, W.astype(dtype))
    assert bound == pytest.approx(gap_from_distance(np.sqrt(np.trace(E @ E))), rel=1e-5)
    assert np.trace(E) - np.linalg.slogdet(np.eye(P) + E)[1] <= bound < 0.1


@pytest.mark.parametrize("size", [200, 257, 400])
def test_the_residual_over_many_panels(size):
    matrix = sparse_definite(size, 6)
    plain, noise = matrix.toarray(), 1e-4 * np.random.default_rng(size).random((size, size))
    inverse = np.linalg.inv(plain)
    near = inverse - 0.05 * np.sign(plain - np.diag(plain.diagonal())) + noise + noise.T
    E = plain @ dual_point(near, plain, inverse, weights(near, 0.05)) - np.eye(size)
    problems = [replace(dense_problem(near, 0.05), max_threads=count) for count in (1, 2, 5)]
    (bound,) = {residual_gap(problem, matrix, inverse) for problem in problems}
    assert bound == pytest.approx(gap_from_distance(np.sqrt(np.trace(E @ E))), rel=1e-5)
    for level in bound * np.geomspace(1e-3, 0.999, 8):  # giving up never looks like success
        assert residual_gap(problems[0], matrix, inverse, level) > level
    assert residual_gap(problems[0], matrix, inverse, 2 * bound) == bound


@penalties
def test_what_passes_the_penalty_and_its_spectrum(penalty):
    problem, full = rounded(dense_problem(S, penalty)), weights(S, penalty)
    excess = np.tril(S - np.clip(S, -full, full), -1) / np.sqrt(np.outer(*[S.diagonal()] * 2))
    rows, cols, values, margin = dual_box.excess_entries(problem, P * P)
    np.testing.assert_array_equal([rows, cols], np.nonzero(excess))
    np.testing.assert_allclose(values, excess[rows, cols], atol=1e-7)
    assert margin == pytest.approx(dual_box.definiteness_margin(problem.exact()), rel=1e-6)
    assert dual_box.excess_entries(problem, len(rows) - 1) is None
    ends = np.linalg.eigvalsh(excess + excess.T)[[0, -1]]
    np.testing.assert_allclose(spectrum_ends(P, rows, cols, values, 40), ends, rtol=1e-4)


@pytest.mark.parametrize("in_single", [False, True])
@pytest.mark.parametrize("noise", [0, 1e-7, 1e-4])
@pytest.mark.parametrize("seed", range(6))
def test_single_precision_stays_within_its_allowance(seed, noise, in_single):
    """Even where rounding is all that there is to E, and many entries of W lie on the faces."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(5, 300))
    matrix = sparse_definite(size, min(size, 4 + 8 * seed))
    plain, errors = matrix.toarray(), noise * rng.standard_normal((size, size))
    inverse, penalty = np.linalg.inv(plain), 10 ** rng.uniform(-3, -0.5)
    signs = np.triu(np.where(plain != 0, np.sign(plain), rng.integers(-1, 2, plain.shape)), 1)
    near = (inverse + inverse.T) / 2 - penalty * (signs + signs.T) + errors + errors.T
    guess = ((inverse + inverse.T) / 2).astype(np.float32)
    E = plain @ dual_point(near, plain, guess, weights(near, penalty)) - np.eye(size)
    problem = rounded(dense_problem(near, penalty, 2))
    work = residual.Residual(problem, matrix, guess, in_single)
    trace, squares = work.gather(0, work.count)
    radius = residual.single_radius(matrix, work.row_squares, in_single)
    assert abs(np.sqrt(squares) - np.linalg.norm(E)) <= radius < 1e-3
    exact = gap_from_distance(np.sqrt(np.trace(E @ E)))
    assert exact <= gap_from_residual(trace, squares, radius)
    for target in (np.inf, 1e-6 * size + 2 * exact, 2 * exact):
        assert exact <= residual_gap(problem, matrix, guess, target) <= target
