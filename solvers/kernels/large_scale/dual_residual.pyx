"""trace(E E) and the absolute row sums of E = X W - I, for a sparse X and a `StoredDual` W.

The trace gives the duality gap to second order, and the largest row sum bounds E's eigenvalues.
E would be larger than W, so it is formed in parts, in double precision, and each is forgotten at
once. For a whole W a part is a tile and its mirror image; for a truncated W it is a row. The parts
are independent, so a sample of them estimates the trace.
"""
import numpy as np

from ..common.tally import add_flops

from cython.parallel cimport prange, threadid
from libc.math cimport fabs
from libc.string cimport memset

from ..common.primitives cimport (
    Csr, Flops, csr_of, flush_subnormals, restore_mode, simd_double, simd_void,
)
from .dual_layout cimport Dual, Row, dual_of

cdef enum:
    # A tile's side. Short pieces of a large W's rows are more than the processor can fetch ahead,
    # and a small W's tile should not outweigh it.
    LEAST_SIDE = 64
    MOST_SIDE = 512
    SIDES = 8  # across W, between those


cdef inline Py_ssize_t side_for(Py_ssize_t size) noexcept nogil:
    return min((size // (SIDES * LEAST_SIDE) + 1) * LEAST_SIDE, <Py_ssize_t>MOST_SIDE)


cdef simd_void product_row(
    const Csr* x, Py_ssize_t i, const float* columns, Py_ssize_t ld, Py_ssize_t width, double* out
) noexcept nogil:
    """out = X[i] @ columns[:, :width]."""
    cdef Py_ssize_t k = x.indptr[i], c
    cdef const float *r0
    cdef const float *r1
    cdef const float *r2
    cdef const float *r3
    cdef double f0, f1, f2, f3
    memset(out, 0, width * sizeof(double))
    while k + 4 <= x.indptr[i + 1]:
        r0, r1 = columns + x.indices[k] * ld, columns + x.indices[k + 1] * ld
        r2, r3 = columns + x.indices[k + 2] * ld, columns + x.indices[k + 3] * ld
        f0, f1, f2, f3 = x.data[k], x.data[k + 1], x.data[k + 2], x.data[k + 3]
        for c in range(width):
            out[c] += f0 * r0[c] + f1 * r1[c] + f2 * r2[c] + f3 * r3[c]
        k += 4
    while k < x.indptr[i + 1]:
        r0, f0 = columns + x.indices[k] * ld, x.data[k]
        for c in range(width):
            out[c] += f0 * r0[c]
        k += 1


cdef simd_double absolute_sum(Py_ssize_t n, const double* values) noexcept nogil:
    cdef Py_ssize_t c
    cdef double total = 0
    for c in range(n):
        total += fabs(values[c])
    return total


cdef double tile_pair(
    const Csr* x, const Dual* dual, Py_ssize_t top, Py_ssize_t left, double* tile, double* row_sums,
    Flops* flops,
) noexcept nogil:
    """These two mirrored tiles' share of trace(E E)."""
    cdef Py_ssize_t side = side_for(x.size), stride = side + 8, a, b
    cdef Py_ssize_t height = min(side, x.size - top), width = min(side, x.size - left)
    cdef double* mirror = tile + side * stride
    cdef double total = 0
    for a in range(height):
        product_row(x, top + a, dual.dense + left, dual.ld, width, tile + a * stride)
        tile[a * stride + a] -= top == left
        row_sums[top + a] += absolute_sum(width, tile + a * stride)
    for b in range(width):
        if top == left:
            mirror = tile + b * stride
        else:
            product_row(x, left + b, dual.dense + top, dual.ld, height, mirror)
            row_sums[left + b] += absolute_sum(height, mirror)
        for a in range(height):
            total += mirror[a] * tile[a * stride + b]
    flops[0] = (<Flops>2 * (x.indptr[top + height] - x.indptr[top]) + 3 * height) * width
    if top != left:
        flops[0] += (<Flops>2 * (x.indptr[left + width] - x.indptr[left]) + width) * height
    return total if top == left else 2 * total


cdef double truncated_row(
    const Csr* x, const Dual* dual, Py_ssize_t i, double* row, int* touched, char* seen,
    double* row_sum, Flops* flops,
) noexcept nogil:
    """(E E)_ii = E[i] @ X @ W[i] - E_ii. `row` and `seen` stay zero."""
    cdef Py_ssize_t k, m, count = 1
    cdef const Row* source
    cdef double total, inner
    cdef int j
    cdef Flops products = 0
    touched[0], seen[i], row[i] = <int>i, 1, -1
    for k in range(x.indptr[i], x.indptr[i + 1]):
        source, inner = &dual.rows[x.indices[k]], x.data[k]
        products += source.count
        for m in range(source.count):
            j = source.entries[m].index
            row[j] += inner * source.entries[m].value
            touched[count] = j
            count, seen[j] = count + 1 - seen[j], 1
    source, total = &dual.rows[i], -row[i]
    for m in range(source.count):
        j, inner = source.entries[m].index, 0
        products += x.indptr[j + 1] - x.indptr[j]
        for k in range(x.indptr[j], x.indptr[j + 1]):
            inner += x.data[k] * row[x.indices[k]]
        total += inner * source.entries[m].value
    inner = 0
    for m in range(count):
        inner += fabs(row[touched[m]])
        row[touched[m]], seen[touched[m]] = 0, 0
    row_sum[0], flops[0] = inner, 2 * (products + source.count) + count
    return total


cdef class DualResidual:
    """Gathers trace(E E) and E's absolute row sums over `parts` parts, taken in any order."""

    cdef object matrix, stored
    cdef Csr x
    cdef Dual* dual
    cdef int threads
    cdef double[:, ::1] work, sums
    cdef int[:, ::1] touched
    cdef char[:, ::1] seen
    cdef Py_ssize_t[::1] tops, lefts
    cdef readonly Py_ssize_t parts

    def __cinit__(self, matrix, stored, int threads):
        self.matrix, self.stored, self.threads = matrix, stored, threads
        self.x, self.dual = csr_of(matrix), dual_of(stored)
        cdef Py_ssize_t size = self.x.size, side = side_for(size)
        self.sums = np.zeros((threads, size))
        if self.dual.dense != NULL:
            tops, lefts = np.triu_indices((size + side - 1) // side)
            self.tops, self.lefts = (tops * side).astype(np.intp), (lefts * side).astype(np.intp)
            self.work, self.parts = np.zeros((threads, (side + 1) * (side + 8))), len(tops)
        else:
            self.work, self.parts = np.zeros((threads, size)), size
            self.touched = np.empty((threads, size + 1), np.intc)
            self.seen = np.zeros((threads, size), np.byte)

    def traces(self, const int[::1] parts):
        """Each of these parts' share of trace(E E). Their share of the row sums is kept."""
        cdef Py_ssize_t k, part
        cdef int t
        cdef unsigned mode
        shares_array = np.empty(parts.shape[0])
        cdef double[::1] shares = shares_array
        cdef Flops[::1] flops = np.empty(parts.shape[0], np.longlong)
        for k in prange(parts.shape[0], nogil=True, num_threads=self.threads, schedule="guided"):
            part, t, mode = parts[k], threadid(), flush_subnormals()
            if self.dual.dense != NULL:
                shares[k] = tile_pair(
                    &self.x, self.dual, self.tops[part], self.lefts[part], &self.work[t, 0],
                    &self.sums[t, 0], &flops[k],
                )
            else:
                shares[k] = truncated_row(
                    &self.x, self.dual, part, &self.work[t, 0], &self.touched[t, 0],
                    &self.seen[t, 0], &self.sums[t, part], &flops[k],
                )
            restore_mode(mode)
        add_flops(np.sum(flops))
        return shares_array

    def largest_row_sum(self):
        """The infinity norm of E, once `traces` has been given every part exactly once."""
        return float(np.sum(self.sums, axis=0).max())
