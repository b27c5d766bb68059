"""Every step of a small solve with a scalar penalty: scaling, block ascent and the certificate.

On a few dozen variables the arithmetic takes less time than Python's calls and allocations. So one
object holds dense arrays for the whole solve, or a whole path, and each step is one call. The
sweeps are those of `block_ascent.pyx`, in single precision and a column at a time. The certificate
is that of `certificate/residual.pyx`, in double precision.
"""
import numpy as np

from ..common.tally import add_blocked_flops, add_flops
from ..linalg.dense import cholesky_logdet
from ..linalg.sparse import from_dense

from cpython.exc cimport PyErr_CheckSignals
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs, log, sqrt
from libc.stdlib cimport free
from libc.string cimport memcpy, memset
from scipy.linalg.cython_lapack cimport dpotri

from ..common.buffers cimport address_of, aligned_zeros, doubles_of, ints_of
from ..common.primitives cimport (
    SCALING_ROUNDINGS, Box, Csr, axpy, clip, csr_of, flush_subnormals, penalty_at, restore_mode,
)
from ..common.coefficients cimport Column, free_columns, new_columns, put, restart
from .working_set cimport Scratch, fit_column


cdef class SmallAscent:
    """The problem on the correlation scale, with W, X and the certificate's arrays all dense.

    Attributes:
        margin: The share of the way from S to the identity that stays in the box.
        change: The root mean square of W's change in the last sweep.
    """

    cdef readonly double margin, change
    cdef double penalty, earlier_penalty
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
        for i in range(p):
            for k in range(given.indptr[i], given.indptr[i + 1]):
                j = given.indices[k]
                self.x[i * p + j] = self.x[j * p + i] = (
                    given.data[k] / self.scale[i] / self.scale[j]
                )
        for i in range(p):
            if not restart(&self.columns[i], p, sizeof(float)):
                raise MemoryError
            for j in range(p):
                if j != i and self.x[i * p + j] != 0:
                    put(&self.columns[i], j, <float>(-self.x[i * p + j] / self.x[i * p + i]))

    def follow_inverse(self):
        """Move W towards inverse(X), which `residual_sums` must have formed."""
        self.move_dual(self.factor)
        add_flops(5 * self.p * self.p)

    def lower(self, double penalty):
        """Go from a solution to a smaller penalty, with W on the line through the last two."""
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

    def sweep(self, double tolerance, double most_effort):
        """Replace each column of W in turn, and return the gain.

        It is inf if W would not stay definite, or all sweeps so far have taken too much effort.
        """
        cdef Py_ssize_t p = self.p, ld = self.ld, i, j
        cdef float* fitted = self.dual + p * ld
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
                self.scratch.flops += 2 * column.count + 3 * p
                for i in range(p):
                    squares += (fitted[i] - self.dual[j * ld + i]) ** 2
                for i in range(p):
                    self.dual[i * ld + j] = self.dual[j * ld + i] = fitted[i]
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
        cdef double total = 0
        memcpy(self.factor, self.x, p * p * sizeof(double))
        if (logdet := cholesky_logdet(self.squares[1])) is None:
            return None
        for i in range(p):
            total -= 2 * log(self.scale[i])
            for j in range(p):
                total += self.box.covariance[i * p + j] * self.x[i * p + j]
                total += penalty_at(&self.box, i, j) * fabs(self.x[i * p + j])
        add_flops(5 * p * p)
        return total - logdet

    def residual_sums(self, bint invert):
        """trace(E E), E's sum of squares, and its `rounding_radius`.

        The guess is W, or the inverse from `objective`'s factor.
        """
        cdef Py_ssize_t p = self.p, i, j
        cdef double nonzeros = 0
        cdef int size = <int>p, failed = 0
        cdef double s, x, width, guess, row, terms, trace = 0, squares = 0, radius = 0
        with nogil:
            if invert:
                dpotri("L", &size, self.factor, &size, &failed)
            for i in range(p):
                for j in range(i, p):
                    s, x = self.box.covariance[i * p + j], self.x[i * p + j]
                    guess = self.factor[i * p + j] if invert else self.dual[i * self.ld + j]
                    width, self.factor[j * p + i] = penalty_at(&self.box, i, j), guess
                    s += width if x > 0 else -width if x < 0 else clip(guess - s, width)
                    self.point[i * p + j] = self.point[j * p + i] = s
            memset(self.residual, 0, p * p * sizeof(double))
            for i in range(p):
                row, terms = 0, SCALING_ROUNDINGS
                for j in range(p):
                    if self.x[i * p + j] != 0:
                        axpy(p, self.x[i * p + j], self.point + j * p, self.residual + i * p)
                        row, terms = row + fabs(self.x[i * p + j]), terms + 1
                radius += (terms * row) ** 2
                nonzeros += terms - SCALING_ROUNDINGS
                self.residual[i * p + i] -= 1
            for i in range(p):
                for j in range(p):
                    trace += self.residual[i * p + j] * self.residual[j * p + i]
                    squares += self.residual[i * p + j] ** 2
        add_flops(2 * nonzeros * p + 6 * p * p)
        if invert:
            add_blocked_flops(2 * p * p * p // 3)
        return trace, squares, sqrt(radius * p) * DBL_EPSILON / 2

    def matrix(self):
        """X in the user's units."""
        cdef Py_ssize_t p = self.p, i, j
        for i in range(p):
            for j in range(i + 1):
                self.point[i * p + j] = self.point[j * p + i] = (
                    self.x[i * p + j] * self.scale[i] * self.scale[j]
                )
        return from_dense(self.squares[2])
