"""The models of the QUIC paper. Where it leaves details out, they are inferred: see the docs."""

import math

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

from invcov.generators import sampling
from invcov.generators.model import Draw, Floats

TRUE_VARIANCE = 0.9


def chain(p: int, n: int | None = None, seed: int = 0) -> Draw:
    """Precision 1.25 on the diagonal and -0.5 beside it; n = p / 2 unless given."""
    truth = csr_array(sparse.diags_array([-0.5, 1.25, -0.5], offsets=[-1, 0, 1], shape=(p, p)))
    return Draw(truth, sampling.from_tridiagonal(truth, n or p // 2, np.random.default_rng(seed)))


def random_graph(p: int, n: int | None = None, seed: int = 0, nonzeros: int | None = None) -> Draw:
    """Li and Toh's random precision, with about `nonzeros` entries (10 p unless given)."""
    rng = np.random.default_rng(seed)
    truth, factor = _random_precision(p, nonzeros or 10 * p, rng)
    return Draw(truth, sampling.from_factor(factor, n or p // 2, rng))


def block_diagonal(p: int = 1200, n: int = 100_000, seed: int = 0, blocks: int = 8) -> Draw:
    """Copies of one random block. S comes from the Wishart law, since n is large."""
    if p % blocks:
        raise ValueError(f"p = {p} does not divide into {blocks} blocks")
    rng = np.random.default_rng(seed)
    block, factor = _random_precision(p // blocks, 10 * p // blocks, rng)
    covariance = sampling.wishart_covariance(linalg.block_diag(*[factor] * blocks), n, rng)
    return Draw(csr_array(sparse.block_diag([block] * blocks)), given_covariance=covariance)


def _random_precision(p: int, nonzeros: int, rng: np.random.Generator) -> tuple[csr_array, Floats]:
    """The precision matrix, and a factor F F' of its inverse."""
    signs = sampling.random_signs(p, round(p * math.sqrt(nonzeros / p - 1)), rng)
    product = csr_array(signs.T @ signs)
    diagonal = product.diagonal()
    product.data = np.clip(product.data, -1, 1)
    matrix = product + sparse.diags_array(diagonal + 1 - product.diagonal())
    least = eigsh(matrix, k=1, which="SA", v0=rng.standard_normal(p), tol=1e-8)[0][0]
    matrix = csr_array(matrix + max(-1.2 * least, 1e-4) * sparse.eye_array(p))
    factor = sampling.inverse_factor(matrix)
    scale = np.sqrt(np.einsum("ij,ij->i", factor, factor) / TRUE_VARIANCE)
    factor /= scale[:, None]
    truth = csr_array(sparse.diags_array(scale) @ matrix @ sparse.diags_array(scale))
    truth.eliminate_zeros()
    return truth, factor
