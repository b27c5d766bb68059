"""`latent=True` and `--latent`, and the note that names them."""

import numpy as np
import pandas as pd
import pytest
from latent_study import f1

import invcov
from invcov._data.factors import factor_shares, without_factors
from invcov._data.moments import Moments
from invcov.generators import quic, shapes
from invcov.generators.hard_data import markov_chain
from invcov.generators.hidden import hidden_factors

DRAW = hidden_factors(40, 400, count=2)


def names_the_option(network):
    return any("latent" in note for note in network.record["notes"])


@pytest.mark.parametrize("seed", [10, 16])
def test_the_graph_is_found_under_three_factors(seed):
    draw = hidden_factors(100, 300, seed)
    plain, latent = invcov.fit(draw.samples), invcov.fit(draw.samples, latent=True)
    assert names_the_option(plain) and not names_the_option(latent)
    assert latent.loadings().shape == (100, 3)
    assert f1(latent.precision, draw.truth) > 0.75 > 0.5 > f1(plain.precision, draw.truth)


@pytest.mark.parametrize(
    "draw", [hidden_factors(100, seed=7, count=0), quic.chain(60, 200), shapes.grid(25, 300)]
)
def test_a_sparse_graph_has_no_factor_and_no_note(draw):
    plain, latent = invcov.fit(draw.samples), invcov.fit(draw.samples, latent=True)
    assert not names_the_option(plain)
    assert latent.loadings().empty and (latent.precision != plain.precision).nnz == 0


def test_an_exact_factor_gives_its_loadings_and_the_residuals_units():
    loadings, units = np.linspace(0.3, 0.9, 30), np.linspace(1, 5, 30)
    S = np.where(np.eye(30), 1, np.outer(loadings, loadings)) * np.outer(units, units)
    network = invcov.fit(S, covariance=True, n=500, latent=True, penalty=0.1)
    np.testing.assert_allclose(network.loadings()["factor_1"], loadings, atol=1e-4)
    residuals = units**2 * (1 - loadings**2)
    np.testing.assert_allclose(
        network.matrix_in_units().toarray() * residuals, np.eye(30), atol=1e-3
    )


def test_wide_data_give_what_their_matrix_does():
    rows = DRAW.samples[:30] / 30**0.5
    wide, square = Moments(rows, 30, is_wide=True), Moments(rows.T @ rows, 30)
    np.testing.assert_allclose(factor_shares(wide), factor_shares(square))
    left, expected = (without_factors(one, 2).moments for one in (wide, square))
    np.testing.assert_allclose(left.dense(), expected.array, atol=1e-9)
    np.testing.assert_allclose(left.variances, square.variances)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "options",
    [{"rank": True}, {"correlation": "kendall"}, {"missing": "pairwise"}, {"time_series": True}],
)
def test_other_kinds_of_data(options):
    table = DRAW.samples.copy()
    if "missing" in options:
        table[np.random.default_rng(0).random(table.shape) < 0.05] = np.nan
    network = invcov.fit(table, latent=True, **options)
    assert network.record["factors"]["count"] == 2 and f1(network.precision, DRAW.truth) > 0.6


def test_the_command_saves_the_loadings_and_shows_them(command, tmp_path):
    pd.DataFrame(DRAW.samples).add_prefix("<v>").to_csv("table.csv", index=False)
    folder = tmp_path / "fitted"
    assert "given 2 hidden factors" in command("fit", "table.csv", "--latent", "--out", folder).err
    network, listed = invcov.load(folder), pd.read_csv(folder / "loadings.csv", index_col=0)
    np.testing.assert_allclose(listed, network.loadings(), atol=1e-5)
    page = (folder / "network.html").read_text(encoding="utf-8")
    assert 'id="factors"' in page and "<v>" not in page
    invcov.fit(DRAW.samples, latent=True, factors=0).save(folder, force=True)
    assert invcov.load(folder).loadings().shape == (40, 0)
    invcov.fit(DRAW.samples).save(folder, force=True)
    assert not (folder / "loadings.csv").exists()
    with pytest.raises(invcov.InputError, match="no factors"):
        invcov.load(folder).loadings()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"factors": 2}, "goes with latent=True"),
        ({"latent": True, "factors": 9}, "too many.*allows 8"),
        ({"latent": True, "factors": -1}, "at least 0"),
        ({"latent": "yes"}, "True or False"),
        ({"latent": True, "bootstrap": 5}, "does not go with latent"),
        ({"latent": True, "select": "cv"}, "does not go with latent"),
    ],
)
def test_what_cannot_be_done_is_refused(options, words):
    with pytest.raises(invcov.InputError, match=words):
        invcov.fit(DRAW.samples, **options)


def test_a_strong_chain_is_not_taken_for_factors():
    root = np.linalg.cholesky(0.9 ** np.abs(np.subtract.outer(range(30), range(30))))
    table = np.random.default_rng(0).normal(size=(2000, 30)) @ root.T
    assert not names_the_option(invcov.fit(table))


@pytest.mark.parametrize(
    ("count", "size", "r"), [(2000, 30, 0.99), (300, 300, 0.999), (80, 99, 0.99)]
)
def test_nor_is_a_chain_so_strong_that_the_lasso_adds_edges(count, size, r):
    record = invcov.fit(markov_chain(size, count, correlation=r).samples, penalty=r**3).record
    assert record["edges"] > 1.5 * size
    assert not any("factor" in note for note in record["notes"])
