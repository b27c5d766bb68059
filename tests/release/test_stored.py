"""What users stored with a release opens whole."""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from release import record
from sklearn.base import clone

import invcov

STORED = Path(__file__).parent / "stored" / "8cf770d"
ATTRIBUTES = json.loads((STORED / "surface.json").read_text())["attributes"]
ESTIMATORS = [name for name in ATTRIBUTES if "Lasso" in name]

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


def unpickled(name):
    if np.lib.NumpyVersion(np.__version__) < "2.0.0":
        pytest.importorskip("numpy._core.numeric", reason="the pickles are NumPy 2's")
    return pickle.loads((STORED / f"{name}.pickle").read_bytes())


def assert_same(now, then):
    if isinstance(then, dict):
        for key, value in then.items():
            assert_same(now[key], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_same(*pair)
    elif isinstance(then, float):
        assert now == pytest.approx(then, rel=1e-9, abs=1e-12, nan_ok=True)
    else:
        assert now == then


@pytest.mark.parametrize("name", ATTRIBUTES)
def test_a_pickle_has_every_attribute_that_it_had(name):
    thing = unpickled(name)
    assert type(thing) is getattr(invcov, name)
    assert_same(record.attributes(thing), ATTRIBUTES[name])


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_pickled_estimator_scores_lists_its_edges_and_fits_again(name):
    estimator, frame = unpickled(name), pd.read_csv(STORED / "samples.csv")
    assert np.isfinite(estimator.score(frame))
    assert len(estimator.edges()) == estimator.to_networkx().number_of_edges() > 0
    assert repr(estimator).startswith(name)
    assert clone(estimator).fit(frame).precision_.shape == (5, 5)


def test_pickled_samples_and_results_go_into_a_solve():
    samples, result = unpickled("Samples"), unpickled("Result")
    assert invcov.solve(samples, 0.2).objective == pytest.approx(result.objective)
    assert invcov.solve(samples, 0.1, start=result).status == "converged"
    start = unpickled("CovarianceResult")
    matrix = pd.read_csv(STORED / "samples.csv").corr()
    assert invcov.solve_covariance(matrix, 0.2, start=start).status == "converged"


@pytest.mark.parametrize("name", record.FITS)
def test_a_saved_fit_loads_with_its_edges_and_its_record(name):
    network = invcov.load(STORED / name)
    pd.testing.assert_frame_equal(
        network.edges(), pd.read_csv(STORED / name / "edges.csv"), rtol=1e-5
    )
    assert_same(network.record, json.loads((STORED / name / "record.json").read_text()))
