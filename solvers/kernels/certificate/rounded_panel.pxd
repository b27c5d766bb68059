"""Columns of E = X U - I where S, and so U, is known only in single precision.

Such a U may miss the true box. Let U* be U clipped into that box, and put on its true faces where X
is nonzero. An entry that is clearly inside needs no clipping. Any other moves by at most
FACE_ROUNDINGS roundings of |S| + |U|: one for S, three for the penalty, and one for their sum. So
each column records its own norm and that of |S| + |U| near the faces, from which `residual.pyx`
bounds the distance to the E of U*.
"""
from libc.math cimport fabsf
from libc.string cimport memset

from ..common.lines cimport transpose
from ..common.primitives cimport (
    PANEL, Box, Csr, centre_row, panel_rows, real, simd_void, single_panel_rows, weights_row,
)

cdef enum:
    FACE_ROUNDINGS = 6
    WIDTH = 2 * PANEL  # columns at a time: two cache lines of floats in each row


cdef inline simd_void rounded_row(
    const Box* box, const Csr* x, Py_ssize_t i, const real* guess, float* out, double* squares
) noexcept nogil:
    """Row i of U. squares[0] is its own sum of squares, and squares[1] that near the faces."""
    cdef const float* s = centre_row(box, i, out)
    cdef const float* weights = weights_row(box, i, out)
    cdef float scale = <float>box.row_scale[i], clear = 1e-6, zero = 0
    cdef float width, value, size, own = 0, near = 0
    cdef Py_ssize_t j, k
    for j in range(box.size):
        width, value = scale * weights[j], <float>guess[j]
        value = value if value < s[j] + width else s[j] + width
        value = value if value > s[j] - width else s[j] - width
        out[j], size = value, fabsf(s[j]) + fabsf(value)
        own += value * value
        size = zero if fabsf(value - s[j]) + clear * size < width else size
        near += size * size
    for k in range(x.indptr[i], x.indptr[i + 1]):
        if x.data[k] != 0:
            j = x.indices[k]
            width = zero if j == i else scale * weights[j]
            out[j] = s[j] + width if x.data[k] > 0 else s[j] - width
            own += out[j] * out[j]
            near += (fabsf(s[j]) + fabsf(out[j])) ** 2
    squares[0], squares[1] = own, near


cdef inline simd_void split_rows(
    Py_ssize_t p, const float* rows, float* left, float* right
) noexcept nogil:
    cdef Py_ssize_t i, c
    for i in range(p):
        for c in range(PANEL):
            left[i * PANEL + c] = rows[i * WIDTH + c]
        for c in range(PANEL):
            right[i * PANEL + c] = rows[i * WIDTH + PANEL + c]


cdef inline simd_void double_product(
    const Csr* x, const float* panel, Py_ssize_t first, double* work, float* out
) noexcept nogil:
    """out = X @ panel[:, :PANEL] - I[:, first:first + PANEL], in double precision."""
    cdef Py_ssize_t p = x.size, i, c
    cdef double* product = work + PANEL * p
    for i in range(p):
        for c in range(PANEL):
            work[i * PANEL + c] = panel[i * WIDTH + c]
    panel_rows(0, p, x.indptr, x.indices, x.data, work, product)
    for c in range(min(<Py_ssize_t>PANEL, p - first)):
        product[(first + c) * PANEL + c] -= 1
    for i in range(PANEL * p):
        out[i] = <float>product[i]


cdef inline void fill_rounded(
    const Box* box, const Csr* x, const float* entries, Py_ssize_t first, const real* guess,
    Py_ssize_t stride, double* work, float* left, float* right, double* squares,
) noexcept nogil:
    """Two panels of E from column `first` on: in single precision, if X's `entries` are given."""
    cdef Py_ssize_t p = box.size, width = min(<Py_ssize_t>WIDTH, p - first), c
    cdef Py_ssize_t ld = ((p + 15) // 16 | 1) * 16
    cdef float* panel = <float*>work
    cdef float* rows = panel + WIDTH * p
    for c in range(width):
        rounded_row(box, x, first + c, guess + (first + c) * stride, rows + c * ld,
                    squares + 2 * (first + c))
    memset(rows + width * ld, 0, (WIDTH - width) * ld * sizeof(float))
    transpose(WIDTH, p, rows, ld, panel, WIDTH)
    if entries == NULL:
        double_product(x, panel, first, <double*>rows, left)
        double_product(x, panel + PANEL, first + PANEL, <double*>rows, right)
        return
    single_panel_rows(0, p, x.indptr, x.indices, entries, panel, rows)
    for c in range(width):
        rows[(first + c) * WIDTH + c] -= 1
    split_rows(p, rows, left, right)
