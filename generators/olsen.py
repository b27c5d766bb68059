"""The random model of Olsen, Oztoprak, Nocedal and Rennie, after the COVSEL code that they cite."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from invcov.generators import sampling
from invcov.generators.model import Draw


def olsen_random(p: int, density: float, n: int | None = None, seed: int = 0) -> Draw:
    """Precision U'U + 0.1 I. U is the identity, with random entries set to +-1: as many as are
    expected to give U'U this density."""
    rng = np.random.default_rng(seed)
    # (U'U)[i, j] is nonzero through U[i, j], U[j, i], or a row that has both columns:
    # with probability 1 - exp(-2 fill - p fill^2).
    off_diagonal = max(density * p - 1, 0) / (p - 1)
    fill = (math.sqrt(1 - p * math.log1p(-off_diagonal)) - 1) / p
    signs = sampling.random_signs(p, round(fill * p * p), rng)
    root = signs + sparse.diags_array(1 - np.abs(signs.diagonal()))
    truth = csr_array(root.T @ root + 0.1 * sparse.eye_array(p))
    truth.eliminate_zeros()
    covariance = sampling.wishart_covariance(sampling.inverse_factor(truth), n or 10 * p, rng)
    return Draw(truth, given_covariance=covariance)
