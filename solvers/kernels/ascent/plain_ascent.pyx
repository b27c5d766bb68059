"""Block ascent as Friedman, Hastie and Tibshirani describe it, for comparison with their paper.

It solves the lassos of `block_ascent.pyx`, but one at a time, by cyclic coordinate descent over
all the variables: no working sets, no conjugate gradients and no batches. It has the interface of
`BlockAscent`, so that the same sweeps can drive either.

The paper writes each coordinate's step with an inner product, whose zero terms it need not form.
Keeping the residual gives the same steps for as many operations: 2 p a pass for each nonzero.
"""
import numpy as np
from scipy import sparse

from ..common.tally import add_flops

from libc.math cimport INFINITY

from ..common.lasso cimport coordinate_pass
from ..common.primitives cimport Flops, axpy, flush_subnormals, restore_mode

cdef enum:
    MOST_PASSES = 10_000  # rounding may keep a lasso from its tolerance


cdef class PlainAscent:
    """The lasso coefficients of every column, and the sweeps that improve them and `dual`."""

    cdef const double[:, ::1] covariance, weights
    cdef const double[::1] row_scale
    cdef double[:, ::1] dual, coefficients
    cdef double[::1] schur, penalty, residual
    cdef double squares, gain
    cdef Py_ssize_t size, refused
    cdef Flops flops
    cdef readonly double effort

    def __init__(self, problem, dual):
        self.size, self.covariance, self.dual = problem.size, problem.covariance, dual
        self.row_scale, self.weights = problem.penalty.row_scale, problem.penalty.weights
        self.coefficients = np.zeros((self.size, self.size))
        self.schur = problem.covariance.diagonal().copy()
        self.penalty, self.residual = np.empty((2, self.size))

    @property
    def nonzeros(self):
        """The number of nonzero coefficients, over all the columns."""
        return np.count_nonzero(self.coefficients)

    def load(self, matrix):
        """Take the coefficients that a precision matrix implies: b = -X[j] / X[j, j]."""
        self.schur = 1 / matrix.diagonal()
        self.coefficients = np.ascontiguousarray(-matrix.toarray() / matrix.diagonal()[:, None])
        np.fill_diagonal(np.asarray(self.coefficients), 0)

    def sweep(self, Py_ssize_t start, Py_ssize_t stop, _batch, double tolerance, _relaxation):
        """Update columns start to stop, one at a time."""
        cdef Py_ssize_t j
        cdef unsigned mode
        self.flops = 0
        with nogil:
            mode = flush_subnormals()
            for j in range(start, stop):
                self.fit(j, tolerance)
                self.write(j)
            restore_mode(mode)
        add_flops(self.flops)

    cdef void fit(self, Py_ssize_t j, double tolerance) noexcept nogil:
        cdef Py_ssize_t i, _pass, p = self.size, row = j if self.weights.shape[0] > 1 else 0
        cdef double* beta = &self.coefficients[j, 0]
        for i in range(p):
            self.penalty[i] = self.row_scale[j] * self.weights[row, i]
            self.residual[i] = self.covariance[j, i]
        self.penalty[j] = INFINITY  # which leaves variable j out of its own lasso
        self.flops += p
        for i in range(p):
            if beta[i] != 0:
                axpy(p, -beta[i], &self.dual[i, 0], &self.residual[0])
                self.flops += 2 * p
        for _pass in range(MOST_PASSES):
            self.effort += p
            if not coordinate_pass(p, p, &self.dual[0, 0], self.dual.shape[1], &self.penalty[0],
                                   beta, &self.residual[0], &self.flops, NULL) > tolerance:
                break

    cdef void write(self, Py_ssize_t j) noexcept nogil:
        """Put the fitted values in row and column j, unless W would not stay definite."""
        cdef Py_ssize_t i
        cdef double fitted, square, schur = self.dual[j, j]
        for i in range(self.size):
            schur -= self.coefficients[j, i] * (self.covariance[j, i] - self.residual[i])
        self.flops += 3 * self.size
        if not schur > 0:
            self.refused += 1
            return
        self.schur[j] = schur
        self.flops += 7 * self.size
        for i in range(self.size):
            if i != j:
                fitted = self.covariance[j, i] - self.residual[i]
                square = (fitted - self.dual[j, i]) * (fitted - self.dual[j, i])
                self.squares += square
                self.gain += square / (schur * self.schur[i])  # logdet W's, to second order
                self.dual[j, i] = self.dual[i, j] = fitted

    def totals(self):
        """Since the last call: W's squared change, the gain, and the columns that were refused."""
        totals = self.squares, self.gain, self.refused
        self.squares = self.gain = self.refused = 0
        return totals

    def matrix(self):
        """X: the mean of what the two lassos of each pair imply."""
        diagonal = sparse.diags_array(1 / np.asarray(self.schur))
        rows = diagonal @ sparse.csr_array(np.asarray(self.coefficients))
        return sparse.csr_array(diagonal - (rows + rows.T) / 2).sorted_indices()
