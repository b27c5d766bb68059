"""Names for the array types that the solvers pass around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from invcov.solvers.kernels.sparse import trusted_csr

Floats: TypeAlias = NDArray[np.float64]
Reals: TypeAlias = NDArray[np.floating[Any]]  # single or double precision
Indices: TypeAlias = NDArray[np.intc]
Sparse: TypeAlias = csr_array  # with sorted C-int indices, as the kernels expect


def diagonal_matrix(values: Floats) -> Sparse:
    size = len(values)
    steps = np.arange(size + 1, dtype=np.intc)
    return trusted_csr(np.ascontiguousarray(values, np.float64), steps[:size].copy(), steps)


def kernel_ready(matrix: Any) -> Sparse:
    """A copy of any SciPy sparse matrix in the form that the kernels read."""
    copy = csr_array(matrix, dtype=np.float64, copy=True)
    copy.sum_duplicates()
    copy.eliminate_zeros()
    copy.indices, copy.indptr = copy.indices.astype(np.intc), copy.indptr.astype(np.intc)
    return copy


def inner(a: Reals, b: Reals) -> float:
    """sum(a * b), without waking NumPy's BLAS threads, which would spin against SciPy's."""
    return float(np.einsum("i,i", a.ravel(), b.ravel()))
