"""The weights that are refitted on a chosen graph."""

import numpy as np
import pytest
from simulated_networks import partial_correlations, precision_of

import invcov
from invcov._data import moments
from invcov._models import refit
from invcov._models.precision import PrecisionModel
from invcov.generators import cache, genes
from invcov.solvers.linalg import logdet_derivatives


def strong_chain(count, size, strength, seed=0):
    correlations = strength ** np.abs(np.subtract.outer(range(size), range(size)))
    noise = np.random.default_rng(seed).standard_normal((count, size))
    return noise @ np.linalg.cholesky(correlations).T


def pattern(network):
    return network.edges()[["source", "target"]].to_numpy().tolist()


def assert_is_refit(network, correlations):
    """Dempster's conditions: the inverse matches the correlations wherever there is an edge."""
    matrix, ridge = network.precision.toarray(), np.array(network.record["refit"]["ridges"])
    target = (correlations + np.diag(ridge)) / np.sqrt(np.outer(1 + ridge, 1 + ridge))
    np.testing.assert_allclose(np.linalg.inv(matrix)[matrix != 0], target[matrix != 0], atol=1e-3)
    certificate = network.record["certificate"]
    assert certificate["status"] == "converged"
    assert certificate["gap"] <= 1e-8 * len(matrix)
    objective = (target * matrix).sum() - np.linalg.slogdet(matrix)[1]
    assert certificate["objective"] == pytest.approx(objective, abs=1e-6)


@pytest.mark.parametrize("strength", [0.5, 0.9, 0.99])
def test_a_strong_chain_has_its_true_partial_correlations(strength):
    network = invcov.fit(strong_chain(2000, 30, strength))
    found = partial_correlations(network.precision.toarray()).diagonal(1)[1:-1]
    assert found.mean() == pytest.approx(strength / (1 + strength**2), abs=0.01)


@pytest.mark.parametrize("graph", ["chain", "grid", "hubs"])
@pytest.mark.parametrize(("count", "size"), [(1000, 40), (400, 500)])
def test_the_slope_on_the_true_weights_is_near_one(graph, count, size):
    generator = np.random.default_rng(0)
    precision = precision_of(graph, size, generator)
    X = generator.normal(size=(count, size)) @ np.linalg.cholesky(np.linalg.inv(precision)).T
    found = np.triu(partial_correlations(invcov.fit(X).precision.toarray()), 1)
    truth = partial_correlations(precision) * (found != 0)
    for true in (truth, np.triu(partial_correlations(precision), 1)):  # found edges, and all
        assert (found * true).sum() / (true**2).sum() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("options", [{}, {"select": "stars", "subsamples": 6}, {"refit": True}])
@pytest.mark.parametrize("count", [25, 300])
def test_the_refit_keeps_the_edges_and_is_certified(options, count):
    X = np.c_[strong_chain(count, 36, 0.8), np.random.default_rng(1).normal(size=(count, 4))]
    network, lasso = invcov.fit(X, **options), invcov.fit(X, weights="lasso", **options)
    assert pattern(network) == pattern(lasso) != []
    assert (network.record["weights"], lasso.record["weights"]) == ("refit", "lasso")
    assert network.record["refit"]["lasso"]["objective"] == lasso.record["certificate"]["objective"]
    assert_is_refit(network, np.corrcoef(X.T))


@pytest.mark.parametrize("options", [{"penalty": 0.3}, {"edges": 5}, {"select": "cv"}])
def test_other_ways_keep_the_lasso_unless_asked(samples, options):
    plain = invcov.fit(samples, **options)
    expected = invcov.solve(samples.corr(), plain.record["penalty"]).precision
    assert (plain.record["weights"], plain.record["refit"]) == ("lasso", None)
    np.testing.assert_allclose(plain.precision.toarray(), expected.toarray(), atol=1e-3)
    assert_is_refit(invcov.fit(samples, weights="refit", **options), samples.corr().to_numpy())


def test_estimators_keep_the_lasso_unless_asked(samples):
    scaled = (samples - samples.mean()) / samples.std(ddof=0)
    for weights, options in [("lasso", {}), ("refit", {"weights": "refit"})]:
        estimator = invcov.GraphicalLassoEBIC(**options).fit(scaled)
        expected = invcov.fit(samples, weights=weights).precision.toarray()
        np.testing.assert_allclose(estimator.precision_, expected, atol=2e-3)
    given = invcov.GraphicalLasso(0.3, weights="refit").fit(samples)
    np.testing.assert_allclose(given.covariance_[0, 1], samples.cov().iloc[0, 1], rtol=0.02)
    with pytest.raises(invcov.InputError, match="number of samples"):
        invcov.graphical_lasso(samples.cov(), 0.3, weights="refit")


def test_a_graph_with_more_parameters_than_the_rows_can_bear():
    X = strong_chain(8, 30, 0.7)
    network = invcov.fit(X, penalty=0.05, weights="refit")
    assert network.record["edges"] > 4 * 30
    assert_is_refit(network, np.corrcoef(X.T))


@pytest.mark.parametrize("size", [30, 210])
def test_near_copies_are_refitted(size):
    X = strong_chain(100, size, 0.9)
    X[:, 1::3] = X[:, ::3] + 0.02 * X[::-1, 1::3]
    assert_is_refit(invcov.fit(X, penalty=0.7, weights="refit"), np.corrcoef(X.T))


def test_a_factor_that_fills_in_tries_sweeps_and_then_newtons_method(monkeypatch):
    monkeypatch.setattr(logdet_derivatives, "MAX_DEGREE", 2)
    monkeypatch.setattr(refit, "TAIL_UP_TO", 0)
    X = np.c_[
        strong_chain(200, 40, 0.9), strong_chain(200, 9, 0.9, 1), strong_chain(200, 2, 0.9, 2)
    ]
    for sweeps in (1000, 1):
        monkeypatch.setattr(refit, "SWEEPS", sweeps)
        network = invcov.fit(X, penalty=0.5, weights="refit")
        assert (network.record["certificate"]["method"] == "newton-on-graph") == (sweeps == 1)
        assert_is_refit(network, np.corrcoef(X.T))
    monkeypatch.setattr(logdet_derivatives, "TAIL_ARRAYS", np.inf)
    monkeypatch.setattr(refit, "LAST_SWEEPS", 1)
    with pytest.warns(UserWarning, match="the lasso's.*far from its optimum"):
        assert invcov.fit(X, penalty=0.5, weights="refit").record["weights"] == "lasso"


def test_lucky_edges_are_shrunk_and_a_clear_one_is_not():
    X = np.random.default_rng(0).standard_normal((50, 200))
    X[:, 1] = X[:, 0] + 0.2 * X[:, 1]
    network = invcov.fit(X, edges=20, weights="refit")
    ridges = np.array(network.record["refit"]["ridges"])
    assert ridges[:2].max() < 0.03
    assert ridges[2:][ridges[2:] > 0].min() > 0.1
    assert np.count_nonzero(ridges) == np.count_nonzero(np.diff(network.matrix.indptr) > 1)


def test_an_indefinite_matrix_is_refitted():
    matrix = np.array([[1, 0.8, 0.7], [0.8, 1, -0.3], [0.7, -0.3, 1]])
    assert np.linalg.eigvalsh(matrix)[0] < -0.1
    network = invcov.fit(matrix, covariance=True, n=500, penalty=0.2, weights="refit")
    assert (network.record["edges"], network.record["weights"]) == (3, "refit")
    assert network.record["certificate"]["status"] == "converged"


def test_wide_data_are_refitted_without_a_square_array(monkeypatch):
    monkeypatch.setattr(moments.Moments, "dense", None)
    X = np.random.default_rng(0).standard_normal((400, 2100))
    for j in range(1, X.shape[1]):
        X[:, j] = 0.9 * X[:, j - 1] + 0.19**0.5 * X[:, j]
    network = invcov.fit(X, penalty=0.87, weights="refit")
    assert network.record["certificate"]["method"] == "newton-on-graph"
    assert_is_refit(network, np.corrcoef(X.T))


def test_a_refit_that_fails_leaves_the_lasso_and_says_so(samples, monkeypatch):
    def refuse(*arguments):
        raise invcov.InputError("it does not fit")

    monkeypatch.setattr(PrecisionModel, "refit", refuse)
    with pytest.warns(UserWarning, match="the weights are the lasso's.*does not fit"):
        assert invcov.fit(samples).record["weights"] == "lasso"


@pytest.mark.parametrize("options", [{}, {"standardize": False}, {"model": "covariance"}])
def test_the_matrix_in_the_datas_units(samples, tmp_path, options):
    frame = samples * [1, 2, 0.5, 3, 1, 0.2]
    expected = frame.cov() if options.get("model") else np.linalg.inv(frame.cov())
    invcov.fit(frame, penalty=0, **options).save(tmp_path / "net")
    given = invcov.fit(frame.cov(), covariance=True, penalty=0, **options)
    for network in (invcov.load(tmp_path / "net"), given):
        np.testing.assert_allclose(network.matrix_in_units().toarray(), expected, atol=1e-4)


def test_ordinal_variables_have_no_units(samples):
    with pytest.raises(invcov.InputError, match="no units"):
        invcov.fit(samples > 0, correlation="polychoric").matrix_in_units()


def test_the_command_and_the_page_say_what_the_weights_are(command, samples, tmp_path):
    for flags, word in [((), "refitted"), (("--weights", "lasso"), "shrunk")]:
        outcome = command("fit", "samples.csv", *flags, "--out", word)
        assert f"weights {word}" in outcome.err
        page = (tmp_path / word / "network.html").read_text()
        assert ("weights were refitted" in page) == (word == "refitted")


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["arabidopsis", "leukemia", "hereditary"])
def test_held_out_genes_are_predicted_better(name):
    if cache.find(name) is None:
        pytest.skip(f"needs real data: invcov data fetch {name}")
    X = getattr(genes, name)().samples[:, :400]
    is_held = np.arange(len(X)) % 5 == 0
    deviations = X[is_held] - X[~is_held].mean(axis=0)

    def loss(weights):
        matrix = invcov.fit(X[~is_held], weights=weights).matrix_in_units().toarray()
        return ((deviations @ matrix) * deviations).sum(1).mean() - np.linalg.slogdet(matrix)[1]

    assert loss("refit") < loss("lasso")
