"""Single passes over dense symmetric matrices: checking, mirroring, scaling and factorising them.

NumPy would allocate a p by p temporary for most of these, and would read a transpose a column at
a time, which misses the cache at every entry. These work in place where they can, and visit an
entry and its mirror image in small tiles.
"""
import numpy as np

from ..common.tally import add_blocked_flops, add_flops

from cython.parallel cimport prange
from libc.math cimport INFINITY, fabs, isfinite, log
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dpotrf

from ..common.buffers cimport doubles_of
from ..common.lines cimport tile_asymmetry
from ..common.primitives cimport Csr, cholesky_flops, csr_of, prefetch, real, simd_void

cdef enum:
    SIDE = 32  # a tile and its mirror image fit the first-level cache


cdef double strip_asymmetry(
    Py_ssize_t p, const double* matrix, const double* scale, double tolerance, double harmless,
    Py_ssize_t top,
) noexcept nogil:
    """Of SIDE rows from `top`. A tile is read entry by entry only if it passes `harmless`."""
    cdef Py_ssize_t left = top, i, j
    cdef double upper, lower, difference, largest = 0
    while left < p:
        difference = INFINITY
        if left + SIDE <= p:
            for i in range(SIDE):  # the next tiles, whose rows are a page or more apart
                for j in range(SIDE // 8):
                    prefetch(matrix + (left + SIDE + i) * p + top + 8 * j)
                    prefetch(matrix + (top + i) * p + left + SIDE + 8 * j)
            difference = tile_asymmetry(SIDE, matrix + top * p + left, matrix + left * p + top, p)
        if difference <= harmless:
            largest = max(largest, difference)
        else:
            for i in range(top, min(p, top + SIDE)):
                for j in range(max(i, left), min(p, left + SIDE)):
                    upper, lower = matrix[i * p + j], matrix[j * p + i]
                    difference = fabs(upper - lower)
                    if not difference <= tolerance * (
                        scale[i] * scale[j] + min(fabs(upper), fabs(lower))
                    ):
                        return INFINITY
                    largest = max(largest, difference)
        left += SIDE
    return largest


def asymmetry(const double[:, ::1] matrix, const double[::1] scale, double tolerance, int threads):
    """The largest |m_ij - m_ji|; inf if a pair is not finite or differs by more than rounding.

    Rounding is tolerance * (scale_i * scale_j + the smaller magnitude of the pair).
    """
    cdef Py_ssize_t p = matrix.shape[0], strips = (p + SIDE - 1) // SIDE, k
    cdef double[::1] found = np.empty(strips)
    cdef double least = INFINITY, largest = 0
    for k in range(p):
        least = min(least, scale[k])
    for k in prange(strips, nogil=True, num_threads=threads, schedule="dynamic"):
        found[k] = strip_asymmetry(
            p, &matrix[0, 0], &scale[0], tolerance, tolerance * least * least, k * SIDE
        )
    for k in range(strips):
        largest = max(largest, found[k])
    return largest


cdef simd_void scaled_row(
    Py_ssize_t size, const double* source, const double* following, const int* members,
    double own, const double* scale, real* out,
) noexcept nogil:
    cdef Py_ssize_t line, j
    for line in range(size // 8):
        prefetch(following + 8 * line)
        for j in range(8 * line, 8 * line + 8):
            out[j] = <real>(source[members[j]] * (own * scale[j]))
    for j in range(size // 8 * 8, size):
        out[j] = <real>(source[members[j]] * (own * scale[j]))


def scaled_block(
    const double[:, ::1] matrix, const int[::1] members, const double[::1] scale,
    real[:, ::1] out, int threads,
):
    """out = matrix[members][:, members] * outer(scale, scale). Returns `out`, whose rows may be
    longer."""
    cdef Py_ssize_t size = members.shape[0], i
    # Shuffled members read a row in an order that the processor cannot foresee.
    cdef Py_ssize_t ahead = 4 * size > matrix.shape[0]
    for i in prange(size, nogil=True, num_threads=threads, schedule="static"):
        scaled_row(size, &matrix[members[i], 0], &matrix[members[min(i + ahead, size - 1)], 0],
                   &members[0], scale[i], &scale[0], &out[i, 0])
    add_flops(2 * size * size)
    return out.base


def spread_block(
    const float[:, ::1] block, const int[::1] places, const double[::1] scale, float[:, ::1] out
):
    """out[places][:, places] = block * outer(scale, scale), but for the places that are -1."""
    cdef Py_ssize_t size = places.shape[0], kept = 0, i, j
    cdef float* row
    with nogil:
        for i in range(size):
            if places[i] >= 0:
                row, kept = &out[places[i], 0], kept + 1
                for j in range(size):
                    if places[j] >= 0:
                        row[places[j]] = <float>(block[i, j] * (scale[i] * scale[j]))
    add_flops(2 * kept * kept)


def symmetrise(real[:, ::1] matrix, bint average):
    """Copy the upper triangle over the lower one, or set both to their average, in place."""
    cdef Py_ssize_t p = matrix.shape[0], tiles = (p + SIDE - 1) // SIDE, top, left, i, j
    with nogil:
        for top in range(tiles):
            for left in range(top, tiles):
                for i in range(top * SIDE, min(p, (top + 1) * SIDE)):
                    for j in range(max(i + 1, left * SIDE), min(p, (left + 1) * SIDE)):
                        if average:
                            matrix[i, j] = (matrix[i, j] + matrix[j, i]) / 2
                        matrix[j, i] = matrix[i, j]
    if average:
        add_flops(p * (p - 1))


def put_upper(matrix, double[:, ::1] out):
    """Copy a sparse matrix over the diagonal of `out` and all above it."""
    cdef Csr x = csr_of(matrix)
    cdef Py_ssize_t i, k
    with nogil:
        for i in range(x.size):
            memset(&out[i, i], 0, (x.size - i) * sizeof(double))
            for k in range(x.indptr[i], x.indptr[i + 1]):
                if x.indices[k] >= i:
                    out[i, x.indices[k]] = x.data[k]


def mirror_lower(double[:, ::1] matrix, const double[::1] diagonal):
    """Set the diagonal, and copy the lower triangle over the upper one."""
    cdef Py_ssize_t p = matrix.shape[0], top, i, j
    with nogil:
        for top in range((p + SIDE - 1) // SIDE):
            for j in range(top * SIDE, p):
                for i in range(top * SIDE, min(j, (top + 1) * SIDE)):
                    matrix[i, j] = matrix[j, i]
        for i in range(p):
            matrix[i, i] = diagonal[i]


def narrowed(matrix):
    """A square matrix in single precision, in the first half of its own memory.

    The other half is given back, so nothing may use `matrix`, or any view of it, afterwards.
    """
    cdef Py_ssize_t p = len(matrix), i, j
    cdef double* wide = doubles_of(matrix)
    cdef float[::1] row = np.empty(p + 1, np.float32)
    with nogil:
        for i in range(p):
            for j in range(p):
                row[j] = <float>wide[i * p + j]
            memcpy(<float*>wide + i * p, &row[0], p * sizeof(float))
    matrix.resize((p * p + 1) // 2, refcheck=False)
    return matrix.view(np.float32)[:p * p].reshape(p, p)


def cholesky_logdet(double[:, ::1] matrix):
    """Put the Cholesky factor in the upper triangle. Returns logdet; None if not definite."""
    cdef int p = <int>matrix.shape[0], failed = 0, i
    cdef double logdet = 0
    with nogil:
        if p:
            dpotrf("L", &p, &matrix[0, 0], &p, &failed)
        for i in range(0 if failed else p):
            logdet += 2 * log(matrix[i, i])
    add_blocked_flops(cholesky_flops(p, failed))
    return logdet if not failed and isfinite(logdet) else None
