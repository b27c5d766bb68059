"""The ends of the spectrum of a sparse symmetric matrix with a zero diagonal, roughly.

A few steps of Lanczos's method give a small tridiagonal matrix, whose extreme eigenvalues lie just
inside the true ones. A call of SciPy's `eigsh` would take longer than the solve that this starts.
"""
import numpy as np

from ..common.tally import add_flops

from libc.math cimport sqrt
from scipy.linalg.cython_lapack cimport dsterf

from ..common.primitives cimport axpy, dot


def spectrum_ends(
    Py_ssize_t size, const int[::1] rows, const int[::1] cols, const double[::1] values, int steps
):
    """The least and the largest Ritz value. Each pair off the diagonal is given once."""
    cdef double[:, ::1] vectors = np.zeros((2, size)), bands = np.zeros((2, steps))
    cdef double* vector = &vectors[0, 0]
    cdef double* earlier = &vectors[1, 0]
    cdef double length = 0
    cdef Py_ssize_t i, k
    cdef int taken = 0, failed
    cdef unsigned state = 1
    with nogil:
        for i in range(size):
            state = state * 1664525u + 1013904223u
            vector[i] = (1.0 if state >> 31 else -1.0) / sqrt(size)
        while taken < steps:
            for i in range(size):
                earlier[i] *= -length
            for k in range(values.shape[0]):
                earlier[rows[k]] += values[k] * vector[cols[k]]
                earlier[cols[k]] += values[k] * vector[rows[k]]
            bands[0, taken] = dot(size, earlier, vector)
            axpy(size, -bands[0, taken], vector, earlier)
            bands[1, taken] = length = sqrt(dot(size, earlier, earlier))
            taken += 1
            if not length > 1e-12:
                break
            for i in range(size):
                earlier[i] /= length
            vector, earlier = earlier, vector
        dsterf(&taken, &bands[0, 0], &bands[1, 0], &failed)
    add_flops(taken * (4 * values.shape[0] + 8 * size))
    return bands[0, 0], bands[0, taken - 1]
