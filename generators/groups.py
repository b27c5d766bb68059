"""Several groups whose graphs are mostly the same, for the joint graphical lasso."""

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from invcov.generators import sampling
from invcov.generators.model import Draw

LEAST_EIGENVALUE = 0.2  # of each precision matrix, whose edges are 0.3 to 0.6 in size


def shared_graph(
    p: int, groups: int = 3, n: int | None = None, seed: int = 0, own: float = 0.1
) -> list[Draw]:
    """A draw for each group, of n samples (by default p / 2).

    The groups share p random edges and their signs, and each has `own` times p edges more that
    no other has. The sizes of all edges are drawn anew for each group.
    """
    rng, extra = np.random.default_rng(seed), round(own * p)
    pairs = np.array(np.triu_indices(p, 1))
    pairs = pairs[:, rng.choice(pairs.shape[1], p + groups * extra, replace=False)]
    signs, draws = rng.choice([-1.0, 1.0], pairs.shape[1]), []
    for group in range(groups):
        kept = np.append(np.arange(p), p + group * extra + np.arange(extra))
        values = signs[kept] * rng.uniform(0.3, 0.6, len(kept))
        half = sparse.coo_array((values, tuple(pairs[:, kept])), shape=(p, p))
        edges = csr_array(half + half.T)
        shift = LEAST_EIGENVALUE - np.linalg.eigvalsh(edges.toarray())[0]
        truth = csr_array(edges + shift * sparse.eye_array(p))
        samples = sampling.from_factor(sampling.inverse_factor(truth), n or p // 2, rng)
        draws.append(Draw(truth, samples))
    return draws


def dealt_groups(
    p: int, groups: int = 3, n: int | None = None, seed: int = 0, own: float = 0.1
) -> Draw:
    """`shared_graph` as one table, in which the groups take turns. The truth is in blocks."""
    draws = shared_graph(p, groups, n, seed, own)
    rows = np.stack([np.asarray(draw.samples) for draw in draws], axis=1).reshape(-1, p)
    return Draw(csr_array(sparse.block_diag([draw.truth for draw in draws])), rows)
