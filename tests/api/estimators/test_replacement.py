"""What code written for scikit-learn's graphical lasso expects of ours."""

import warnings

import numpy as np
import pytest
import sklearn
from sklearn import covariance as theirs
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import invcov


@pytest.mark.parametrize("costs", [False, True])
@pytest.mark.parametrize("count", [False, True])
def test_the_function_returns_what_scikit_learns_does(chain, costs, count):
    S, options = chain(100, 6).cov().to_numpy(), {"return_costs": costs, "return_n_iter": count}
    ours = invcov.graphical_lasso(S, 0.1, mode="lars", max_iter=100, **options)
    reference = theirs.graphical_lasso(S, 0.1, tol=1e-10, enet_tol=1e-12, **options)
    assert list(map(type, ours)) == list(map(type, reference))
    np.testing.assert_allclose(ours[:2], reference[:2], atol=1e-5)


@pytest.mark.parametrize("shape", [(200, 10), (30, 40)], ids=str)
def test_the_default_is_at_least_as_accurate(chain, shape):
    X = chain(*shape)
    exact = invcov.solve(X.cov(ddof=0), 0.2, method="quic", tol=1e-14).precision.toarray()
    fits = (home.GraphicalLasso(0.2).fit(X) for home in (invcov, theirs))
    ours, reference = (np.abs(fit.precision_ - exact).max() for fit in fits)
    assert ours <= reference


def test_a_filter_on_scikit_learns_warning_catches_ours(chain):
    with warnings.catch_warnings():
        warnings.simplefilter("error", ConvergenceWarning)
        with pytest.raises(invcov.ConvergenceWarning):
            invcov.GraphicalLasso(max_iter=0).fit(chain(30, 4))


def test_an_infinite_tolerance_is_met(chain):
    assert invcov.GraphicalLasso(tol=np.inf).fit(chain(30, 4)).result_.status == "converged"


@pytest.mark.filterwarnings("error")
def test_a_penalty_of_zero_is_a_candidate_like_another(chain):
    fitted = invcov.GraphicalLassoCV(alphas=[0, 0.05, 0.5]).fit(chain(200, 10))
    assert fitted.alpha_ == 0.05
    assert np.isfinite(fitted.cv_results_["mean_test_score"]).all()


def test_groups_are_routed_through_a_pipeline(chain):
    X, groups = chain(60, 4), np.arange(60) % 3
    alone = invcov.GraphicalLassoCV(cv=GroupKFold(3))
    alone.fit(StandardScaler().fit_transform(X), groups=groups)
    with sklearn.config_context(enable_metadata_routing=True):
        pipeline = make_pipeline(StandardScaler(), sklearn.clone(alone)).fit(X, groups=groups)
    assert pipeline[-1].alpha_ == alone.alpha_


@pytest.mark.parametrize("estimator", [invcov.GraphicalLasso, invcov.CovarianceLasso])
def test_a_penalty_matrix_frees_and_forbids_pairs(chain, estimator):
    X, penalty = chain(200, 4), np.full((4, 4), np.inf)
    penalty[0, 3] = penalty[3, 0] = 0
    S, is_free = X.cov(ddof=0).to_numpy(), np.eye(4, dtype=bool) | (penalty == 0)
    fitted = estimator(penalty).fit(X)
    np.testing.assert_allclose(fitted.covariance_, S * is_free, atol=1e-5)


@pytest.mark.parametrize("name", ["CV", "EBIC", "StARS"])
def test_weights_multiply_the_chosen_penalty(chain, name):
    X, weights = chain(400, 20), np.full((20, 20), 2.0)
    weights[0, 1] = weights[1, 0] = np.inf
    fitted = getattr(invcov, f"GraphicalLasso{name}")(penalty_weights=weights).fit(X)
    expected = invcov.solve(X.cov(ddof=0), fitted.alpha_ * weights).precision.toarray()
    assert fitted.precision_[0, 1] == 0 != fitted.precision_[1, 2]
    np.testing.assert_allclose(fitted.precision_, expected, atol=2e-3)


@pytest.mark.parametrize("size, is_nested", [(128, True), (129, False)])
def test_only_small_tables_get_scikit_learns_sixteen_penalties(chain, size, is_nested):
    alphas = invcov.GraphicalLassoCV(cv=3).fit(chain(300, size)).cv_results_["alphas"]
    assert (len(alphas) == 17) == is_nested
    assert (alphas[-2] < 0.011 * alphas[0]) == is_nested
