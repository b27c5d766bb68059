import numpy as np
import pytest

from invcov.generators.wang import wang_dense, wang_sparse


@pytest.mark.parametrize("p", [2, 10, 100])
def test_the_banded_model_has_condition_number_p(p):
    truth = wang_sparse(p).truth.toarray()
    assert np.linalg.cond(truth) == pytest.approx(p)
    assert (truth.diagonal(1) == 0.4).all()
    assert np.count_nonzero(truth) == 3 * p - 2


def test_the_dense_model():
    assert wang_dense(3).truth.toarray().tolist() == [[2, 1, 1], [1, 2, 1], [1, 1, 2]]


@pytest.mark.parametrize("model", [wang_sparse, wang_dense])
def test_samples_are_seeded_and_follow_the_truth(model):
    draw = model(5, 100_000, seed=3)
    np.testing.assert_allclose(draw.covariance(), draw.truth.toarray(), atol=0.04)
    assert model(5).samples.shape == (10, 5)
    assert (model(5, seed=1).samples == model(5, seed=1).samples).all()
    assert (model(5, seed=1).samples != model(5, seed=2).samples).all()
