"""The random model of Olsen, Oztoprak, Nocedal and Rennie, inferred from their Table 2."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from invcov.generators import sampling
from invcov.generators.model import Draw


def olsen_random(p: int, density: float, n: int | None = None, seed: int = 0) -> Draw:
    """Precision U'U + 0.1 I, with U of random signs, just full enough to give this density."""
    rng = np.random.default_rng(seed)
    # Two columns of U share a row with probability 1 - exp(-p * fill^2).
    off_diagonal = max(density * p - 1, 0) / (p - 1)
    fill = math.sqrt(-math.log1p(-off_diagonal) / p)
    signs = sampling.random_signs(p, round(fill * p * p), rng)
    truth = csr_array(signs.T @ signs + 0.1 * sparse.eye_array(p))
    truth.eliminate_zeros()
    covariance = sampling.wishart_covariance(sampling.inverse_factor(truth), n or 10 * p, rng)
    return Draw(truth, given_covariance=covariance)
