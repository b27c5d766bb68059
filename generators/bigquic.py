"""The clustered model of the BigQUIC paper. Its weights are inferred: see the docs."""

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from invcov.generators.model import Draw
from invcov.generators.nearly_singular import from_ridged_root

ROW_ENTRIES = 3.2  # of U, on average; U'U then has a mean degree of 10
INSIDE = 0.95  # of U's entries, which puts 90% of the edges inside a cluster
RIDGE = 1e-4
SMALLEST_CLUSTER = 20


def clustered(p: int, n: int = 100, seed: int = 0, clusters: int = 500) -> Draw:
    """Precision U'U + 1e-4 I, where U's rows hold a few random signs, mostly in one cluster.

    Clusters are runs of consecutive variables. A small p gets fewer of them, so that each has
    room for its edges.
    """
    rng = np.random.default_rng(seed)
    clusters = max(1, min(clusters, p // SMALLEST_CLUSTER))
    edges = np.arange(clusters + 1) * p // clusters
    count = round(ROW_ENTRIES * p)
    rows = rng.integers(p, size=count)
    home = np.searchsorted(edges, rows, side="right") - 1
    inside = rng.integers(edges[home], edges[home + 1])
    cols = np.where(rng.random(count) < INSIDE, inside, rng.integers(p, size=count))
    rows, cols = np.divmod(np.unique(rows * p + cols), p)
    signs = sparse.coo_array((rng.choice([-1.0, 1.0], len(rows)), (rows, cols)), shape=(p, p))
    root = csr_array(signs)
    truth = csr_array(root.T @ root + RIDGE * sparse.eye_array(p))
    truth.eliminate_zeros()
    return Draw(truth, from_ridged_root(root, RIDGE, n, rng))
