"""Balanced partitions of a graph that cut few edges: by METIS, or without it."""

import numpy as np

from invcov.solvers.linalg.arrays import Indices, Sparse


def clusters(graph: Sparse, count: int, seed: int) -> Indices:
    """The part of each vertex of a symmetric pattern."""
    size = graph.shape[0]
    count = min(count, size)
    if count == 1:
        return np.zeros(size, dtype=np.intc)
    try:
        import pymetis
    except ImportError:  # it has no wheel for some platforms
        return _bisected(graph, count)

    rows = np.repeat(np.arange(size), np.diff(graph.indptr))
    off_diagonal = rows != graph.indices
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows[off_diagonal], minlength=size))])
    dtype = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(
        starts.astype(dtype), graph.indices[off_diagonal].astype(dtype)
    )
    parts = pymetis.part_graph(count, adjacency, recursive=True, options=pymetis.Options(seed=seed))
    return np.asarray(parts.vertex_part, dtype=np.intc)


def _bisected(graph: Sparse, count: int) -> Indices:
    """Cut a breadth-first order in two, and each half again. METIS also refines its cuts."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    labels = np.zeros(graph.shape[0], dtype=np.intc)
    if count > 1:
        order, first = reverse_cuthill_mckee(graph, symmetric_mode=True), count // 2
        left, right = np.split(order, [len(order) * first // count])
        labels[left] = _bisected(graph[left][:, left], first)
        labels[right] = first + _bisected(graph[right][:, right], count - first)
    return labels
