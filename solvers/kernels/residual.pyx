"""The residual E = X U - I of the certificate, for the dual point U that a guess suggests."""
import numpy as np

from cython.parallel cimport prange, threadid

from .primitives cimport (
    PANEL, Box, Csr, box_of, clip, csr_of, flush_subnormals, penalty_at, real, restore_mode,
    simd_double, simd_void, times_panel,
)


cdef simd_void dual_row(
    const Box* box, const Csr* x, Py_ssize_t i, const real* guess, double* out
) noexcept nogil:
    """Row i of U: on the box's face where X is nonzero, the clipped guess elsewhere."""
    cdef Py_ssize_t j, k
    cdef const double* s = box.covariance + i * box.size
    cdef const double* weights = box.weights + i * box.weights_stride
    cdef double scale = box.row_scale[i]
    for j in range(box.size):
        out[j] = s[j] + clip(<double>guess[j] - s[j], scale * weights[j])
    for k in range(x.indptr[i], x.indptr[i + 1]):
        j = x.indices[k]
        if x.data[k] > 0:
            out[j] = s[j] + penalty_at(box, i, j)
        elif x.data[k] < 0:
            out[j] = s[j] - penalty_at(box, i, j)


def dual_point(problem, matrix, const real[:, ::1] guess):
    """The whole of U, for a symmetric guess."""
    cdef Box box = box_of(problem)
    cdef Csr x = csr_of(matrix)
    cdef Py_ssize_t i
    dual_array = np.empty((box.size, box.size))
    cdef double[:, ::1] dual = dual_array
    with nogil:
        for i in range(box.size):
            dual_row(&box, &x, i, &guess[i, 0], &dual[i, 0])
    return dual_array


cdef simd_double fill_panel(
    const Box* box, const Csr* x, Py_ssize_t first, const real* guess, Py_ssize_t stride,
    double* work, float* out,
) noexcept nogil:
    """out = E[:, first:first + PANEL], padded with zeros. Returns its sum of squares."""
    cdef Py_ssize_t p = box.size, width = min(<Py_ssize_t>PANEL, p - first), i, c
    cdef double* rows = work
    cdef double* panel = work + PANEL * p
    cdef double squares = 0
    cdef unsigned mode = flush_subnormals()
    for c in range(width):
        dual_row(box, x, first + c, guess + (first + c) * stride, rows + c * p)
    for i in range(width * p, PANEL * p):
        rows[i] = 0
    for i in range(p):
        for c in range(PANEL):
            panel[i * PANEL + c] = rows[c * p + i]
    times_panel(x, panel, rows)
    for c in range(width):
        rows[(first + c) * PANEL + c] -= 1
    for i in range(PANEL * p):
        out[i] = <float>rows[i]
        squares += rows[i] * rows[i]
    for i in range(PANEL * p, PANEL * ((p + PANEL - 1) // PANEL * PANEL)):
        out[i] = 0
    restore_mode(mode)
    return squares


def fill_residual(
    problem, matrix, const real[:, ::1] guess, float[:, :, ::1] panels,
    Py_ssize_t first, Py_ssize_t last, int threads,
):
    """Store E's panels first to last in single precision, and return their sum of squares."""
    cdef Box box = box_of(problem)
    cdef Csr x = csr_of(matrix)
    cdef Py_ssize_t k
    buffer = np.empty((threads, 2 * PANEL * box.size + 8))
    cdef double[:, ::1] work = buffer
    cdef Py_ssize_t aligned = (-<Py_ssize_t>&work[0, 0] & 63) // 8
    squares_array = np.empty(last - first)
    cdef double[::1] squares = squares_array
    for k in prange(first, last, nogil=True, num_threads=threads, schedule="dynamic"):
        squares[k - first] = fill_panel(
            &box, &x, k * PANEL, &guess[0, 0], guess.shape[1], &work[threadid(), aligned],
            &panels[k, 0, 0],
        )
    return sum(squares_array.tolist())


cdef simd_double tile_trace(const float* a, const float* b) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef float flipped[PANEL * PANEL]
    cdef double total = 0
    for i in range(PANEL):
        for j in range(PANEL):
            flipped[i * PANEL + j] = b[j * PANEL + i]
    for i in range(PANEL * PANEL):
        total += <double>a[i] * flipped[i]
    return total


def trace_of_square(const float[:, :, ::1] panels):
    """trace(E E), from panels whose rows are padded with zeros to a whole number of tiles."""
    cdef Py_ssize_t k, m
    cdef double total = 0
    with nogil:
        for k in range(panels.shape[0]):
            total += tile_trace(&panels[k, k * PANEL, 0], &panels[k, k * PANEL, 0])
            for m in range(k):
                total += 2 * tile_trace(&panels[k, m * PANEL, 0], &panels[m, k * PANEL, 0])
    return total


PANEL_WIDTH = PANEL
