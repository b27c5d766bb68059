import numpy as np
import pandas as pd
import pytest
from joblib import parallel_config
from scipy.signal import lfilter

import invcov
from invcov._models.precision import PrecisionModel
from invcov._selection import choice
from invcov._uncertainty.draws import drawn_rows


def draws_of(frame, number, seed):
    for child in np.random.SeedSequence(seed).spawn(number):
        yield frame.iloc[drawn_rows(len(frame), 1, np.random.default_rng(child))]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"edges": 6},
        {"penalty": 0.05, "rank": True, "adjust": "x5"},
        {"penalty": 0.05, "correlation": "kendall"},
        {"penalty": 0.3, "model": "covariance"},
    ],
)
def test_the_columns_are_those_of_whole_fits_to_the_draws(chain, options):
    frame = chain(60, 6)
    found = (
        invcov.fit(frame, bootstrap=12, seed=3, **options).edges().set_index(["source", "target"])
    )
    fits = [invcov.fit(draw, **options).edges() for draw in draws_of(frame, 12, 3)]
    weights = np.array(
        [
            fit.set_index(["source", "target"]).iloc[:, 0].reindex(found.index).fillna(0)
            for fit in fits
        ]
    )
    assert len(found) >= 3
    np.testing.assert_array_equal(found.stability, (weights != 0).mean(axis=0))
    expected = np.percentile(weights, [2.5, 97.5], axis=0).T
    np.testing.assert_allclose(found[["low", "high"]], expected, atol=1e-4)


def test_only_the_seed_decides_the_draws(chain):
    def edges(**options):
        return invcov.fit(chain(80, 5), bootstrap=8, **options).edges()

    with parallel_config("threading"):
        pd.testing.assert_frame_equal(edges(jobs=2), edges())
    assert not edges(seed=1).equals(edges())


def test_an_unshrunken_interval_is_as_wide_as_theory_says(chain):
    frame = chain(1000, 2)
    (edge,) = invcov.fit(frame, penalty=0, bootstrap=400).edges().itertuples()
    error = (1 - edge.partial_correlation**2) / np.sqrt(1000)
    assert edge.high - edge.low == pytest.approx(2 * 1.96 * error, rel=0.15)


@pytest.mark.filterwarnings("ignore:the rows are autocorrelated")
def test_blocks_keep_the_dependence_of_a_time_series(chain):
    series = lfilter([1], [1, -0.8], chain(3000, 2), axis=0)
    plain, blocked = (
        invcov.fit(series, penalty=0, bootstrap=200, block=b).edges() for b in (1, 50)
    )
    widening = (blocked.high - blocked.low) / (plain.high - plain.low)
    assert widening[0] == pytest.approx(np.sqrt((1 + 0.8**2) / (1 - 0.8**2)), rel=0.25)


def test_blocks_are_runs_that_wrap_around():
    rows = drawn_rows(23, 5, np.random.default_rng(0))
    assert len(rows) == 23
    assert all((np.diff(rows[first : first + 5]) % 23 == 1).all() for first in range(0, 23, 5))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["pearson", "spearman", "kendall", "polychoric"])
def test_a_variable_may_be_constant_or_absent_in_a_draw(chain, kind):
    frame = chain(30, 3).assign(rare=np.eye(30)[0], thin=[1, 2, 4] + [np.nan] * 27)
    network = invcov.fit(frame, correlation=kind, missing="pairwise", penalty=0.1, bootstrap=40)
    assert network.record["bootstrap"]["failed"] == 0
    assert np.isfinite(network.edges().iloc[:, 2:]).all(axis=None)


def test_draws_that_fail_are_counted_and_the_network_survives(chain, monkeypatch):
    solved, fit = [], PrecisionModel.fit

    def every_other(*arguments):
        solved.append(None)
        if len(solved) % 2 == 0:
            raise invcov.InputError("no optimum")
        return fit(*arguments)

    monkeypatch.setattr(PrecisionModel, "fit", every_other)
    with pytest.warns(UserWarning, match="3 of 6 bootstrap draws.*no optimum"):
        network = invcov.fit(chain(300, 3), penalty=0.3, bootstrap=6)
    assert list(network.uncertainty["stability"]) == [1, 1]


def test_stars_gives_its_frequencies(chain):
    edges = invcov.fit(chain(60, 20), select="stars", subsamples=8, threshold=0.1).edges()
    assert set(edges.stability * 8) <= set(range(9))
    assert edges.stability.min() < edges.stability.max() == 1


@pytest.mark.parametrize(("count", "strength"), [(1500, 1.0), (120, 0.5)])
def test_skipping_the_clearly_worse_penalties_changes_no_draw(monkeypatch, count, strength):
    rng = np.random.default_rng(count)
    rows = strength * rng.normal(size=(count, 3)).repeat(4, axis=1) + rng.normal(size=(count, 12))
    records = []
    for headroom in (choice.HEADROOM, np.inf, 0.3):  # the last is too low, and must be noticed
        monkeypatch.setattr(choice, "HEADROOM", headroom)
        network = invcov.fit(rows, bootstrap=12)
        records.append((network.record["bootstrap"]["median_penalty"], network.edges().stability))
    for penalty, stability in records[1:]:
        assert penalty == pytest.approx(records[0][0])
        np.testing.assert_allclose(stability, records[0][1])
