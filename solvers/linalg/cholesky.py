"""Cholesky factors of sparse matrices: sparse while the fill is small, then dense."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

import numpy as np

from invcov.solvers.kernels.linalg.dense import narrowed
from invcov.solvers.kernels.linalg.elimination import Elimination
from invcov.solvers.kernels.linalg.sparse import to_dense
from invcov.solvers.linalg.arrays import (
    Floats,
    Indices,
    Reals,
    Sparse,
    diagonal_matrix,
    kernel_ready,
)
from invcov.solvers.linalg.lapack import Matrix, factor_in_place, invert_factor_in_place

ALWAYS_DENSE = 100  # variables; up to here, looking for sparsity costs more than it saves
DENSE_RATIO = 20  # LAPACK is quicker once a variable neighbours over 1 in this many of the rest
MAX_DEGREE = 400  # eliminating a variable costs its degree squared, in scalar code


@dataclass
class Cholesky:
    logdet: float
    tail: Floats
    head: Elimination | None = None

    def into_inverse(self, out: Floats | None = None) -> Floats:
        """The dense inverse, in `out` if a new array is needed. Uses up the factor."""
        return self._extended(invert_factor_in_place(self.tail), out)

    def into_rough_inverse(self) -> Reals:
        """The same in single precision, for half the time and memory."""
        tail, self.tail = self.tail, np.empty((0, 0))
        return self._extended(invert_factor_in_place(narrowed(tail)), None)

    def _extended(self, tail_inverse: Matrix, out: Matrix | None) -> Matrix:
        if self.head is None:
            return tail_inverse
        if out is None:
            out = cast(Matrix, np.empty((self.head.size,) * 2, tail_inverse.dtype))
        self.head.extend_inverse(tail_inverse, out)
        return out


@dataclass
class BlockCholesky:
    """The dense factors of a block-diagonal matrix, each with its variables."""

    logdet: float
    blocks: list[tuple[Indices, Floats]]

    def into_inverse(self, out: Floats | None = None) -> Floats:
        size = sum(len(members) for members, _ in self.blocks)
        out = np.empty((size, size)) if out is None else out
        out.fill(0)
        for members, factor in self.blocks:
            out[np.ix_(members, members)] = invert_factor_in_place(factor)
        return out


def analyse(matrix: Sparse) -> Elimination:
    head = Elimination(matrix.shape[0])
    head.analyse(matrix, DENSE_RATIO, MAX_DEGREE)
    return head


def factorise(matrix: Sparse, head: Elimination | None = None) -> Cholesky | None:
    """The factor of a symmetric matrix, or None if it is not positive definite."""
    size = matrix.shape[0]
    if head is None and (size <= ALWAYS_DENSE or matrix.nnz * DENSE_RATIO > 2 * size * size):
        return factorise_densely(matrix)
    head = head or analyse(matrix)
    rest = size - head.head
    tail = np.zeros((rest, rest))
    head_logdet = head.factorise(matrix, tail.ravel(), rest * np.arange(rest))
    if head_logdet is None or (tail_logdet := factor_in_place(tail)) is None:
        return None
    return Cholesky(head_logdet + tail_logdet, tail, head)


def factorise_densely(matrix: Sparse) -> Cholesky | None:
    dense = to_dense(matrix)
    logdet = factor_in_place(dense)
    return None if logdet is None else Cholesky(logdet, dense)


def factorise_components(matrix: Sparse) -> Cholesky | BlockCholesky | None:
    """A dense factor for each connected component, as in section 3.4 of the QUIC paper."""
    from scipy.sparse.csgraph import connected_components  # slow to import

    count, labels = connected_components(matrix, directed=False)
    if count == 1:
        return factorise_densely(matrix)
    order, dense = np.argsort(labels, kind="stable").astype(np.intc), to_dense(matrix)
    factor = BlockCholesky(0.0, [])
    for members in np.split(order, np.cumsum(np.bincount(labels))[:-1]):
        block = dense[np.ix_(members, members)]
        if (logdet := factor_in_place(block)) is None:
            return None
        factor.logdet += logdet
        factor.blocks.append((members, block))
    return factor


Factoriser = Callable[[Sparse], Cholesky | BlockCholesky | None]
# Ours, QUIC's and Olsen's. All give the same factor's inverse, for different work.
FACTORISERS: dict[str, Factoriser] = {
    "sparse": factorise,
    "components": factorise_components,
    "dense": factorise_densely,
}


def made_definite(matrix: Sparse, fallback: Sparse) -> tuple[Sparse, Cholesky]:
    """`matrix`, shrunk towards its diagonal if it must be; failing that, `fallback`."""
    diagonal = matrix.diagonal()
    if (factor := factorise(matrix)) is not None:
        return matrix, factor
    candidates = [fallback]
    if np.isfinite(matrix.data).all() and (diagonal > 0).all():
        # Any more attempts would keep a caller waiting who has run out of time.
        candidates.insert(0, kernel_ready((matrix + diagonal_matrix(diagonal)) / 2))
    return next((x, factor) for x in candidates if (factor := factorise(x)) is not None)
