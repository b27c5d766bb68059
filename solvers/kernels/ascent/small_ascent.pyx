"""Every step of a small solve with a scalar penalty: scaling, block ascent and the certificate.

On a few dozen variables the arithmetic takes less time than Python's calls and allocations. So one
object holds dense arrays for the whole solve, or a whole path, and each step is one call. The
sweeps are those of `block_ascent.pyx`, in single precision and a column at a time. The certificate
is that of `certificate/residual.pyx`, in double precision.
"""
import numpy as np

from ..common.tally import add_blocked_flops, add_flops
from ..linalg.sparse import trusted_csr

from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, isfinite, log, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dpotrf, dpotri

from ..common.batches cimport replace_row
from ..common.buffers cimport address_of, aligned_zeros, doubles_of, ints_of
from ..common.primitives cimport (
    SCALING_ROUNDINGS, Box, Csr, add_rows, cholesky_flops, clip, csr_of, dot, flush_subnormals,
    penalty_at, real, restore_mode, simd_void,
)
from ..common.coefficients cimport Column, free_columns, new_columns, put, restart
from .working_set cimport Scratch, fit_column, overshoot


cdef simd_void point_row(
    const Box* box, Py_ssize_t i, const double* x, const real* guess, double* out
) noexcept nogil:
    """Row i of U: on the box's face where X is nonzero, the clipped guess elsewhere."""
    cdef const double* s = box.covariance + i * box.size
    cdef const double* weights = box.weights + i * box.weights_stride
    cdef double scale = box.row_scale[i], width, step
    cdef Py_ssize_t j
    for j in range(box.size):
        width = scale * weights[j]
        step = clip(<double>guess[j] - s[j], width)
        step = width if x[j] > 0 else step
        out[j] = s[j] + (-width if x[j] < 0 else step)
    out[i] = s[i]


cdef class SmallAscent:
    """The problem on the correlation scale, with W, X and the certificate's arrays all dense.

    Attributes:
        margin: The share of the way from S to the identity that stays in the box.
        change: The root mean square of W's change in the last sweep.
    """

    cdef readonly double margin, change
    cdef double penalty, earlier_penalty
    cdef object weights
    cdef object arrays, squares
    cdef Box box
    cdef Py_ssize_t p, ld
    cdef Column* columns
    cdef Scratch scratch
    cdef float* dual  # W, and one more row for the column that is being fitted
    cdef double* scale
    cdef double* schur
    cdef double* x
    cdef double* factor
    cdef double* point
    cdef double* residual
    cdef double* earlier  # W - S at `earlier_penalty`; at first that is 0, where W = S

    def __cinit__(self, covariance, penalized_diagonal, double penalty):
        """`penalized_diagonal` is the diagonal of S plus its penalty."""
        cdef Py_ssize_t p = len(penalized_diagonal), padded = p + 16, i, j
        self.p, self.ld, self.columns = p, (p + 15) & ~15, new_columns(p)
        self.squares = np.zeros((6, p, p))
        dual = aligned_zeros(2 * p + 2, self.ld, sizeof(float))
        vectors, integers = np.empty((4, padded)), np.zeros((2, padded), np.intc)
        self.arrays = vectors, integers, dual
        self.x, self.scale = doubles_of(self.squares), doubles_of(vectors)
        self.factor, self.point = self.x + p * p, self.x + 2 * p * p
        self.residual, self.schur = self.x + 3 * p * p, self.scale + padded
        self.earlier, self.penalty, self.earlier_penalty = self.x + 5 * p * p, penalty, 0
        self.dual = <float*>address_of(dual, sizeof(float))
        cdef int* own = ints_of(integers)
        self.scratch = Scratch(0, -1, own, own + padded, self.scale + 2 * padded, NULL, NULL, 0, 0)
        cdef const double* given = doubles_of(covariance)
        cdef const double* variances = doubles_of(penalized_diagonal)
        cdef double* s = self.x + 4 * p * p
        cdef double* root = self.scale + 3 * padded
        cdef float* rounded = self.dual + (p + 1) * self.ld
        self.box = Box(p, s, root, root, 0, rounded, rounded + p * self.ld, self.ld)
        for i in range(p):
            self.scale[i] = 1 / sqrt(variances[i])
            root[i], s[i * p + i] = sqrt(penalty) * self.scale[i], 1
            for j in range(i):
                s[i * p + j] = s[j * p + i] = (
                    (given[i * p + j] + given[j * p + i]) / 2 * self.scale[i] * self.scale[j]
                )
        for i in range(p):
            rounded[p * self.ld + i] = <float>root[i]
            for j in range(p):
                rounded[i * self.ld + j] = <float>s[i * p + j]
        self.margin = self.move_dual(self.point)  # which is still zero
        add_flops(7 * p * p)

    def confine(self, graph):
        """Free the entries that `graph` stores, and forbid the rest. W starts as S."""
        cdef Csr given = csr_of(graph)
        cdef Py_ssize_t p = self.p, i, k
        self.weights = wide, narrow = np.full((p, p), np.inf), np.full((p, p), np.inf, np.float32)
        cdef double* weights = doubles_of(wide)
        cdef float* rounded = <float*>address_of(narrow, sizeof(float))
        for i in range(p):
            (<double*>self.box.row_scale)[i] = 1
            memcpy(self.dual + i * self.ld, self.box.rounded + i * self.ld, p * sizeof(float))
            for k in range(given.indptr[i], given.indptr[i + 1]):
                weights[i * p + given.indices[k]] = rounded[i * p + given.indices[k]] = 0
        self.box.weights, self.box.rounded_weights, self.box.weights_stride = weights, rounded, p

    def __dealloc__(self):
        free_columns(self.columns, self.p)
        free(self.scratch.block)

    cdef double move_dual(self, const double* goal) noexcept nogil:
        """Put W as far from S towards goal as the box allows, and return that share."""
        cdef Py_ssize_t p = self.p, i, j
        cdef const double* s = self.box.covariance
        cdef double share = 1, distance
        for i in range(p):
            for j in range(i):
                distance = fabs(goal[i * p + j] - s[i * p + j])
                if share * distance > penalty_at(&self.box, i, j):
                    share = penalty_at(&self.box, i, j) / distance
        for i in range(p):
            for j in range(p):
                self.dual[i * self.ld + j] = <float>(
                    s[i * p + j] + share * (goal[i * p + j] - s[i * p + j])
                )
            self.dual[i * self.ld + i] = 1
        return share

    def load(self, start):
        """Take X and the lassos' coefficients from a start, in the user's units."""
        cdef Csr given = csr_of(start)
        cdef Py_ssize_t p = self.p, i, j, k
        cdef double* row
        for i in range(p):
            row = self.x + i * p
            if not restart(&self.columns[i], given.indptr[i + 1] - given.indptr[i], sizeof(float)):
                raise MemoryError
            for k in range(given.indptr[i], given.indptr[i + 1]):
                j = given.indices[k]
                row[j] = given.data[k] / (self.scale[i] * self.scale[j])
            for k in range(given.indptr[i], given.indptr[i + 1]):
                j = given.indices[k]
                if j != i and row[j] != 0:
                    put(&self.columns[i], j, <float>(-row[j] / row[i]))

    def trail(self):
        """W at this penalty and at the one before, from which `resume` can go on."""
        dual, earlier = self.arrays[2][:self.p].copy(), self.squares[5].copy()
        return self.margin, self.penalty, self.earlier_penalty, dual, earlier

    def resume(self, trail):
        """Take up the `trail` of the same S, and go from there to this solve's penalty."""
        cdef double penalty = self.penalty
        self.margin, self.penalty, self.earlier_penalty, dual, earlier = trail
        self.arrays[2][:self.p], self.squares[5] = dual, earlier
        self.lower(penalty)

    def follow_inverse(self):
        """Move W towards inverse(X), which `residual_sums` must have formed."""
        self.move_dual(self.factor)
        add_flops(5 * self.p * self.p)

    def lower(self, double penalty):
        """Go from a solution to another penalty, with W on the line through the last two."""
        cdef Py_ssize_t p = self.p, i, j
        cdef const double* s = self.box.covariance
        cdef double* root = <double*>self.box.row_scale
        cdef double now, reach = (self.penalty - penalty) / (self.earlier_penalty - self.penalty)
        for i in range(p):
            root[i] = sqrt(penalty) * self.scale[i]
            (<float*>self.box.rounded_weights)[i] = <float>root[i]
        for i in range(p):
            for j in range(p):
                now = self.dual[i * self.ld + j] - s[i * p + j]
                self.dual[i * self.ld + j] = <float>(s[i * p + j] + clip(
                    now + reach * (now - self.earlier[i * p + j]), root[i] * root[j]
                ))
                self.earlier[i * p + j] = now
        self.margin = min(self.margin * penalty / self.penalty, 1)
        self.earlier_penalty, self.penalty, self.scratch.effort = self.penalty, penalty, 0
        add_flops(6 * p * p)

    def sweep(self, double tolerance, double most_effort, double relaxation=1):
        """Replace each column of W in turn, and return the gain.

        It is inf if W would not stay definite, or all sweeps so far have taken too much effort.
        """
        cdef Py_ssize_t p = self.p, ld = self.ld, i, j
        cdef float* dual = self.dual
        cdef float* fitted = dual + p * ld
        cdef const Column* column
        cdef double gain, total = 0, squares = 0
        cdef unsigned mode
        PyErr_CheckSignals()
        self.scratch.flops = 0
        with nogil:
            mode = flush_subnormals()
            for j in range(p):
                column, self.schur[j] = &self.columns[j], 0
                if fit_column(&self.box, self.dual, ld, j, &self.columns[j], &self.scratch,
                              tolerance, fitted, &gain):
                    fitted[j] = self.schur[j] = 1
                    for i in range(column.count):
                        self.schur[j] -= (
                            <double>(<float*>column.value)[i] * fitted[column.index[i]]
                        )
                if not self.schur[j] > 0 or self.scratch.effort > most_effort:
                    total = INFINITY
                    break
                total += gain / self.schur[j]
                if relaxation != 1:
                    overshoot(&self.box, j, column, relaxation, dual + j * ld, fitted,
                              self.scratch.excess)
                    fitted[j], self.scratch.flops = 1, self.scratch.flops + 6 * p
                self.scratch.flops += 2 * column.count + 3 * p
                squares += replace_row(ld, fitted, dual + j * ld)
                for i in range(p):
                    dual[i * ld + j] = fitted[i]
            restore_mode(mode)
        add_flops(self.scratch.flops)
        self.change = sqrt(squares) / p
        return fabs(total)

    def form(self):
        """Set X from the coefficients b: X[:, j] = (-b, 1) / schur[j], made symmetric."""
        cdef Py_ssize_t p = self.p, i, j, k
        memset(self.x, 0, p * p * sizeof(double))
        for j in range(p):
            self.x[j * p + j] = 1 / self.schur[j]
            for k in range(self.columns[j].count):
                i = self.columns[j].index[k]
                self.x[i * p + j] -= (<float*>self.columns[j].value)[k] / (2 * self.schur[j])
                self.x[j * p + i] = self.x[i * p + j]

    def objective(self):
        """f(X) in the user's units; None unless X is positive definite. Leaves X's factor."""
        cdef Py_ssize_t p = self.p, i, j
        cdef int size = <int>p, failed = 0
        cdef double total = dot(p * p, self.box.covariance, self.x)
        memcpy(self.factor, self.x, p * p * sizeof(double))
        dpotrf("L", &size, self.factor, &size, &failed)
        add_blocked_flops(cholesky_flops(p, failed))
        if failed:
            return None
        for i in range(p):
            total -= 2 * log(self.scale[i] * self.factor[i * p + i])
            for j in range(i if self.weights is None else 0):
                total += 2 * self.box.row_scale[i] * self.box.weights[j] * fabs(self.x[i * p + j])
        add_flops(4 * p * p)
        return total if isfinite(total) else None

    def residual_sums(self, bint invert):
        """trace(E E), E's sum of squares, and its `rounding_radius`.

        The guess is W, or the inverse from `objective`'s factor.
        """
        cdef Py_ssize_t p = self.p, i, j, count
        cdef int size = <int>p, failed = 0
        cdef double row, trace = 0, radius = 0, nonzeros = 0
        cdef int* places = self.scratch.picked
        cdef double* entries = self.scratch.excess
        cdef double* residual = self.residual
        cdef const double* x = self.x
        with nogil:
            if invert:
                dpotri("L", &size, self.factor, &size, &failed)
                for i in range(p):
                    for j in range(i):
                        self.factor[i * p + j] = self.factor[j * p + i]
            for i in range(p):
                if invert:
                    point_row(&self.box, i, x + i * p, self.factor + i * p, self.point + i * p)
                else:
                    point_row(&self.box, i, x + i * p, self.dual + i * self.ld, self.point + i * p)
            memset(residual, 0, p * p * sizeof(double))
            for i in range(p):
                row, count = 0, 0
                for j in range(p):
                    places[count], entries[count] = <int>j, x[i * p + j]
                    count += x[i * p + j] != 0
                for j in range(count):
                    row += fabs(entries[j])
                add_rows(p, count, places, entries, self.point, p, residual + i * p)
                radius += ((count + SCALING_ROUNDINGS) * row) ** 2
                nonzeros += count
                residual[i * p + i] -= 1
            for i in range(p):
                trace += residual[i * p + i] ** 2
                for j in range(i):
                    trace += 2 * residual[i * p + j] * residual[j * p + i]
        add_flops(2 * nonzeros * p + 6 * p * p)
        if invert:
            add_blocked_flops(2 * p * p * p // 3)
        return trace, dot(p * p, residual, residual), sqrt(radius * p) * DBL_EPSILON / 2

    def matrix(self):
        """X in the user's units."""
        cdef Py_ssize_t p = self.p, i, j, count = 0
        cdef const double* x = self.x
        for i in range(p * p):
            count += x[i] != 0
        arrays = np.empty(count + 1), np.empty(count + 1, np.intc), np.zeros(p + 1, np.intc)
        cdef double* data = doubles_of(arrays[0])
        cdef int* indices = ints_of(arrays[1])
        cdef int* indptr = ints_of(arrays[2])
        count = 0
        for i in range(p):
            for j in range(p):
                indices[count] = <int>j
                count += x[i * p + j] != 0
            indptr[i + 1] = <int>count
            for j in range(indptr[i], count):  # in this order both triangles round alike
                data[j] = (x[i * p + indices[j]] * self.scale[min(i, <Py_ssize_t>indices[j])]
                           * self.scale[max(i, <Py_ssize_t>indices[j])])
        return trusted_csr(arrays[0][:count], arrays[1][:count], arrays[2])
