"""What every method for the joint graphical lasso promises."""

import math

import numpy as np
import plain_joint as plain
import pytest

import invcov
from invcov.solvers.joint.registry import REGISTRY
from invcov.solvers.joint.solve import quiet_solve
from invcov.solvers.runtime.work import counted

kinds = pytest.mark.parametrize("kind", ["group", "fused"])
methods = pytest.mark.parametrize("method", list(REGISTRY))


def drawn(seed):
    """Singular or not, with unequal weights and units, and sometimes without an l1 penalty."""
    rng = np.random.default_rng(seed)
    groups, p = rng.integers(2, 5), rng.integers(3, 16)
    is_singular = seed % 3 == 0
    S = plain.related(groups, p, p // 2 + 2 if is_singular else 4 * p, seed)
    units = rng.uniform(0.5, 2, (groups, p))
    penalty = 0.0 if seed % 6 == 1 else 10 ** rng.uniform(-1.5, -0.5)
    kind = ["group", "fused"][seed // 6 % 2]
    terms = penalty, 10 ** rng.uniform(-2, -0.5), kind, rng.uniform(0.4, 2, groups)
    return S * units[:, None] * units[:, :, None], *terms


@pytest.mark.parametrize("method", ["ascent", "admm"])
@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_reached_and_every_gap_on_the_way_is_a_bound(method, seed):
    S, *terms = drawn(seed)
    seen = []

    def note(progress):
        if progress.iteration in (1, 2, 3, 5, 8, 13, 21, 34) and progress.gap < math.inf:
            X = np.array([matrix.toarray() for matrix in progress.matrix])
            seen.append((plain.objective(S, X, *terms), progress.gap))

    result = invcov.solve_joint(S, *terms, method=method, tol=1e-11, callback=note)
    X = plain.dense(result)
    assert result.objective == pytest.approx(plain.objective(S, X, *terms), abs=1e-11)
    assert result.objective - plain.lower_bound(S, X, *terms) < 1e-6
    assert 0 <= result.gap <= 1e-11 * S.shape[1] * terms[-1].sum()
    np.testing.assert_array_equal(X, X.transpose(0, 2, 1))
    assert seen
    assert all(value - result.objective <= gap + 1e-12 for value, gap in seen)


@methods
@kinds
def test_without_coupling_the_groups_are_apart(method, kind):
    S, weights = plain.related(3, 15, 10), [1, 2, 0.5]
    options = {"tol": 1e-12, "penalize_diagonal": True}
    result = invcov.solve_joint(S, 0.2, 0, kind, weights, method=method, **options)
    apart = [invcov.solve(one, 0.2 / w, **options) for one, w in zip(S, weights, strict=True)]
    assert result.objective == pytest.approx(np.dot(weights, [one.objective for one in apart]))
    expected = [one.precision.toarray() for one in apart]
    np.testing.assert_allclose(plain.dense(result), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("groups", "kind", "penalty"),
    [(1, "group", 0.3), (1, "fused", 0.1), (4, "group", 0.2), (4, "fused", 0.1)],
)
def test_equal_groups_are_one_graphical_lasso(groups, kind, penalty):
    (S,) = plain.related(1, 15, 10)
    result, alone = invcov.solve_joint([S] * groups, 0.1, 0.2, kind), invcov.solve(S, penalty)
    assert result.objective == pytest.approx(groups * alone.objective, abs=1e-6)


@methods
def test_a_strong_fusion_makes_the_entries_exactly_equal(method):
    X = plain.dense(invcov.solve_joint(plain.related(3, 12, 30), 0.1, 1e6, "fused", method=method))
    off = X * (1 - np.eye(12))
    assert off.any()
    assert (off == off[0]).all()


@kinds
def test_splitting_changes_nothing(kind):
    S = plain.related(3, 150, 100)
    split, whole = (invcov.solve_joint(S, 0.45, 0.1, kind, split=s) for s in (True, False))
    degrees = (plain.dense(split) != 0).any(axis=0).sum(axis=0) - 1
    assert (degrees == 0).any()
    assert (degrees > 0).sum() > 64
    assert split.objective == pytest.approx(whole.objective, abs=split.gap + whole.gap + 1e-10)


@methods
@kinds
def test_warm_starts(method, kind):
    S = plain.related(3, 20, 15)
    first = invcov.solve_joint(S, 0.2, 0.1, kind, method=method, tol=1e-11)
    assert invcov.solve_joint(S, 0.2, 0.1, kind, method=method, start=first).iterations == 0
    cold = invcov.solve_joint(S, 0.19, 0.1, kind, method=method)
    for start in (first, plain.dense(first)):
        warm = invcov.solve_joint(S, 0.19, 0.1, kind, method=method, start=start)
        assert warm.objective == pytest.approx(cold.objective, abs=1e-6)
        assert warm.iterations <= cold.iterations


@methods
@pytest.mark.parametrize(("limit", "value"), [("max_iter", 0), ("max_iter", 1), ("time_limit", 0)])
def test_a_limit_leaves_a_valid_result(method, limit, value):
    S = plain.related(3, 20, 15)
    with pytest.warns(invcov.ConvergenceWarning, match=limit):
        result = invcov.solve_joint(S, 0.1, 0.05, method=method, **{limit: value})
    assert result.status == limit
    assert result.objective == pytest.approx(plain.objective(S, plain.dense(result), 0.1, 0.05))
    assert 0 < result.objective - invcov.solve_joint(S, 0.1, 0.05).objective <= result.gap


@methods
@pytest.mark.parametrize(("unit", "weight"), [(1e-30, 1), (1e30, 1), (1, 1e6), (1, 1e-6)])
def test_units_and_the_size_of_the_weights_do_not_matter(method, unit, weight):
    S, factor = plain.related(2, 10, 8), unit * weight
    expected = invcov.solve_joint(S, 0.1, 0.05, method=method)
    result = invcov.solve_joint(
        unit * S, 0.1 * factor, 0.05 * factor, weights=[weight] * 2, method=method
    )
    np.testing.assert_allclose(plain.dense(result) * unit, plain.dense(expected), atol=1e-3)


def test_a_tolerance_beyond_rounding_stalls():
    result = quiet_solve(plain.related(2, 6, 20), 0.1, 0.05, tol=1e-30)
    assert result.status == "stalled"
    assert 0 < result.gap < 1e-11


@methods
def test_work_is_counted_and_repeats(method):
    S, counts = plain.related(2, 30, 20), []
    for _ in range(2):
        with counted() as work:
            result = invcov.solve_joint(S, 0.2, 0.1, method=method, split=False)
        counts.append(work.flops)
    assert counts[0] == counts[1]
    nonzeros = sum(matrix.nnz for matrix in result.precisions)
    largest_step = 2 * 14 / 3 * 30**3 if method == "admm" else 2 * 30 * nonzeros
    assert 1 < counts[0] / (largest_step * result.iterations) < 10


@pytest.mark.parametrize("kind", ["group", "fused"])
def test_batches_in_single_precision_reach_the_optimum_on_any_threads(kind, monkeypatch):
    S = plain.related(3, 210, 60)
    one, two = (invcov.solve_joint(S, 0.3, 0.05, kind, threads=count) for count in (1, 2))
    assert (one.iterations, one.objective) == (two.iterations, pytest.approx(two.objective))
    monkeypatch.setattr("invcov.solvers.joint.methods.ascent.PARALLEL_FROM", 1000)
    exact = invcov.solve_joint(S, 0.3, 0.05, kind, tol=1e-10)
    assert exact.precisions[0].nnz > 4 * 210
    assert -exact.gap - 1e-9 < one.objective - exact.objective <= one.gap + 1e-9
