import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from plain_glasso import assert_certified, correlations, objective
from scipy.linalg import block_diag
from sklearn.covariance import graphical_lasso

import invcov
from invcov.generators import genes

ER_OPTIMA = {1.0: 1171.6578, 0.9: 1136.1222, 0.8: 1097.9438, 0.7: 1053.0555, 0.6: 995.6587}
GENE_OPTIMA = {
    "er": (923.104246, 10_614),
    "arabidopsis": (1109.300332, 20_574),
    "leukemia": (1697.886952, 34_781),
    "hereditary": (2372.585896, 69_329),
}


@pytest.mark.parametrize("method", ["auto", "quic", "glasso"])
@pytest.mark.parametrize("name", GENE_OPTIMA)
def test_reference_optima_of_the_gene_sets(needs_data, name, method):
    needs_data(name)
    S = getattr(genes, name)().covariance(standardize=True)
    result = invcov.solve(S, 0.5, method=method, penalize_diagonal=True)
    optimum, nonzeros = GENE_OPTIMA[name]
    assert -1e-6 <= result.objective - optimum <= result.gap + 1e-6
    assert result.precision.nnz == pytest.approx(nonzeros, rel=0.003)


@pytest.mark.parametrize("method", ["auto", "quic", "glasso"])
def test_published_path_of_er_with_a_true_bound_at_every_iterate(needs_data, method):
    needs_data("er")
    S, options = genes.er().covariance(), {"method": method, "penalize_diagonal": True}
    found = [result.objective for result in invcov.path(S, ER_OPTIMA, **options)]
    assert found == pytest.approx(list(ER_OPTIMA.values()), abs=1e-4)

    def check(progress):
        if progress.gap < np.inf:
            error = objective(S, progress.matrix.toarray(), 0.5, True) - GENE_OPTIMA["er"][0]
            slack.append(progress.gap - error)

    slack = []
    invcov.solve(S, 0.5, callback=check, **options)
    assert len(slack) >= 3 and min(slack) > -1e-6  # the reference has six decimals


def test_agrees_with_scikit_learn():
    S = correlations(25, 200)
    theirs = graphical_lasso(S, 0.1, tol=1e-10, enet_tol=1e-12, max_iter=500)[1]
    np.testing.assert_allclose(
        invcov.solve(S, 0.1, tol=1e-13).precision.toarray(), theirs, atol=1e-5
    )


@given(
    st.integers(2, 40), st.integers(3, 60), st.floats(0.02, 0.9), st.booleans(), st.integers(0, 99)
)
def test_auto_certifies_random_problems(p, n, penalty, diagonal, seed):
    S = correlations(p, n, seed)
    assert_certified(invcov.solve(S, penalty, penalize_diagonal=diagonal), S, penalty, diagonal)


@pytest.mark.parametrize(("n", "penalty"), [(20, 0.4), (20, 0.05), (600, 0.02)])
def test_batches_certify_and_do_not_depend_on_the_threads(n, penalty):
    S = correlations(230, n)
    one, two = (invcov.solve(S, penalty, threads=threads) for threads in (1, 2))
    assert_certified(two, S, penalty)
    assert two.method == "mixed-glasso"
    assert abs(one.precision - two.precision).max() < 1e-12


def test_a_tolerance_beyond_single_precision_is_handed_over():
    S = correlations(40, 30)
    result = invcov.solve(S, 0.1, tol=1e-20)
    assert (result.status, result.method) == ("converged", "glasso")


def test_splitting_changes_nothing():
    blocks = [correlations(size, 50, size) for size in (2, 3, 5, 70, 9)]
    S = block_diag([[2.0]], *blocks)
    order = np.random.default_rng(0).permutation(len(S))
    S = S[np.ix_(order, order)]
    split, whole = (invcov.solve(S, 0.2, split=split) for split in (True, False))
    assert_certified(split, S, 0.2)
    assert split.objective == pytest.approx(whole.objective, abs=1e-6)


@pytest.mark.parametrize("method", ["auto", "quic", "glasso"])
def test_a_path_keeps_the_order_given(method):
    S, penalties = correlations(30, 20), [0.5, 0.1, 0.3, 0.05, 2.0]
    for penalty, result in zip(penalties, invcov.path(S, penalties, method=method), strict=True):
        assert_certified(result, S, penalty)


@pytest.mark.parametrize("order", ["columns", "grouped", "random", "cyclic"])
@pytest.mark.parametrize("sweeps", [2, "growing"])
def test_quic_in_any_order(order, sweeps):
    S = correlations(30, 100)
    assert_certified(invcov.solve(S, 0.15, method="quic", order=order, sweeps=sweeps), S, 0.15)


def test_progress_goes_to_standard_error(capsys, monkeypatch):
    monkeypatch.setattr("invcov.solvers.runtime.clock.PROGRESS_SECONDS", 0)
    invcov.solve(correlations(30, 20), 0.1, progress=True)
    captured = capsys.readouterr()
    assert "iteration 2" in captured.err and not captured.out
