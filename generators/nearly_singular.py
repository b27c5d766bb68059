"""Gaussian samples from a huge sparse precision matrix that is all but singular.

Conjugate gradients need over a thousand steps here, and exact solves within clusters save only
half of them. Chebyshev's iteration needs a few more, but each is one pass in single precision,
and their number is known beforehand.
"""

import math

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.linalg import eigsh

from invcov.generators.chebyshev import WIDTH, step
from invcov.generators.model import Floats

ERROR = 1e-3  # of a draw, in the precision's own norm: far under the noise of any sample


def from_ridged_root(root: csr_array, ridge: float, count: int, rng: np.random.Generator) -> Floats:
    """Samples of precision A = B'B + ridge I: solve A x = B'z + sqrt(ridge) z' for normal z, z'."""
    size = root.shape[1]
    gram = csr_array(root.T @ root)
    largest = 1.02 * float(eigsh(gram, 1, v0=np.ones(size), tol=1e-3)[0][0]) + ridge
    matrix = csr_array(gram, dtype=np.float32)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.intc), matrix.indptr.astype(np.intc)
    samples = np.empty((count, size))

    def draw(part: Floats, own: np.random.Generator) -> None:
        rhs = root.T.astype(np.float32) @ own.standard_normal((root.shape[0], WIDTH), "f")
        rhs += math.sqrt(ridge) * own.standard_normal(rhs.shape, "f")
        part[:] = _solution(matrix, ridge, largest, rhs).T[: len(part)]

    parts = np.array_split(samples, -(-count // WIDTH))
    Parallel(-1, require="sharedmem")(map(delayed(draw), parts, rng.spawn(len(parts))))
    return samples


def _solution(
    gram: csr_array, ridge: float, largest: float, rhs: NDArray[np.float32]
) -> NDArray[np.float32]:
    centre, radius = (largest + ridge) / 2, (largest - ridge) / 2
    current, previous, weight = np.zeros_like(rhs), np.zeros_like(rhs), 2.0
    step(gram, ridge, rhs, current, previous, 1 / centre, 0)
    for _ in range(math.ceil(math.sqrt(largest / ridge) / 2 * math.log(2 / ERROR))):
        current, previous = previous, current
        weight = 1 / (1 - weight * (radius / centre) ** 2 / 4)
        step(gram, ridge, rhs, current, previous, weight / centre, weight - 1)
    return previous
