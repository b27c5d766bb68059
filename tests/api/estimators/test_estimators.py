import subprocess
import sys

import numpy as np
import pytest
from sklearn import covariance as theirs
from sklearn.datasets import load_breast_cancer
from sklearn.utils.estimator_checks import check_estimator

import invcov
from invcov.generators import cache, genes


def duality_gap(S, precision, alpha, guide=None):
    """From the definition, with NumPy alone. Any `guide` gives a bound; a better one is tighter."""
    guide = precision if guide is None else guide
    off = ~np.eye(len(S), dtype=bool)
    slack = np.clip(np.linalg.inv(guide) - S, -alpha, alpha)
    dual = S + off * np.where(guide != 0, alpha * np.sign(guide), slack)
    np.linalg.cholesky(dual)
    primal = (S * precision).sum() + alpha * np.abs(precision[off]).sum()
    return primal - np.linalg.slogdet(precision)[1] - np.linalg.slogdet(dual)[1] - len(S)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "estimator",
    [
        invcov.GraphicalLasso(),
        invcov.GraphicalLassoCV(cv=2, alphas=2, n_refinements=2),
        invcov.GraphicalLassoEBIC(alphas=3),
        invcov.GraphicalLassoStARS(n_subsamples=2, alphas=2),
        invcov.CovarianceLasso(0.1, ridge=0.01),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_scikit_learn_accepts(estimator):
    results = check_estimator(estimator, on_fail=None)
    assert [(r["check_name"], r["exception"]) for r in results if r["status"] == "failed"] == []


@pytest.mark.parametrize("name", ["GraphicalLasso", "GraphicalLassoCV"])
def test_takes_the_arguments_and_has_the_attributes_of_scikit_learn(chain, name):
    X = chain(100, 5)
    reference = getattr(theirs, name)().fit(X)
    ours = getattr(invcov, name)(**reference.get_params()).fit(X)
    assert [key for key in vars(reference) if not hasattr(ours, key)] == []


@pytest.mark.parametrize("assume_centered", [False, True])
def test_matches_scikit_learn(chain, assume_centered):
    X, held_out = chain(80, 8) + 0.3, chain(20, 8, seed=1)
    options = {"alpha": 0.1, "tol": 1e-11, "enet_tol": 1e-12, "assume_centered": assume_centered}
    ours, reference = (
        invcov.GraphicalLasso(**options).fit(X),
        theirs.GraphicalLasso(**options).fit(X),
    )
    for name in ("precision_", "covariance_", "location_"):
        np.testing.assert_allclose(getattr(ours, name), getattr(reference, name), atol=1e-5)
    assert ours.costs_[-1][0] == pytest.approx(reference.costs_[-1][0])
    assert ours.score(held_out) == pytest.approx(reference.score(held_out), rel=1e-5)
    np.testing.assert_allclose(ours.mahalanobis(held_out), reference.mahalanobis(held_out), 1e-4)


def test_cross_validation_scores_match_scikit_learn(chain):
    options = {"alphas": [0.4, 0.2, 0.1, 0.05, 0.01], "tol": 1e-10, "enet_tol": 1e-12}
    X = chain(100, 8)
    ours, reference = (home.GraphicalLassoCV(**options).fit(X) for home in (invcov, theirs))
    assert ours.alpha_ == reference.alpha_
    for key, column in reference.cv_results_.items():
        np.testing.assert_allclose(ours.cv_results_[key], column, atol=1e-4)


@pytest.mark.parametrize("alpha", [0.01, 0.1, 1.0])
def test_certifies_unscaled_breast_cancer_data(alpha):
    X = load_breast_cancer().data
    fitted = invcov.GraphicalLasso(alpha).fit(X)
    guide = invcov.GraphicalLasso(alpha, tol=1e-8).fit(X).precision_
    assert duality_gap(np.cov(X.T, bias=True), fitted.precision_, alpha, guide) <= 1e-4


@pytest.mark.skipif(cache.find("er") is None, reason="needs the ER data: invcov data fetch er")
def test_certifies_the_er_data():
    S = genes.er().covariance()
    fitted = invcov.GraphicalLasso(0.1, covariance="precomputed").fit(S)
    guide = invcov.solve(S, 0.1, tol=1e-12).precision.toarray()
    assert duality_gap(S, fitted.precision_, 0.1, guide) <= fitted.result_.gap + 1e-8 < 1e-4


def test_names_reach_the_graph_and_a_refit_forgets_the_old_matrix(chain):
    estimator = invcov.GraphicalLasso(0.3).fit(chain(2000, 5))
    P = estimator.precision_
    edge = estimator.to_networkx().edges["x1", "x2"]
    assert edge["partial_correlation"] == pytest.approx(-P[1, 2] / np.sqrt(P[1, 1] * P[2, 2]))
    assert list(estimator.edges().source) == ["x0", "x1", "x2", "x3"]
    assert estimator.fit(chain(50, 3)).precision_.shape == (3, 3)


def test_covariance_lasso_solves_the_covariance_problem(chain):
    X = chain(200, 6)
    fitted = invcov.CovarianceLasso(0.1).fit(X)
    expected = invcov.solve_covariance(np.cov(X.T, bias=True), 0.1).covariance.toarray()
    np.testing.assert_allclose(fitted.covariance_, expected, atol=1e-5)
    np.testing.assert_allclose(fitted.precision_ @ fitted.covariance_, np.eye(6), atol=1e-10)


def test_bad_input_is_named(chain):
    X = chain(30, 4)
    with pytest.raises(invcov.InputError, match="'x2'"):
        invcov.GraphicalLassoCV().fit(X.assign(x2=0.1))
    with pytest.raises(invcov.InputError, match=r"1 of its entries.*row 3 of variable 'x1'"):
        invcov.GraphicalLasso().fit(X.assign(x1=X.x1.mask(X.index == 3)))
    with pytest.raises(invcov.InputError, match="n_samples"):
        invcov.GraphicalLassoEBIC(covariance="precomputed").fit(X.cov())
    with pytest.warns(UserWarning, match="like a covariance matrix"):
        invcov.GraphicalLasso(0.1).fit(X.cov())
    with pytest.warns(invcov.ConvergenceWarning):
        invcov.GraphicalLasso(max_iter=0).fit(X)


def test_importing_the_package_loads_no_heavy_library():
    heavy = "{'pandas', 'sklearn', 'networkx', 'joblib', 'typer', 'jinja2', 'matplotlib'}"
    code = f"import sys, invcov; invcov.solve([[1]], 0); print(*{heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""
