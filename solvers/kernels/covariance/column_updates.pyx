"""Block descent for the covariance lasso (Wang 2014), a row and column of C at a time.

The objective is logdet C + trace(S inverse(C)) + sum(penalty * |C|). For column j, beta is its part
off the diagonal and gamma its Schur complement, as in Wang's equation 3. The best gamma has a
closed form, and the best beta solves a lasso. Write K for the inverse of C without row and column
j, padded with zeros, and A = K S K. With v = K beta - e_j, g = K S v and a = v'S v,

    inverse(C)              = K + v v' / gamma
    inverse(C) S inverse(C) = A + h v' + v h',  where h = g / gamma + a v / (2 gamma^2).

So a column is taken out of both matrices, and put back, by updates of low rank: p^2 operations,
where forming K and A afresh would take p^3.
"""
import numpy as np

from ..common.tally import add_blocked_flops, add_flops

cimport cython
from libc.math cimport INFINITY, copysign, fabs, sqrt
from libc.string cimport memcpy, memset
from scipy.linalg.cython_blas cimport dgemm
from scipy.linalg.cython_lapack cimport dposv

from ..common.buffers cimport aligned_zeros
from ..common.lasso cimport LASSO_WORK, coordinate_pass, orthant_step, solve_lasso
from ..common.primitives cimport (
    Flops, add_rows, axpy, cholesky_flops, dot, flush_subnormals, newton_coordinate, restore_mode,
    simd_double, simd_void, subgradient,
)

cdef enum:
    RANK = 64  # the most updates that wait before they are applied in one matrix product
    INDEX_BITS = 0xFFFFF
    ROUNDS = 10  # the most times that a column's working set grows
    PLAIN_PASSES = 10_000  # rounding may keep a plain lasso from its tolerance


cdef void add_product(
    int n, int rank, double factor, double* left, double* right, int stride,
    double* out, int out_stride,
) noexcept nogil:
    """out[:n, :n] += factor * left[:rank, :n].T @ right[:rank, :n]"""
    cdef double one = 1
    if n and rank:
        dgemm("N", "T", &n, &n, &rank, &factor, right, &stride, left, &stride, &one,
              out, &out_stride)


cdef simd_void add_picked(
    Py_ssize_t count, double factor, const double* row, const int* picks, double* out
) noexcept nogil:
    """out += factor * row[picks], for rising picks. Long runs are added as vectors."""
    cdef Py_ssize_t i, m = 0
    cdef const double* run
    while m + 8 <= count:
        if picks[m + 7] - picks[m] == 7:
            run = row + picks[m]
            for i in range(8):
                out[m + i] += factor * run[i]
        else:
            for i in range(8):
                out[m + i] += factor * row[picks[m + i]]
        m += 8
    for i in range(m, count):
        out[i] += factor * row[picks[i]]


@cython.final
cdef class Deferred:
    """The symmetric matrix base + left.T @ right. Rows and vectors are padded to `stride`.

    An update at a time would stream the whole matrix through the cache for every column.
    """

    cdef double[:, ::1] base, left, right, left_part, right_part
    cdef double[::1] factors
    cdef int[::1] counting
    cdef int size, stride, rank, most
    cdef Flops flops, blocked_flops

    def __init__(self, int size):
        self.size, self.stride, self.rank = size, (size + 7) & ~7, 0
        self.most = min(RANK, 4 + size // 8)  # every read pays for the updates that wait
        self.base = aligned_zeros(size, self.stride, 8)
        self.left, self.right, self.left_part, self.right_part = np.split(
            aligned_zeros(4 * RANK, self.stride, 8), 4)
        self.factors = np.empty(RANK)
        self.counting = np.arange(RANK, dtype=np.intc)

    cdef view(self):
        self.flush()
        self.report()
        return np.asarray(self.base)[:, :self.size]

    cdef report(self):
        add_flops(self.flops)
        add_blocked_flops(self.blocked_flops)
        self.flops = self.blocked_flops = 0

    cdef void flush(self) noexcept nogil:
        add_product(self.size, self.rank, 1, &self.left[0, 0], &self.right[0, 0], self.stride,
                    &self.base[0, 0], self.stride)
        self.blocked_flops += <Flops>2 * self.size * self.size * self.rank
        self.rank = 0

    cdef void add(self, double factor, const double* x, const double* y) noexcept nogil:
        """self += factor * outer(x, y)"""
        if self.rank == self.most:
            self.flush()
        memset(&self.left[self.rank, 0], 0, self.stride * sizeof(double))
        axpy(self.stride, factor, x, &self.left[self.rank, 0])
        memcpy(&self.right[self.rank, 0], y, self.stride * sizeof(double))
        self.rank += 1
        self.flops += self.size

    cdef void combine(
        self, Py_ssize_t count, const int* rows, const double* weights, double* out
    ) noexcept nogil:
        """out = weights @ self[rows]"""
        cdef Py_ssize_t r, m
        cdef double total
        cdef const double* left
        for r in range(self.rank):
            total, left = 0, &self.left[r, 0]
            for m in range(count):
                total += weights[m] * left[rows[m]]
            self.factors[r] = total
        memset(out, 0, self.stride * sizeof(double))
        add_rows(self.stride, count, rows, weights, &self.base[0, 0], self.stride, out)
        add_rows(self.stride, self.rank, &self.counting[0], &self.factors[0], &self.right[0, 0],
                 self.stride, out)
        self.flops += 2 * (self.rank * count + (count + self.rank) * self.size)

    cdef void gather(
        self, int count, const int* rows, double factor, double* out, int stride
    ) noexcept nogil:
        """out[:count, :count] += factor * self[rows][:, rows]"""
        cdef Py_ssize_t a, r
        if 3 * count > self.size:
            self.flush()
        for a in range(count):
            add_picked(count, factor, &self.base[rows[a], 0], rows, out + a * stride)
        for r in range(self.rank):
            for a in range(count):
                self.left_part[r, a] = self.left[r, rows[a]]
                self.right_part[r, a] = self.right[r, rows[a]]
        add_product(count, self.rank, factor, &self.left_part[0, 0], &self.right_part[0, 0],
                    self.stride, out, stride)
        self.flops += <Flops>2 * count * count
        self.blocked_flops += <Flops>2 * count * count * self.rank


cdef union Slope:
    double size
    long long bits  # these order as non-negative doubles do, and their maximum vectorises


cdef simd_double greedy_pass(
    Py_ssize_t k, Py_ssize_t stride, const double* gram, const double* penalty,
    double* beta, double* residual, double tolerance, Flops* flops,
) noexcept nogil:
    """Up to k steps, each along the steepest coordinate. Returns the last one's slope."""
    cdef Py_ssize_t a, i, taken = 0
    cdef double steepest = 0, step, pull, excess
    cdef const double* row
    cdef long long top, key
    cdef Slope slope
    while taken < k:
        top = 0
        for i in range(k):
            pull = residual[i] - copysign(penalty[i], beta[i])
            excess = max(fabs(residual[i]) - penalty[i], 0.0)
            slope.size = fabs(pull if beta[i] != 0 else excess)
            key = (slope.bits & ~INDEX_BITS) | i  # the index rides in the last digits
            top = max(top, key)
        a, slope.bits = top & INDEX_BITS, top & ~INDEX_BITS
        steepest = slope.size
        if not steepest > tolerance:
            break
        row = gram + a * stride
        step = newton_coordinate(beta[a], -residual[a], row[a], penalty[a]) - beta[a]
        beta[a] += step
        for i in range(stride):
            residual[i] -= step * row[i]
        taken += 1
    flops[0] += 2 * k * min(taken + 1, k) + (2 * k + 6) * taken  # the searches, and the steps
    return steepest


cdef class Columns:
    """Block descent on C, in place. A subclass says how a column's beta is improved."""

    cdef double[:, ::1] matrix
    cdef const double[:, ::1] penalty
    cdef Deferred inverse, sandwich
    cdef int size, count, stride
    cdef double a, gamma
    cdef Flops flops, blocked_flops
    cdef double[::1] v, g, h, moved_v, moved_g, slope
    # The working set, on which beta may change, and Wang's equation 6 on it, times gamma / 2.
    cdef int[::1] members, support
    cdef double[::1] gram, beta, weights, residual, work

    def __init__(self, matrix, penalty):
        self.matrix, self.penalty, self.size = matrix, penalty, len(matrix)
        self.inverse, self.sandwich = Deferred(self.size), Deferred(self.size)
        padded = self.inverse.stride
        self.v, self.g, self.h = aligned_zeros(3, padded, 8)
        self.moved_v, self.moved_g, self.slope = aligned_zeros(3, padded, 8)
        self.beta, self.weights, self.residual = aligned_zeros(3, padded, 8)
        self.members, self.support = np.zeros((2, padded), np.intc)
        self.work = aligned_zeros(LASSO_WORK, padded, 8).ravel()
        self.gram = aligned_zeros(padded, padded, 8).ravel()

    def kept(self):
        """Views of inverse(C) and inverse(C) S inverse(C). Fill them before the first sweep."""
        return self.inverse.view(), self.sandwich.view()

    def sweep(self, int first, int last):
        """Update these columns. False if rounding has broken the kept matrices."""
        cdef int j
        cdef bint sound = True
        cdef unsigned mode
        self.flops = self.blocked_flops = 0
        with nogil:
            mode = flush_subnormals()
            for j in range(first, last):
                sound = self.take_out(j) and self.improve(j) and self.put_back(j)
                if not sound:
                    break
            restore_mode(mode)
        add_flops(self.flops)
        add_blocked_flops(self.blocked_flops)
        self.inverse.report()
        self.sandwich.report()
        return sound

    cdef bint improve(self, int j) noexcept nogil:
        return True

    cdef bint take_out(self, int j) noexcept nogil:
        """Read v, g and a off row j, leave K and A, and choose gamma."""
        cdef Py_ssize_t i
        cdef double one = 1, gamma
        self.inverse.combine(1, &j, &one, &self.v[0])
        self.sandwich.combine(1, &j, &one, &self.g[0])
        gamma = 1 / self.v[j]
        self.a = self.g[j] * gamma * gamma
        for i in range(self.size):
            self.v[i] *= -gamma
            self.g[i] = -gamma * self.g[i] - self.a / gamma * self.v[i]
        self.flops += 4 * self.size
        self.update(-1, gamma)
        self.gamma = 2 * self.a / (1 + sqrt(1 + 4 * self.a * self.penalty[j, j]))  # equation 5
        return gamma > 0 and self.a > 0

    cdef bint put_back(self, int j) noexcept nogil:
        cdef Py_ssize_t i
        self.matrix[j, j] = 0
        for i in range(self.size):
            self.matrix[i, j] = self.matrix[j, i]
        self.matrix[j, j] = self.gamma + dot(self.size, &self.matrix[j, 0], &self.v[0])
        self.flops += 2 * self.size
        self.update(1, self.gamma)
        return 0 < self.a < INFINITY

    cdef void update(self, double sign, double gamma) noexcept nogil:
        cdef Py_ssize_t i
        cdef double along = self.a / (2 * gamma * gamma), across = 1 / gamma
        for i in range(self.size):
            self.h[i] = across * self.g[i] + along * self.v[i]
        self.flops += 3 * self.size
        self.inverse.add(sign / gamma, &self.v[0], &self.v[0])
        self.sandwich.add(sign, &self.h[0], &self.v[0])
        self.sandwich.add(sign, &self.v[0], &self.h[0])

    cdef double steepest(self, int j) noexcept nogil:
        """Set the slope of the smooth part. Returns the largest subgradient of least size."""
        cdef Py_ssize_t i
        cdef double largest = 0, ridge = self.gamma * self.penalty[j, j]
        for i in range(self.size):
            self.slope[i] = self.g[i] + ridge * self.v[i]
            if i != j:
                largest = max(largest, fabs(subgradient(
                    self.matrix[j, i], self.slope[i], self.gamma * self.penalty[j, i])))
        self.flops += 4 * self.size
        return largest

    cdef void load(self, int j) noexcept nogil:
        """Form the subproblem on `members`."""
        cdef Py_ssize_t m, i
        self.stride = (self.count + 7) & ~7
        memset(&self.gram[0], 0, <size_t>self.count * self.stride * sizeof(double))
        memset(&self.residual[0], 0, self.stride * sizeof(double))
        self.sandwich.gather(self.count, &self.members[0], 1, &self.gram[0], self.stride)
        if self.penalty[j, j] > 0:
            self.inverse.gather(self.count, &self.members[0], self.gamma * self.penalty[j, j],
                                &self.gram[0], self.stride)
        for m in range(self.count):
            i = self.members[m]
            self.beta[m], self.residual[m] = self.matrix[j, i], -self.slope[i]
            self.weights[m] = self.gamma * self.penalty[j, i]

    cdef void store(self, int j) noexcept nogil:
        """Move column j to `beta`, and v, g and a with it."""
        cdef Py_ssize_t m, i
        cdef double* step = &self.work[0]
        for m in range(self.count):
            i = self.members[m]
            step[m] = self.beta[m] - self.matrix[j, i]
            self.matrix[j, i] = self.beta[m]
        self.inverse.combine(self.count, &self.members[0], step, &self.moved_v[0])
        self.sandwich.combine(self.count, &self.members[0], step, &self.moved_g[0])
        for m in range(self.count):
            i = self.members[m]
            self.a += step[m] * (2 * self.g[i] + self.moved_g[i])
        axpy(self.size, 1.0, &self.moved_v[0], &self.v[0])
        axpy(self.size, 1.0, &self.moved_g[0], &self.g[0])
        self.flops += 6 * self.count + 2 * self.size  # with `load`'s weights


cdef class CyclicColumns(Columns):
    """Solves each column's lasso until its steepest slope has fallen to `share` of the first."""

    cdef double share

    def __init__(self, matrix, penalty, double share):
        super().__init__(matrix, penalty)
        self.share = share

    cdef bint improve(self, int j) noexcept nogil:
        cdef int i, _round
        cdef double tolerance = max(self.share * self.steepest(j), 1e-15)
        for _round in range(ROUNDS):
            self.count = 0
            for i in range(self.size):
                if i != j and (self.matrix[j, i] != 0 or self.excess(j, i) > 0):
                    self.members[self.count] = i
                    self.count += 1
            self.load(j)
            self.lasso(tolerance)
            self.store(j)
            self.steepest(j)
            self.flops += 4 * self.size  # `excess`, before and after
            if not self.has_newcomer(j, tolerance):
                break
        return True

    cdef inline double excess(self, int j, int i) noexcept nogil:
        return fabs(self.slope[i]) - self.gamma * self.penalty[j, i]

    cdef bint has_newcomer(self, int j, double tolerance) noexcept nogil:
        """Whether an entry outside the working set, which is sorted, should leave zero."""
        cdef int i, m = 0
        for i in range(self.size):
            if m < self.count and self.members[m] == i:
                m += 1
            elif i != j and self.excess(j, i) > tolerance:
                return True
        return False

    cdef void lasso(self, double tolerance) noexcept nogil:
        solve_lasso(self.count, self.stride, &self.gram[0], self.stride, &self.weights[0],
                    &self.beta[0], &self.residual[0], tolerance, &self.work[0], &self.support[0],
                    &self.flops)


cdef class GreedyColumns(CyclicColumns):
    """The steepest coordinate first, with the cyclic lasso's help where descent crawls."""

    cdef void lasso(self, double tolerance) noexcept nogil:
        cdef int passes
        cdef double slope, previous = 0
        for passes in range(100):
            slope = greedy_pass(self.count, self.stride, &self.gram[0], &self.weights[0],
                                &self.beta[0], &self.residual[0], tolerance, &self.flops)
            if not slope > tolerance:
                return
            if passes > 1 and slope > 0.5 * previous:
                orthant_step(self.count, self.stride, &self.gram[0], self.stride,
                             &self.weights[0], &self.beta[0], &self.residual[0], tolerance,
                             &self.work[0], &self.support[0], 2 * self.count, &self.flops, NULL)
            else:
                previous = slope


cdef class PlainCyclicColumns(CyclicColumns):
    """Wang's equation 7 on every entry in turn: no working set, and no conjugate gradients."""

    cdef bint improve(self, int j) noexcept nogil:
        cdef int i, _pass
        cdef double tolerance = max(self.share * self.steepest(j), 1e-15)
        self.count = self.size - 1
        for i in range(self.count):
            self.members[i] = i + (i >= j)
        self.load(j)
        for _pass in range(PLAIN_PASSES):
            if not self.one_pass(tolerance) > tolerance:
                break
        self.store(j)
        return True

    cdef double one_pass(self, double tolerance) noexcept nogil:
        return coordinate_pass(self.count, self.stride, &self.gram[0], self.stride,
                               &self.weights[0], &self.beta[0], &self.residual[0], &self.flops,
                               NULL)


cdef class PlainGreedyColumns(PlainCyclicColumns):
    """The same, with the steepest coordinate first."""

    cdef double one_pass(self, double tolerance) noexcept nogil:
        return greedy_pass(self.count, self.stride, &self.gram[0], &self.weights[0],
                           &self.beta[0], &self.residual[0], tolerance, &self.flops)


cdef class RidgeColumns(Columns):
    """Minimises Wang's equation 11, in which a parabola lies above sqrt(beta^2 + epsilon)."""

    cdef double epsilon

    def __init__(self, matrix, penalty, double epsilon):
        super().__init__(matrix, penalty)
        self.epsilon = epsilon

    cdef bint improve(self, int j) noexcept nogil:
        cdef int i, one = 1, failed = 0
        cdef Py_ssize_t m
        cdef double ridge
        self.count = 0
        for i in range(self.size):
            if i != j and self.penalty[j, i] < INFINITY:
                self.members[self.count] = i
                self.count += 1
        if self.count == 0:
            return True
        self.steepest(j)
        self.load(j)
        for m in range(self.count):
            ridge = self.weights[m] / sqrt(self.beta[m] * self.beta[m] + self.epsilon)
            self.gram[m * self.stride + m] += ridge
            self.residual[m] -= ridge * self.beta[m]
        dposv("L", &self.count, &one, &self.gram[0], &self.stride, &self.residual[0],
              &self.stride, &failed)
        self.blocked_flops += cholesky_flops(self.count, failed)
        if failed:
            return False
        self.flops += (<Flops>2 * self.count + 8) * self.count  # two triangular solves
        axpy(self.count, 1.0, &self.residual[0], &self.beta[0])
        self.store(j)
        return True
