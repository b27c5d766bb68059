"""The array types that the solvers pass around, which are the kernels', and helpers for them."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from invcov.solvers.kernels.arrays import Floats, Indices, Reals, Sparse
from invcov.solvers.kernels.linalg.sparse import trusted_csr
from invcov.solvers.kernels.screening.screened_matrix import lower_bounds
from invcov.solvers.runtime.work import add_flops


def diagonal_matrix(values: Floats) -> Sparse:
    size = len(values)
    steps = np.arange(size + 1, dtype=np.intc)
    return trusted_csr(np.ascontiguousarray(values, np.float64), steps[:size].copy(), steps)


def coordinates(matrix: Sparse) -> tuple[Indices, Indices, Floats]:
    """The row, the column and the value of each stored entry."""
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.intc), np.diff(matrix.indptr))
    return rows, matrix.indices, matrix.data


def kernel_ready(matrix: Any) -> Sparse:
    """A copy of any SciPy sparse matrix in the form that the kernels read."""
    copy = csr_array(matrix, dtype=np.float64, copy=True)
    copy.sum_duplicates()
    copy.eliminate_zeros()
    copy.indices, copy.indptr = copy.indices.astype(np.intc), copy.indptr.astype(np.intc)
    return copy


def inner(a: Reals, b: Reals) -> float:
    """sum(a * b), without waking NumPy's BLAS threads, which would spin against SciPy's."""
    add_flops(2 * a.size)
    return float(np.einsum("i,i", a.ravel(), b.ravel()))


def places_in(matrix: Sparse, rows: Indices, cols: Indices) -> Indices:
    """Where `matrix.data` holds these entries, or -1."""
    at = lower_bounds(matrix, rows, cols)
    is_there = (at < matrix.indptr[rows + 1]) & (matrix.indices.take(at, mode="clip") == cols)
    return np.where(is_there, at, np.intc(-1))
