"""Models from outside the papers, to show that speed does not depend on theirs."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csr_array

from invcov.generators import sampling
from invcov.generators.model import Draw

MARGIN = 1.1  # each diagonal entry over the sum of its row's others


def _on_graph(p: int, rows: ArrayLike, cols: ArrayLike, n: int | None, seed: int) -> Draw:
    half = sparse.coo_array((np.ones(np.size(rows)), (rows, cols)), shape=(p, p))
    edges = csr_array(half + half.T)
    truth = csr_array(sparse.diags_array(MARGIN * np.maximum(edges.sum(axis=1), 1)) - edges)
    factor, rng = sampling.inverse_factor(truth), np.random.default_rng(seed)
    return Draw(truth, sampling.from_factor(factor, n or p // 2, rng))


def grid(p: int, n: int | None = None, seed: int = 0) -> Draw:
    """A square lattice, filled row by row, with four neighbours for each inner variable."""
    side, all_but_last = round(p**0.5), np.arange(p - 1)
    across, down = all_but_last[(all_but_last + 1) % side > 0], np.arange(p - side)
    return _on_graph(p, np.append(across, down), np.append(across + 1, down + side), n, seed)


def hubs(p: int, n: int | None = None, seed: int = 0, spokes: int = 49) -> Draw:
    """Stars whose centres form a chain."""
    others, group = np.arange(1, p), spokes + 1
    centres = np.where(others % group, others - others % group, others - group)
    return _on_graph(p, others, centres, n, seed)


def factors(p: int, n: int | None = None, seed: int = 0, count: int = 10) -> Draw:
    """A few common factors, which explain half the variance. No sparse matrix is true."""
    rng, n = np.random.default_rng(seed), n or p // 2
    loadings = rng.standard_normal((count, p)) / count**0.5
    return Draw(samples=rng.standard_normal((n, count)) @ loadings + rng.standard_normal((n, p)))
