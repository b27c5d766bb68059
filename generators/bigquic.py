"""The clustered model of the BigQUIC paper. Its weights are inferred: see the docs."""

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from invcov.generators import sampling
from invcov.generators.model import Draw

INSIDE = 0.9  # of the edges
MEAN_DEGREE = 10
SMALLEST_CLUSTER = 20


def clustered(p: int, n: int = 100, seed: int = 0, clusters: int = 500) -> Draw:
    """Precision U'U + I, where each row of U has three random signs that make a triangle.

    Clusters are runs of consecutive variables. A small p gets fewer of them, so that each has
    room for its edges.
    """
    rng = np.random.default_rng(seed)
    clusters = max(1, min(clusters, p // SMALLEST_CLUSTER))
    count = round(MEAN_DEGREE * p / 6)
    cluster = rng.integers(clusters, size=(count, 1))
    # A triangle with one corner outside has two edges of its three outside.
    strays = rng.random(count) < 1.5 * (1 - INSIDE)
    corners = rng.integers(cluster * p // clusters, (cluster + 1) * p // clusters, (count, 3))
    corners[strays, 0] = rng.integers(p, size=int(strays.sum()))
    signs = rng.choice([-1.0, 1.0], 3 * count)
    rows = np.repeat(np.arange(count), 3)
    triangles = sparse.coo_array((signs, (rows, corners.ravel())), shape=(count, p))
    root = csr_array(sparse.vstack([triangles, sparse.eye_array(p)]))
    truth = csr_array(root.T @ root)
    truth.eliminate_zeros()
    return Draw(truth, sampling.from_root(root, n, rng))
