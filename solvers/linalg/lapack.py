"""SciPy's LAPACK and BLAS on C-ordered symmetric matrices, in place.

The transpose of such a matrix is the same matrix in Fortran order, so nothing is copied.
"""

from contextlib import AbstractContextManager
from typing import TypeVar

import numpy as np
from scipy.linalg import blas, lapack

from invcov.solvers.kernels.linalg.dense import cholesky_logdet, symmetrise
from invcov.solvers.linalg.arrays import Floats, Reals
from invcov.solvers.runtime.threads import blas_threads, safe_for_syrk
from invcov.solvers.runtime.work import add_blocked_flops

Matrix = TypeVar("Matrix", bound=Reals)

# Threads would save a millisecond here. Waking them can cost ten, and they then spin against the
# kernels' own. Below these sizes, setting a limit would take a large share of the time.
ONE_THREAD = range(129, 800)
QUICK_PRODUCT = range(10**5, 3 * 10**7)  # the same for the operations of a product
WORKSPACE_OVERFLOWS = 32_767  # variables, from which dsyevd's 1 + 6p + 2p^2 is no 32-bit integer


def _threads_for(size: int) -> AbstractContextManager[None]:
    return blas_threads(1) if size in ONE_THREAD else safe_for_syrk(size)


def factor_in_place(matrix: Floats) -> float | None:
    """Put the Cholesky factor in the upper triangle. Returns logdet; None if not definite."""
    with _threads_for(len(matrix)):
        return cholesky_logdet(matrix)


def invert_factor_in_place(factor: Matrix) -> Matrix:
    """Turn what `factor_in_place` left into the whole inverse."""
    if len(factor):
        invert = lapack.spotri if factor.dtype == np.float32 else lapack.dpotri
        with _threads_for(len(factor)):
            invert(factor.T, lower=1, overwrite_c=1)
        add_blocked_flops(2 * len(factor) ** 3 // 3)
        symmetrise(factor, False)
    return factor


def eigen_in_place(matrix: Floats) -> tuple[Floats, Floats]:
    """Rising eigenvalues, and eigenvectors as the rows of the overwritten matrix."""
    if len(matrix) < WORKSPACE_OVERFLOWS:
        values, vectors, failed = lapack.dsyevd(matrix.T, lower=1, overwrite_a=1)
    else:  # this driver needs one array more, where the other needs two
        values, found, *_, failed = lapack.dsyevr(matrix.T, lower=1, overwrite_a=1)
        vectors = matrix.T
        vectors[:] = found
    # Thirds of p^3: 4 to reach a tridiagonal matrix, up to 4 to divide and conquer it, and 6 to
    # transform the vectors back.
    add_blocked_flops(14 * len(matrix) ** 3 // 3)
    if failed:
        raise np.linalg.LinAlgError("the eigenvalues did not converge")
    return values, vectors.T


def gram(rows: Floats, out: Floats | None = None) -> Floats:
    """rows.T @ rows, exactly symmetric."""
    size = rows.shape[1]
    out = np.empty((size, size)) if out is None else out
    by_columns = not rows.flags.c_contiguous  # either order reaches BLAS without a copy
    given = rows if by_columns else rows.T
    with blas_threads(1) if rows.size * size in QUICK_PRODUCT else safe_for_syrk(size):
        blas.dsyrk(1.0, given, c=out.T, trans=by_columns, lower=1, overwrite_c=1)
    add_blocked_flops(rows.size * (size + 1))
    symmetrise(out, False)
    return out


def product(left: Floats, right: Floats, out: Floats) -> Floats:
    """out = left @ right."""
    blas.dgemm(1.0, right.T, left.T, c=out.T, overwrite_c=1)
    add_blocked_flops(2 * out.size * len(right))
    return out


def sandwich(outer: Floats, middle: Floats, work: Floats, out: Floats) -> Floats:
    """out = outer @ middle @ outer, exactly symmetric. `out` may be `middle`."""
    product(outer, product(middle, outer, work), out)
    symmetrise(out, True)
    return out


def times(left: Floats, right: Floats) -> Floats:
    """left @ right as a new C-ordered array. Either may be a transpose, or empty."""
    if not (left.size and right.size):
        return np.zeros((len(left), right.shape[1]))
    (a, flips_a), (b, flips_b) = (
        (one.T, False) if one.flags.c_contiguous else (one, True) for one in (right, left)
    )
    add_blocked_flops(2 * left.size * right.shape[1])
    return np.asarray(blas.dgemm(1.0, a, b, trans_a=flips_a, trans_b=flips_b).T)


def add_gram(matrix: Floats, rows: Floats, factor: float) -> Floats:
    """matrix += factor * rows.T @ rows, for a few rows. One pass, and symmetric up to rounding."""
    if len(rows):
        blas.dgemm(factor, rows.T, rows.T, beta=1.0, c=matrix.T, trans_b=1, overwrite_c=1)
        add_blocked_flops(2 * len(rows) * matrix.size)
    return matrix
