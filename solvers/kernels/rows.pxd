# Reading rows of a matrix that is too large for the nearest caches.
from .primitives cimport dot, real, simd_void

cdef extern from "rows.h" nogil:
    void prefetch "invcov_prefetch"(const void* address)
    # `panel_rows` with 2 * PANEL columns.
    void single_panel_rows "invcov_single_panel_rows"(
        Py_ssize_t first, Py_ssize_t last, const int* indptr, const int* indices,
        const float* data, const float* panel, float* out)


cdef inline simd_void dot_rows(
    Py_ssize_t n, Py_ssize_t count, const int* rows, const real* matrix, Py_ssize_t stride,
    const real* vector, real* out,
) noexcept nogil:
    """out = matrix[rows, :n] @ vector. Four rows at a time keep more loads in flight."""
    cdef Py_ssize_t i, k = 0
    cdef const real *r0
    cdef const real *r1
    cdef const real *r2
    cdef const real *r3
    cdef real s0, s1, s2, s3
    while k + 4 <= count:
        r0, r1 = matrix + rows[k] * stride, matrix + rows[k + 1] * stride
        r2, r3 = matrix + rows[k + 2] * stride, matrix + rows[k + 3] * stride
        s0 = s1 = s2 = s3 = 0
        for i in range(n):
            s0 += r0[i] * vector[i]
            s1 += r1[i] * vector[i]
            s2 += r2[i] * vector[i]
            s3 += r3[i] * vector[i]
        out[k], out[k + 1], out[k + 2], out[k + 3] = s0, s1, s2, s3
        k += 4
    for i in range(k, count):
        out[i] = dot(n, matrix + rows[i] * stride, vector)
