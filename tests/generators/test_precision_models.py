import numpy as np
import pytest
from scipy import sparse

import invcov
from invcov.generators import bigquic, fmri, genes, olsen, quic, volume

MODELS = {
    "chain": lambda seed: quic.chain(40, 20_000, seed),
    "random": lambda seed: quic.random_graph(40, 20_000, seed),
    "block-diagonal": lambda seed: quic.block_diagonal(40, 20_000, seed, blocks=2),
    "olsen": lambda seed: olsen.olsen_random(40, 0.2, 20_000, seed),
}


@pytest.mark.parametrize("name", MODELS)
def test_data_are_seeded_and_follow_the_sparse_truth(name):
    draw = MODELS[name](0)
    assert sparse.issparse(draw.truth)
    root = np.linalg.cholesky(draw.truth.toarray())
    np.testing.assert_allclose(root.T @ draw.covariance() @ root, np.eye(40), atol=0.08)
    np.testing.assert_array_equal(draw.covariance(), MODELS[name](0).covariance())
    assert not np.allclose(draw.covariance(), MODELS[name](1).covariance())


@pytest.mark.parametrize(
    ("model", "penalty", "nonzeros", "tpr"),
    [("chain", 0.4, 3028, 1.0), ("random", 0.12, 10_414, 0.69), ("random", 0.075, 55_830, 0.86)],
)
def test_quic_table_1_at_p_1000(model, penalty, nonzeros, tpr):
    draw = quic.chain(1000) if model == "chain" else quic.random_graph(1000, nonzeros=10_758)
    found = invcov.solve(draw.covariance(), penalty, penalize_diagonal=True).precision
    assert found.nnz == pytest.approx(nonzeros, rel=0.25)
    assert found.multiply(draw.truth).count_nonzero() / draw.truth.nnz == pytest.approx(
        tpr, abs=0.08
    )


def test_clustered_data_are_seeded_and_follow_their_nearly_singular_truth():
    draw = bigquic.clustered(30, 3000)
    assert np.linalg.cond(draw.truth.toarray()) > 1e4
    white = draw.samples @ np.linalg.cholesky(draw.truth.toarray())
    np.testing.assert_allclose(white.T @ white / 3000, np.eye(30), atol=0.1)
    first, again, other = (bigquic.clustered(30, 5, seed).samples for seed in (0, 0, 1))
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_clustered_graph_has_the_published_shape_and_about_as_many_edges_are_found():
    draw = bigquic.clustered(2000, clusters=5)
    edges = sparse.triu(draw.truth, 1).tocoo()
    assert 2 * edges.nnz / 2000 == pytest.approx(10, rel=0.1)
    assert np.mean(edges.row // 400 == edges.col // 400) == pytest.approx(0.91, abs=0.02)
    found = invcov.solve(invcov.Samples(draw.samples, standardize=True), 0.5, tol=1e-4).precision
    assert found.nnz == pytest.approx(draw.truth.nnz, rel=0.35)


def test_neighbouring_voxels_correlate_as_the_smoothing_says():
    scans = volume.volume(16**3, n=200).samples.reshape(200, 16, 16, 16)[:, 3:-3, 3:-3, 3:-3]
    scans = (scans - scans.mean(axis=0)) / scans.std(axis=0)
    for axis in (1, 2, 3):
        along = np.moveaxis(scans, axis, 0)
        # Smoothing gives exp(-d^2 / 9) at distance d, and white noise takes a sixteenth.
        assert np.mean(along[1:] * along[:-1]) == pytest.approx(np.exp(-1 / 9) / 1.0625, abs=0.03)
    assert volume.volume(1001, n=3).samples.shape == (3, 1001)


def test_the_samples_of_er_have_its_correlations(needs_data):
    needs_data("er")
    draw = genes.er()
    np.testing.assert_allclose(np.cov(draw.samples, rowvar=False), draw.covariance(), atol=1e-9)


def test_fmri_and_its_surface_line_up(needs_data):
    needs_data("fmri")
    surface = fmri.cortex()
    assert fmri.fmri().samples.shape == (652, 18_715) == (652, len(surface.measured))
    assert surface.triangles.max() + 1 == len(surface.points) == 2 * surface.left_vertices
