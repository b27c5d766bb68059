"""The graph of |S| > penalty as bits, and the walk through it, against NumPy and SciPy."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from invcov.solvers.kernels.screening.tour import passing_pairs, tour


def plain_tour(matrix, graph):
    order, unvisited = [], np.ones(len(matrix), bool)

    def visit(variable):
        order.append(variable)
        unvisited[variable] = False
        if (open_ := graph[variable] & unvisited).any():
            visit(np.argmax(np.abs(matrix[variable]) * open_))
        while (open_ := graph[variable] & unvisited).any():
            visit(np.argmax(open_))

    while unvisited.any():
        visit(np.argmax(unvisited))
    return order


@pytest.mark.parametrize("seed", range(20))
def test_the_graph_its_components_and_the_walk(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 220)
    matrix, noise = rng.standard_normal((2, size, size))
    matrix, thresholds = matrix + matrix.T, np.abs(noise + noise.T) + rng.uniform(1, 4)
    if seed % 2:
        thresholds = np.full((1, size), rng.uniform(2, 5))
    graph = (np.abs(matrix) + 0.1 > thresholds) & ~np.eye(size, dtype=bool)
    edges = passing_pairs(matrix, thresholds, 0.1, 2)
    bits = edges[:, np.arange(size) // 64] >> (np.arange(size, dtype=np.uint64) % 64) & 1
    np.testing.assert_array_equal(bits, graph)
    labels, degrees, order = tour(matrix, edges)
    np.testing.assert_array_equal(labels, connected_components(graph)[1])
    np.testing.assert_array_equal(degrees, graph.sum(axis=1))
    np.testing.assert_array_equal(order, plain_tour(matrix, graph))
