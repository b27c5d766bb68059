"""The options that give a paper's own method, where ours goes beyond it."""

import numpy as np
import pytest
from plain_glasso import assert_certified, correlations, dense_problem

import invcov
from invcov.solvers.kernels.ascent.plain_ascent import PlainAscent
from invcov.solvers.precision.large.newton.blocks import BlockDescent

S = correlations(14, 40)


def test_a_plain_sweep_is_friedmans():
    expected = S + 0.1 * np.eye(14)
    dual = expected.copy()
    for j in range(14):
        rest = np.delete(np.arange(14), j)
        gram, beta = expected[np.ix_(rest, rest)], np.zeros(13)
        for k in list(range(13)) * 100:
            pull = S[rest[k], j] - gram[k] @ beta + gram[k, k] * beta[k]
            beta[k] = np.sign(pull) * max(abs(pull) - 0.1, 0) / gram[k, k]
        expected[rest, j] = expected[j, rest] = gram @ beta
    PlainAscent(dense_problem(S, 0.1), dual).sweep(0, 14, 1, 1e-13, 1.0)
    np.testing.assert_allclose(dual, expected, atol=1e-9)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("is_warm", [False, True])
@pytest.mark.parametrize("penalty", [0.1, 0.05 + 0.1 * (np.indices((14, 14)).sum(axis=0) % 2)])
def test_plain_glasso_is_certified(penalty, is_warm, diagonal):
    start = invcov.solve(S, 0.3) if is_warm else None
    options = {"method": "glasso", "plain": True, "penalize_diagonal": diagonal, "tol": 1e-8}
    assert_certified(invcov.solve(S, penalty, start=start, **options), S, penalty, diagonal)


def iterates(covariance, count, **options):
    seen = []
    options |= {"penalize_diagonal": True, "split": False, "rescale": False, "max_iter": count}
    with pytest.warns(invcov.ConvergenceWarning):
        invcov.solve(
            covariance,
            0.1,
            tol=1e-30,
            callback=lambda at: seen.append(at.matrix.toarray()),
            **options,
        )
    return seen


def test_plain_glassos_first_lassos_are_not_loose():
    dual = S + 0.1 * np.eye(14)
    exact = PlainAscent(dense_problem(dual.copy(), 0.1), dual)
    exact.sweep(0, 14, 1, 1e-13, 1.0)
    first = iterates(S, 1, method="glasso", plain=True)[0]
    np.testing.assert_allclose(first, exact.matrix().toarray(), atol=1e-3)


@pytest.mark.parametrize("factor", ["components", "dense"])
def test_how_quic_factorises_changes_no_iterate(factor):
    apart = np.kron(np.eye(2), S)
    ours, theirs = (
        iterates(apart, 3, method="quic", order="random", factor=one) for one in ("sparse", factor)
    )
    np.testing.assert_allclose(theirs, ours, atol=1e-11)


@pytest.mark.parametrize("method", ["psm", "pqn", "ipm"])
def test_an_unpruned_iterate_is_the_inverse_of_a_point_in_the_box(method):
    dense, pruned = (iterates(S, 2, method=method, prune=one)[-1] for one in (False, True))
    assert np.abs(np.linalg.inv(dense) - S).max() <= 0.1 + 1e-5
    assert np.count_nonzero(pruned) < np.count_nonzero(dense)
    np.testing.assert_allclose(pruned[pruned != 0], dense[pruned != 0])


@pytest.mark.parametrize(
    "penalty", [0.1, np.where(np.eye(14, k=1) + np.eye(14, k=-1), np.inf, 0.1)]
)
@pytest.mark.parametrize(
    "options",
    [{"method": "sinco", "plain": True}]
    + [{"method": name, "prune": False} for name in ("psm", "pqn", "ipm")],
)
def test_quics_rivals_are_certified_in_their_papers_forms(options, penalty):
    result = invcov.solve(S, penalty, tol=1e-8, **options)
    assert result.status == "converged"
    assert result.objective == pytest.approx(
        invcov.solve(S, penalty, tol=1e-10).objective, abs=2e-7
    )


def test_bigquic_with_fixed_sweeps_visits_its_blocks_once_a_step(monkeypatch):
    asked, sweep_blocks = [], BlockDescent.sweep_blocks

    def counted(self, labels, sweeps):
        asked.append(sweeps)
        sweep_blocks(self, labels, sweeps)

    monkeypatch.setattr(BlockDescent, "sweep_blocks", counted)
    result = invcov.solve(S, 0.1, method="bigquic", blocks=3, sweeps=2, split=False, tol=1e-8)
    assert_certified(result, S, 0.1)
    assert set(asked) == {2} and 3 < len(asked) <= result.iterations
