"""The Newton model of the objective on a free set, with W = inverse(X) held dense.

Free pairs (i <= j) are numbered; `free.slots[k]` gives pair k's two places in the data of a
symmetric CSR matrix, which holds the direction D.
"""
import numpy as np

from cython.parallel cimport prange, threadid
from libc.math cimport fabs

from .primitives cimport (
    PANEL, Box, Csr, axpy, box_of, csr_of, dot, flush_subnormals, newton_coordinate, panel_rows,
    restore_mode, simd_void,
)


cdef simd_void mark_free(
    const Box* box, const Csr* x, Py_ssize_t i, const double* w, unsigned char* out
) noexcept nogil:
    cdef Py_ssize_t j, k
    cdef const double* s = box.covariance + i * box.size
    cdef const double* weights = box.weights + i * box.weights_stride
    cdef double scale = box.row_scale[i]
    for j in range(i, box.size):
        out[j] = fabs(s[j] - w[j]) > scale * weights[j]
    for k in range(x.indptr[i], x.indptr[i + 1]):
        if x.data[k] != 0:
            out[x.indices[k]] = 1


def free_pairs(problem, matrix, const double[:, ::1] inverse):
    """(rows, cols, X there) of the pairs i <= j with X_ij nonzero or |S_ij - W_ij| > penalty."""
    cdef Box box = box_of(problem)
    cdef Csr x = csr_of(matrix)
    cdef Py_ssize_t p = box.size, i, j, k, count = 0
    cdef unsigned char[::1] marks = np.zeros(p, dtype=np.uint8)
    arrays = [np.empty(4 * p, dtype=np.intc), np.empty(4 * p, dtype=np.intc), np.empty(4 * p)]
    cdef int[::1] rows = arrays[0], cols = arrays[1]
    cdef double[::1] values = arrays[2]
    for i in range(p):
        if count + p > rows.shape[0]:
            arrays = [np.concatenate([array, np.empty_like(array)]) for array in arrays]
            rows, cols, values = arrays
        mark_free(&box, &x, i, &inverse[i, 0], &marks[0])
        k = x.indptr[i]
        for j in range(i, p):
            if marks[j]:
                while k < x.indptr[i + 1] and x.indices[k] < j:
                    k += 1
                rows[count], cols[count] = <int>i, <int>j
                values[count] = x.data[k] if k < x.indptr[i + 1] and x.indices[k] == j else 0
                count += 1
    return tuple([array[:count] for array in arrays])


def symmetric_layout(Py_ssize_t size, const int[::1] rows, const int[::1] cols):
    """(indptr, indices, pair of each entry, slots of each pair), for pairs sorted by row."""
    cdef Py_ssize_t count = rows.shape[0], k, i
    cdef int r, c
    indptr_array = np.zeros(size + 1, dtype=np.intc)
    cdef int[::1] indptr = indptr_array
    for k in range(count):
        indptr[rows[k] + 1] += 1
        indptr[cols[k] + 1] += rows[k] != cols[k]
    for i in range(size):
        indptr[i + 1] += indptr[i]
    arrays = (
        indptr_array, np.empty(indptr[size], dtype=np.intc), np.empty(indptr[size], dtype=np.intc),
        np.empty((count, 2), dtype=np.intc),
    )
    cdef int[::1] indices = arrays[1], pair = arrays[2], cursor = indptr_array.copy()
    cdef int[:, ::1] slots = arrays[3]
    with nogil:
        for k in range(count):
            r, c = rows[k], cols[k]
            slots[k, 0], slots[k, 1] = cursor[r], cursor[c]
            indices[cursor[r]], indices[cursor[c]] = c, r
            pair[cursor[r]] = pair[cursor[c]] = <int>k
            cursor[r] += 1
            cursor[c] += r != c
    return arrays


cdef void fill_panel(
    const double[:, ::1] inverse, const int* columns, Py_ssize_t width, double* panel
) noexcept nogil:
    cdef Py_ssize_t i, c
    for i in range(inverse.shape[0]):
        for c in range(width):
            panel[i * PANEL + c] = inverse[columns[c], i]


cdef void direction_times_panel(
    const Csr* direction, Py_ssize_t top, Py_ssize_t bottom, const double* panel, double* work,
    double* products,
) noexcept nogil:
    """products[c, top:bottom] = (D @ panel[:, c])[top:bottom], each product contiguous."""
    cdef Py_ssize_t i, c
    cdef unsigned mode = flush_subnormals()
    panel_rows(top, bottom, direction.indptr, direction.indices, direction.data, panel, work)
    for i in range(top, bottom):
        for c in range(PANEL):
            products[c * direction.size + i] = work[i * PANEL + c]
    restore_mode(mode)


cdef aligned_panels(Py_ssize_t count, Py_ssize_t size):
    buffer = np.zeros(count * size * PANEL + 8)
    start = (-buffer.ctypes.data & 63) // 8
    return buffer[start:start + count * size * PANEL].reshape(count, size * PANEL)


def grouped_sweep(
    free, const double[:, ::1] inverse, double[::1] target, direction,
    const int[::1] columns, const Py_ssize_t[::1] starts, const int[::1] pairs, int threads,
):
    """Coordinate descent on pairs[starts[g]:starts[g + 1]], which share columns[g], for each g.

    Updates target = X + D on the free pairs, and direction = D. D w_j is formed for PANEL
    columns at a time and kept current, so each update reads one row of W and nothing else.
    """
    cdef Csr d = csr_of(direction)
    cdef double[::1] data = direction.data
    cdef const int[::1] rows = free.rows, cols = free.cols
    cdef const int[:, ::1] slots = free.slots
    cdef const double[::1] gradient = free.gradient, penalty = free.penalty, x = free.values
    cdef Py_ssize_t p = d.size, first = 0, width, c, later, at, k, i, j, part
    cdef double[:, ::1] work = aligned_panels(3, p)
    cdef double* panel = &work[0, 0]
    cdef double* products = &work[2, 0]
    cdef double curvature, new, step
    cdef unsigned mode
    with nogil:
        while first < columns.shape[0]:
            width = min(<Py_ssize_t>PANEL, columns.shape[0] - first)
            fill_panel(inverse, &columns[first], width, panel)
            for part in prange(threads, num_threads=threads, schedule="static"):
                direction_times_panel(&d, p * part // threads, p * (part + 1) // threads, panel,
                                      &work[1, 0], products)
            mode = flush_subnormals()
            for c in range(width):
                j = columns[first + c]
                for at in range(starts[first + c], starts[first + c + 1]):
                    k = pairs[at]
                    i = rows[k] + cols[k] - j
                    curvature = inverse[i, i] * inverse[j, j]
                    if i != j:
                        curvature += inverse[j, i] * inverse[j, i]
                    new = newton_coordinate(  # equation 16
                        target[k], gradient[k] + dot(p, &inverse[i, 0], products + c * p),
                        curvature, penalty[k],
                    )
                    step = new - target[k]
                    if step == 0:
                        continue
                    target[k] = new
                    data[slots[k, 0]] = data[slots[k, 1]] = new - x[k]
                    for later in range(c, width):
                        products[later * p + i] += step * panel[j * PANEL + later]
                        if i != j:
                            products[later * p + j] += step * panel[i * PANEL + later]
            restore_mode(mode)
            first += width


def scattered_sweep(
    free, const double[:, ::1] inverse, double[::1] target, double[:, ::1] product,
    const int[::1] pairs,
):
    """Coordinate descent on pairs in any order, keeping product = D W as the paper does."""
    cdef const int[::1] rows = free.rows, cols = free.cols
    cdef const double[::1] gradient = free.gradient, penalty = free.penalty
    cdef Py_ssize_t p = inverse.shape[0], at, k, i, j, m
    cdef double slope, curvature, new, step
    cdef unsigned mode
    with nogil:
        mode = flush_subnormals()
        for at in range(pairs.shape[0]):
            k = pairs[at]
            i, j = rows[k], cols[k]
            slope = gradient[k]
            for m in range(p):
                slope += inverse[i, m] * product[m, j]
            curvature = inverse[i, i] * inverse[j, j]
            if i != j:
                curvature += inverse[i, j] * inverse[i, j]
            new = newton_coordinate(target[k], slope, curvature, penalty[k])
            step, target[k] = new - target[k], new
            if step != 0:
                axpy(p, step, &inverse[j, 0], &product[i, 0])
                if i != j:
                    axpy(p, step, &inverse[i, 0], &product[j, 0])
        restore_mode(mode)


def hessian_product(
    free, const double[:, ::1] inverse, direction, double[::1] out,
    Py_ssize_t first_panel, Py_ssize_t last_panel, int threads,
):
    """out = (W D W) on the free pairs whose rows lie in these panels."""
    cdef Csr d = csr_of(direction)
    cdef const int[::1] rows = free.rows, cols = free.cols
    cdef Py_ssize_t p = d.size, m, k, first, width
    cdef const Py_ssize_t[::1] starts = np.searchsorted(free.rows, np.arange(0, p + PANEL, PANEL))
    cdef const int[::1] columns = np.arange(p, dtype=np.intc)
    cdef double[:, ::1] work = aligned_panels(3 * threads, p)
    cdef double* own
    cdef unsigned mode
    for m in prange(first_panel, last_panel, nogil=True, num_threads=threads, schedule="dynamic"):
        own, first = &work[3 * threadid(), 0], m * PANEL
        width = min(<Py_ssize_t>PANEL, p - first)
        fill_panel(inverse, &columns[first], width, own)
        direction_times_panel(&d, 0, p, own, own + PANEL * p, own + 2 * PANEL * p)
        mode = flush_subnormals()
        for k in range(starts[m], starts[m + 1]):
            out[k] = dot(p, &inverse[cols[k], 0], own + (2 * PANEL + rows[k] - first) * p)
        restore_mode(mode)
