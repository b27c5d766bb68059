import numpy as np
import pytest
from scipy import sparse

import invcov
from invcov.generators import bigquic, fmri, genes, olsen, quic

MODELS = {
    "chain": lambda seed: quic.chain(40, 20_000, seed),
    "random": lambda seed: quic.random_graph(40, 20_000, seed),
    "block-diagonal": lambda seed: quic.block_diagonal(40, 20_000, seed, blocks=2),
    "olsen": lambda seed: olsen.olsen_random(40, 0.2, 20_000, seed),
    "clustered": lambda seed: bigquic.clustered(40, 5000, seed),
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


def test_clustered_graph_has_the_published_shape():
    edges = sparse.triu(bigquic.clustered(50_000, n=2).truth, 1).tocoo()
    assert 2 * edges.nnz / 50_000 == pytest.approx(10, rel=0.1)
    assert np.mean(edges.row // 100 == edges.col // 100) == pytest.approx(0.9, abs=0.02)


def test_the_samples_of_er_have_its_correlations(needs_data):
    needs_data("er")
    draw = genes.er()
    np.testing.assert_allclose(np.cov(draw.samples, rowvar=False), draw.covariance(), atol=1e-9)


def test_fmri_and_its_surface_line_up(needs_data):
    needs_data("fmri")
    surface = fmri.cortex()
    assert fmri.fmri().samples.shape == (652, 18_715) == (652, len(surface.measured))
    assert surface.triangles.max() + 1 == len(surface.points) == 2 * surface.left_vertices
