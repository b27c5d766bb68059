import networkx as nx
import numpy as np

from invcov.generators import shapes


def graph_of(draw):
    graph = nx.from_scipy_sparse_array(draw.truth)
    graph.remove_edges_from(nx.selfloop_edges(graph))
    return graph


def test_grid_is_a_lattice_whose_samples_have_its_precision():
    draw = shapes.grid(16, n=200_000)
    assert nx.is_isomorphic(graph_of(draw), nx.grid_2d_graph(4, 4))
    np.testing.assert_allclose(np.linalg.inv(draw.covariance()), draw.truth.toarray(), atol=0.06)


def test_hubs_are_a_tree_of_stars():
    graph = graph_of(shapes.hubs(150))
    assert nx.is_tree(graph)
    assert {node: degree for node, degree in graph.degree if degree > 1} == {0: 50, 50: 51, 100: 50}


def test_factors_explain_half_the_variance():
    spectrum = np.linalg.eigvalsh(shapes.factors(400, n=4000).covariance())
    assert 0.45 < spectrum[-10:].sum() / spectrum.sum() < 0.57
    assert spectrum[-10] > 10 * spectrum[-11]
