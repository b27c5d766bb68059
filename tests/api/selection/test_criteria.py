import joblib
import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.covariance import graphical_lasso

import invcov
from invcov._data import moments as _moments
from invcov._data.moments import Observations
from invcov._selection.ebic import graph_charge

ALPHAS = [0.6, 0.3, 0.15, 0.07, 0.02]


def reference_precision(X, alpha):
    S = np.cov(X.T, bias=True)
    return graphical_lasso(S, alpha, tol=1e-11, enet_tol=1e-13, max_iter=1000)[1]


def maximum_likelihood(S, graph):
    """Iterative proportional scaling over the edges."""
    precision = np.diag(1 / S.diagonal())
    for _ in range(60):
        for edge in np.argwhere(np.triu(graph, 1)):
            block = np.ix_(edge, edge)
            fitted = np.linalg.inv(precision)[block]
            precision[block] += np.linalg.inv(S[block]) - np.linalg.inv(fitted)
    return precision


@pytest.mark.filterwarnings("ignore:the best score")
@pytest.mark.parametrize("refit", [False, True])
def test_ebic_matches_its_definition(chain, refit):
    X = chain(150, 7).to_numpy()
    n, p = X.shape
    expected = []
    for alpha in ALPHAS:
        precision = reference_precision(X, alpha)
        edges = np.count_nonzero(np.triu(precision, 1))
        if refit:
            precision = maximum_likelihood(np.cov(X.T, bias=True), precision != 0)
        likelihood = multivariate_normal(X.mean(axis=0), np.linalg.inv(precision)).logpdf(X).sum()
        deviance = -2 * likelihood - n * p * np.log(2 * np.pi)
        expected.append(deviance + edges * np.log(n) + 4 * edges * 0.5 * np.log(p))
    fitted = invcov.GraphicalLassoEBIC(alphas=ALPHAS, refit=refit, tol=1e-11).fit(X)
    np.testing.assert_allclose(fitted.scores_["ebic"], expected, rtol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_ebic_recovers_the_chain_and_stops_early(chain, seed):
    fitted = invcov.GraphicalLassoEBIC().fit(chain(3000, 30, seed))
    assert list(fitted.to_networkx().edges) == [(f"x{j}", f"x{j + 1}") for j in range(29)]
    assert fitted.scores_["alphas"].min() > fitted.alpha_ / 10


@pytest.mark.filterwarnings("ignore:the best score")
def test_stars_matches_its_definition(chain):
    X = chain(100, 8).to_numpy()
    fitted = invcov.GraphicalLassoStARS(alphas=ALPHAS, n_subsamples=4, tol=1e-11).fit(X)
    generator = np.random.RandomState(0)
    subsamples = [X[generator.permutation(100)[:80]] for _ in range(4)]
    expected = []
    for alpha in ALPHAS:
        share = np.mean([reference_precision(rows, alpha) != 0 for rows in subsamples], axis=0)
        expected.append((2 * share * (1 - share))[np.triu_indices(8, 1)].mean())
    np.testing.assert_allclose(fitted.scores_["instability"], expected)
    assert fitted.alpha_ == ALPHAS[np.argmax(np.array(expected) > 0.05) - 1]


def test_the_automatic_grid_finds_the_best_of_a_fine_one(chain):
    X = chain(120, 15)
    automatic = invcov.GraphicalLassoCV().fit(X)
    fine = invcov.GraphicalLassoCV(alphas=np.geomspace(0.02, 0.6, 20)).fit(X)
    best = fine.cv_results_["mean_test_score"].max()
    assert automatic.cv_results_["mean_test_score"].max() > best - 2e-3


@pytest.mark.filterwarnings("ignore:the best score")
def test_a_failed_penalty_is_marked_and_the_rest_survive(chain):
    with pytest.warns(UserWarning, match="1 of 3 penalties"):
        fitted = invcov.GraphicalLassoCV(alphas=[0.5, 0.2, 0]).fit(chain(10, 12))
    assert list(fitted.cv_results_["status"]) == ["converged", "converged", "failed"]
    assert fitted.alpha_ in (0.5, 0.2)


def test_a_best_score_at_the_end_of_the_grid_warns(chain):
    with pytest.warns(UserWarning, match="smallest penalty"):
        invcov.GraphicalLassoCV(alphas=[0.5, 0.4]).fit(chain(300, 6))


@pytest.mark.filterwarnings("ignore:the best score")
@pytest.mark.parametrize("assume_centered", [False, True])
def test_wide_data_score_as_their_covariance_does(chain, monkeypatch, assume_centered):
    X = chain(25, 40) + 0.2
    X["rare"] = np.eye(25)[0]  # constant in one training fold
    options = {"alphas": [0.9, 0.6, 0.4], "tol": 1e-10, "assume_centered": assume_centered}
    dense = invcov.GraphicalLassoCV(**options).fit(X)
    largest = Observations(X.to_numpy()).moments().largest_off_diagonal()
    monkeypatch.setattr(_moments, "WIDE_FROM", 10)
    monkeypatch.setattr(_moments, "SCANNED_AT_ONCE", 300)
    wide = invcov.GraphicalLassoCV(**options).fit(X)
    assert Observations(X.to_numpy()).moments().largest_off_diagonal() == pytest.approx(largest)
    np.testing.assert_allclose(
        wide.cv_results_["mean_test_score"], dense.cv_results_["mean_test_score"], rtol=1e-5
    )
    np.testing.assert_allclose(wide.precision_, dense.precision_, atol=1e-4)


def test_a_dask_cluster_gives_the_same_scores(chain):
    distributed = pytest.importorskip("distributed")
    X = chain(100, 6)
    cv = invcov.GraphicalLassoCV(alphas=ALPHAS, cv=3)
    stars = invcov.GraphicalLassoStARS(alphas=ALPHAS, n_subsamples=3)
    alone = cv.fit(X).cv_results_["mean_test_score"], stars.fit(X).scores_["instability"]
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        spread = cv.fit(X).cv_results_["mean_test_score"], stars.fit(X).scores_["instability"]
        executed = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(executed.values()) > 0
    np.testing.assert_allclose(np.concatenate(spread), np.concatenate(alone), rtol=1e-2)


def test_the_default_score_matches_least_squares_on_each_neighbourhood(chain):
    X = chain(60, 12).to_numpy()
    X, (n, p) = X - X.mean(axis=0), X.shape
    fitted = invcov.GraphicalLassoEBIC(alphas=[0.2], gamma=0).fit(X)
    graph, strength = fitted.precision_ != 0, np.abs(np.corrcoef(X.T))
    explained = 0
    for j in range(p):
        turns = [k for k in np.argsort(-strength[j]) if graph[j, k] and k != j]
        left = [np.linalg.lstsq(X[:, turns[:k]], X[:, j])[1][0] for k in range(len(turns) + 1)]
        explained -= (n - 2.5 - np.arange(len(turns))) @ np.diff(np.log(left)) / 2
    edges = np.triu(graph, 1).sum()
    assert edges > p
    assert fitted.scores_["ebic"][0] == pytest.approx(edges * np.log(n) - explained, rel=1e-4)


@pytest.mark.parametrize("edges", [30, 1000])
def test_at_small_n_the_charge_covers_the_luckiest_pairs_of_noise(edges):
    pairs = 50_000
    squares = np.sort(np.random.default_rng(0).chisquare(1, (20, 2 * pairs)), axis=1)
    luck = squares[:, -edges:].sum(axis=1).mean()
    charge = graph_charge(edges, pairs, 5, 0.5) - 5 * np.log1p(edges)
    assert charge == pytest.approx(luck, rel=0.03)
