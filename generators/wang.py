"""The two covariance models of Wang (2014), section 3. Their truth is a covariance matrix."""

import math

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csr_array

from invcov.generators import sampling
from invcov.generators.model import Draw, Floats

BAND = 0.4


def wang_sparse(p: int, n: int | None = None, seed: int = 0) -> Draw:
    """0.4 beside the diagonal, and on it the value that makes the condition number p."""
    if p < 2:
        raise ValueError(f"the banded model needs p of at least 2, not {p}")
    # The eigenvalues are diagonal + 2 * BAND * cos(k pi / (p + 1)), for k from 1 to p.
    diagonal = 2 * BAND * math.cos(math.pi / (p + 1)) * (p + 1) / (p - 1)
    truth = sparse.diags_array([BAND, diagonal, BAND], offsets=[-1, 0, 1], shape=(p, p))
    return _drawn(truth.toarray(), n or 2 * p, seed)


def wang_dense(p: int, n: int | None = None, seed: int = 0) -> Draw:
    """2 on the diagonal and 1 everywhere else."""
    return _drawn(np.eye(p) + 1, n or 2 * p, seed)


def _drawn(truth: Floats, count: int, seed: int) -> Draw:
    """S = Y'Y / n, without centring, as in the paper."""
    factor = linalg.cholesky(truth, lower=True)
    samples = sampling.from_factor(factor, count, np.random.default_rng(seed))
    return Draw(csr_array(truth), samples, samples.T @ samples / count)
