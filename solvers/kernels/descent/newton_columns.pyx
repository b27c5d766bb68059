"""Coordinate descent on the Newton model of `newton_pairs.pyx`, a whole column of D at a time.

A change d of column j of D, and so of its row j, changes half the smooth part of the model by
g'd + d'(W_jj W + w w')d / 2, where w is column j of W, g that of S - W + W D W, and the diagonal
entry counts as 2 d_j. With the penalty, that is a lasso on the column's free pairs. A pass over it
costs their number squared, where the slopes g cost their number times p. So the descent stays in
each column until that has settled.
"""
import numpy as np

from ..common.tally import add_flops

from cython.parallel cimport parallel
from libc.math cimport fabs
from libc.string cimport memset

from ..common.buffers cimport address_of, aligned_zeros, doubles_of, ints_of
from ..common.lasso cimport LASSO_WORK, gather_gram, lasso_passes
from ..common.primitives cimport (
    PANEL, Flops, dot_rows, flush_subnormals, panel_rows, real, restore_mode, simd_void,
    single_panel_rows, subgradient,
)
from ..common.team cimport Member, Team, next_task, team_limit

cdef enum:
    LINE_BYTES = 8 * PANEL  # of a row of a panel, in either precision
    MOST_PASSES = 12  # over one column; more would be undone when its neighbours move
    SHARED_FROM = 150_000  # entries of W that a column's slopes read; threads meet after each
    # The vectors of one column, by their place in `Descent.vectors`.
    SLOPE = 0
    BETA = 1
    FIRST_BETA = 2
    RESIDUAL = 3
    PENALTY = 4
    W_J = 5
    WORK = 6
    VECTORS = WORK + LASSO_WORK

cdef double SETTLED = 0.1  # the share of a column's worst violation that may remain

cdef struct Descent:
    Py_ssize_t size, stride
    # The free set, as a symmetric CSR pattern and by pair.
    const int* indptr
    const int* indices
    const int* pair
    const int* slots
    const double* x
    const double* gradient
    const double* penalty
    double* target
    int* moving  # the rows that take part in a column's lasso, their pairs, and scratch space
    void* vectors  # VECTORS of them, and then the Gram matrix
    double relaxation
    Flops flops  # only `descend_column` adds to it, on one thread at a time


cdef simd_void fill_panel(
    const real* inverse, Py_ssize_t p, const int* columns, Py_ssize_t count, Py_ssize_t top,
    Py_ssize_t bottom, real* panel,
) noexcept nogil:
    """panel[top:bottom] = W[top:bottom, columns], with the last column repeated."""
    cdef Py_ssize_t width = LINE_BYTES // sizeof(real), i, c, first
    cdef const real* rows[8]
    for first in range(width // 8):
        for c in range(8):
            rows[c] = inverse + columns[min(8 * first + c, count - 1)] * p
        for i in range(top, bottom):
            for c in range(8):
                panel[i * width + 8 * first + c] = rows[c][i]


cdef simd_void lasso_gram(
    Py_ssize_t k, Py_ssize_t padded, real w_jj, const real* w, real* gram
) noexcept nogil:
    """gram = w_jj gram + w w', with zeros up to `padded`."""
    cdef Py_ssize_t a, b
    cdef real w_a
    for a in range(k):
        w_a = w[a]
        for b in range(padded):
            gram[a * padded + b] = w_jj * gram[a * padded + b] + w_a * w[b]
        for b in range(k, padded):
            gram[a * padded + b] = 0


cdef simd_void follow_step(
    real step, Py_ssize_t i, Py_ssize_t j, const real* panel, real* products
) noexcept nogil:
    """Keep products = D @ panel when D_ij and D_ji each grow by step."""
    cdef Py_ssize_t width = LINE_BYTES // sizeof(real), c
    for c in range(width):
        products[i * width + c] += step * panel[j * width + c]
    for c in range(width):
        products[j * width + c] += step * panel[i * width + c]


cdef void find_slopes(
    Descent* job, Py_ssize_t j, Py_ssize_t part, Py_ssize_t parts, const real* inverse,
    const real* strided, real* product,
) noexcept nogil:
    """One part of (W D W) on column j's free pairs, from D w as a column of a panel."""
    cdef Py_ssize_t p = job.size, width = LINE_BYTES // sizeof(real), i
    cdef Py_ssize_t k = job.indptr[j + 1] - job.indptr[j], fours = (k + 3) // 4
    cdef Py_ssize_t first = 4 * (fours * part // parts)  # as `dot_rows` groups them
    cdef Py_ssize_t last = min(k, 4 * (fours * (part + 1) // parts))
    for i in range(p):
        product[i] = strided[i * width]
    dot_rows(p, last - first, job.indices + job.indptr[j] + first, inverse, p, product,
             <real*>job.vectors + SLOPE * job.stride + first)


cdef void descend_column(
    Descent* job, Py_ssize_t j, const real* inverse, real* direction, const real* panel,
    real* products,
) noexcept nogil:
    """Solve column j's lasso, given (W D W) on its free pairs."""
    cdef Py_ssize_t p = job.size, stride = job.stride, start = job.indptr[j], k = 0, a, i, m
    cdef real* vectors = <real*>job.vectors
    cdef real* beta = vectors + BETA * stride
    cdef real* first = vectors + FIRST_BETA * stride
    cdef real* residual = vectors + RESIDUAL * stride
    cdef real* gram = vectors + VECTORS * stride
    cdef int* pairs = job.moving + stride
    cdef double slope, violation, worst = 0, step
    for a in range(job.indptr[j + 1] - start):
        i, m = job.indices[start + a], job.pair[start + a]
        slope = job.gradient[m] + vectors[SLOPE * stride + a]
        violation = fabs(subgradient(job.target[m], slope, job.penalty[m]))
        if violation == 0 and job.target[m] == 0:
            continue
        worst = max(worst, violation)
        job.moving[k], pairs[k] = <int>i, <int>m
        beta[k] = first[k] = <real>(job.target[m] * (0.5 if i == j else 1))
        residual[k] = <real>-slope
        vectors[PENALTY * stride + k] = <real>job.penalty[m]
        vectors[W_J * stride + k] = inverse[j * p + i]
        k += 1
    # D w, the slopes from it, and the Gram matrix.
    cdef Flops flops = <Flops>2 * job.indptr[p] + (2 * p + 2) * (job.indptr[j + 1] - start)
    flops += 3 * k * k
    cdef Py_ssize_t padded = (k + 15) & ~15
    memset(residual + k, 0, (padded - k) * sizeof(real))
    gather_gram(inverse, p, job.moving, 0, k, gram, padded)
    lasso_gram(k, padded, inverse[j * p + j], vectors + W_J * stride, gram)
    lasso_passes(k, padded, gram, padded, vectors + PENALTY * stride, beta, residual,
                 SETTLED * worst, vectors + WORK * stride, pairs + stride, MOST_PASSES, &flops,
                 NULL)
    for a in range(k):
        if beta[a] == first[a]:
            continue
        i, m = job.moving[a], pairs[a]
        step = <double>beta[a] - first[a]
        if beta[a] * (first[a] + job.relaxation * step) > 0:
            step *= job.relaxation
        job.target[m] = 0 if beta[a] == 0 else job.target[m] + step * (2 if i == j else 1)
        direction[job.slots[2 * m]] = <real>(job.target[m] - job.x[m])
        direction[job.slots[2 * m + 1]] = direction[job.slots[2 * m]]
        follow_step(<real>step, i, j, panel, products)
        flops += 8 + 4 * (LINE_BYTES // sizeof(real))
    job.flops += flops


cdef void share_descent(
    Descent* job, Team* team, int parts, const int* columns, Py_ssize_t total, const real* inverse,
    real* direction, real* panel,
) noexcept nogil:
    """One thread's part of a sweep. The result does not depend on how many take part."""
    cdef Py_ssize_t p = job.size, width = LINE_BYTES // sizeof(real), count, c, part, top
    cdef bint is_shared = parts > 1 and job.indptr[p] > SHARED_FROM
    cdef real* products = panel + width * p
    cdef real* product = products + width * p
    cdef Member me = Member(team, 0, False)
    cdef unsigned mode = flush_subnormals()
    while total > 0:
        count = min(width, total)
        while (part := next_task(&me, parts)) >= 0:
            top = p * part // parts
            fill_panel(inverse, p, columns, count, top, p * (part + 1) // parts, panel)
        while (part := next_task(&me, parts)) >= 0:
            if real is float:
                single_panel_rows(p * part // parts, p * (part + 1) // parts, job.indptr,
                                  job.indices, direction, panel, products)
            else:
                panel_rows(p * part // parts, p * (part + 1) // parts, job.indptr, job.indices,
                           direction, panel, products)
        for c in range(count if is_shared else 0):
            while (part := next_task(&me, parts)) >= 0:
                find_slopes(job, columns[c], part, parts, inverse, products + c, product + part * p)
            while next_task(&me, 1) >= 0:
                descend_column(job, columns[c], inverse, direction, panel, products)
        while not is_shared and next_task(&me, 1) >= 0:
            for c in range(count):
                find_slopes(job, columns[c], 0, 1, inverse, products + c, product)
                descend_column(job, columns[c], inverse, direction, panel, products)
        columns, total = columns + count, total - count
    restore_mode(mode)


cdef class ColumnDescent:
    """Improves target = X + D on a free set, from D = 0, in the precision of `inverse`.

    Steps are lengthened by `relaxation`, unless that would take an entry through zero.
    """

    cdef object owners
    cdef Descent job
    cdef int threads
    cdef bint is_single
    cdef const void* inverse
    cdef void* direction
    cdef void* panel

    def __cinit__(self, free, inverse, target, double relaxation, int threads):
        indptr, indices, pair, slots = free.layout
        cdef Py_ssize_t p = free.size, item_bytes = inverse.itemsize
        cdef Py_ssize_t stride = (np.diff(indptr).max() + 15) & ~15
        direction, moving = np.zeros(len(pair), inverse.dtype), np.empty(3 * stride, np.intc)
        vectors = aligned_zeros(VECTORS + stride, stride, item_bytes)
        panel = aligned_zeros(threads + 2 * LINE_BYTES // item_bytes, p, item_bytes)
        self.owners = free, inverse, target, direction, moving, vectors, panel
        self.is_single, self.inverse = item_bytes == sizeof(float), address_of(inverse, item_bytes)
        self.direction, self.threads = address_of(direction, item_bytes), threads
        self.panel = address_of(panel, item_bytes)
        self.job = Descent(
            p, stride, ints_of(indptr), ints_of(indices), ints_of(pair), ints_of(slots),
            doubles_of(free.values), doubles_of(free.gradient), doubles_of(free.penalty),
            doubles_of(target), ints_of(moving), address_of(vectors, item_bytes), relaxation, 0,
        )

    def sweep(self, const int[::1] columns):
        """Visit these columns in turn."""
        cdef Team team = Team(0, 0)
        cdef int threads = self.threads
        with nogil, parallel(num_threads=team_limit(threads)):
            if self.is_single:
                share_descent(&self.job, &team, threads, &columns[0], columns.shape[0],
                              <const float*>self.inverse, <float*>self.direction,
                              <float*>self.panel)
            else:
                share_descent(&self.job, &team, threads, &columns[0], columns.shape[0],
                              <const double*>self.inverse, <double*>self.direction,
                              <double*>self.panel)
        add_flops(self.job.flops)
        self.job.flops = 0
