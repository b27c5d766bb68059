"""Rows that depend on each other: noticed when they do, allowed for when asked."""

import numpy as np
import pytest
from scipy.signal import butter, filtfilt, lfilter
from sklearn.datasets import load_iris, load_wine

import invcov
from invcov._data.moments import Observations
from invcov._data.serial import SerialDependence, serial_columns
from invcov._selection.cross_validation import splits_of
from invcov._selection.stars import drawn_runs


def noise(count=600, size=40, seed=0):
    return np.random.default_rng(seed).standard_normal((count, size))


def autoregressive(values, memory=0.8):
    return lfilter([1], [1, -memory], values, axis=0)


SERIES = {
    "autoregressive": autoregressive,
    "alternating": lambda x: autoregressive(x, -0.8),
    "band-passed": lambda x: filtfilt(
        *butter(3, [0.04, 0.3], "bandpass"), x, axis=0, method="gust"
    ),
    "a quarter slow": lambda x: np.c_[autoregressive(x[:, :10], 0.9), x[:, 10:]],
    "slow under noise": lambda x: 0.3 * autoregressive(x, 0.95) + x[::-1, ::-1],
}


@pytest.mark.parametrize("kind", SERIES)
def test_independent_series_are_noticed_and_then_have_no_edge(kind):
    X = SERIES[kind](noise())
    with pytest.warns(UserWarning, match="autocorrelated.*Pass time_series=True"):
        invcov.fit(X)
    network = invcov.fit(X, time_series=True, p_values=True)
    assert network.record["edges"] == 0
    assert 0.02 < (network.tests().p_value < 0.05).mean() < 0.07


def test_a_filters_ringing_is_named_and_cutting_it_leaves_no_edge():
    X = filtfilt(*butter(3, [0.02, 0.2], "bandpass"), noise(), axis=0)
    with pytest.warns(UserWarning, match="cut about 30 rows from each end"):
        invcov.fit(X, time_series=True)
    network = invcov.fit(X[30:-30], time_series=True)
    assert network.record["edges"] == 0
    assert "swing" not in str(network.record["notes"])


def test_a_shared_volatility_inflates_by_its_mean_square():
    variances = np.random.default_rng(1).choice([0.5, 1.5], (4000, 1))
    serial = SerialDependence.of(noise(4000, 20) * np.sqrt(variances))
    assert serial.inflation == pytest.approx(1.25, rel=0.03)


def test_the_command_names_its_flag(command):
    np.savetxt("series.csv", autoregressive(noise(300, 10)), delimiter=",")
    assert "Pass --time-series" in command("fit", "series.csv").err
    outcome = command("fit", "series.csv", "--time-series")
    assert "warning" not in outcome.err
    assert outcome.edges().empty


def test_a_filtered_chain_is_found(chain):
    network = invcov.fit(autoregressive(chain(1000, 20)), time_series=True)
    assert np.count_nonzero(network.matrix.diagonal(1)) == 19
    assert network.record["edges"] <= 21


@pytest.mark.parametrize("memory", [0, 0.5, 0.8, -0.6])
def test_the_inflation_is_bartletts(memory):
    serial = SerialDependence.of(autoregressive(noise(4000, 20), memory))
    assert serial.inflation == pytest.approx((1 + memory**2) / (1 - memory**2), rel=0.06)


def test_independent_rows_lose_nothing_by_the_flag(samples):
    flagged = invcov.fit(samples, time_series=True)
    assert flagged.record["data"]["effective_observations"] > 270
    assert flagged.record["edges"] == invcov.fit(samples).record["edges"]


def test_wandering_series_are_worth_little():
    with pytest.warns(UserWarning, match="fit their changes"):
        assert invcov.fit(noise().cumsum(axis=0), time_series=True).record["edges"] == 0


@pytest.mark.parametrize("shape", [(30, 2), (30, 400), (60, 10), (200, 3), (1000, 50)], ids=str)
def test_independent_rows_raise_no_alarm(shape):
    for seed in range(20):
        X = noise(*shape, seed) + noise(shape[0], 1, seed + 99)
        for values in (X, np.exp(2 * X), (X > 1.5) * 1.0, X[np.argsort(X.sum(axis=1))]):
            assert not len(serial_columns(values))


@pytest.mark.parametrize("rows", [6, 20, 100, 300])
@pytest.mark.parametrize("size", [3, 30, 300])
def test_rows_sorted_by_group_are_no_time_series(rows, size):
    for seed, spread in enumerate([0.5, 1, 3, 30]):
        means = spread * noise(600 // rows, size, seed + 99)
        assert not len(serial_columns(noise(600, size, seed) + means.repeat(rows, axis=0)))


def test_nor_are_groups_that_take_turns_or_real_sorted_tables():
    for groups in (2, 3, 4):
        means = np.tile(2 * noise(groups, 40, 9), (600 // groups, 1))
        assert not len(serial_columns(noise() + means))
    for load in (load_iris, load_wine):
        assert not any("autocorr" in note for note in invcov.fit(load().data).record["notes"])


def test_folds_are_runs_kept_apart_from_the_training_rows():
    X = autoregressive(noise())
    serial = SerialDependence.of(X)
    splits = splits_of(Observations(X, serial=serial), 5, 0)
    np.testing.assert_array_equal(np.concatenate([test for _, test in splits]), np.arange(600))
    assert all(np.abs(train[:, None] - test).min() > serial.block > 5 for train, test in splits)
    for rows in drawn_runs(600, 4, serial, np.random.default_rng(0)):
        assert np.count_nonzero(np.diff(rows) > 1) < len(rows) / serial.block


@pytest.mark.filterwarnings("ignore:the rows are autocorrelated")
def test_cross_validation_keeps_far_fewer_false_edges():
    X = autoregressive(noise(600, 20))
    plain = invcov.fit(X, select="cv").record["edges"]
    assert invcov.fit(X, select="cv", time_series=True).record["edges"] < plain / 4


@pytest.mark.filterwarnings("ignore:the rows are autocorrelated")
def test_stars_sees_that_chance_correlations_are_unstable():
    X = autoregressive(noise(150, 40), 0.9)
    plain = invcov.fit(X, select="stars", subsamples=10).record["edges"]
    assert (
        invcov.fit(X, select="stars", subsamples=10, time_series=True).record["edges"] < plain / 2
    )


def test_the_bootstrap_draws_runs(chain):
    X = autoregressive(chain(2000, 2))
    network = invcov.fit(X, penalty=0, bootstrap=200, time_series=True)
    (edge,) = network.edges().itertuples()
    error = (1 - edge.partial_correlation**2) * np.sqrt((1 + 0.8**2) / (1 - 0.8**2) / 2000)
    assert edge.high - edge.low == pytest.approx(2 * 1.96 * error, rel=0.25)
    assert network.record["bootstrap"]["block"] > 10
