"""The supernodes' share of a log-determinant, and the Schur complement that they leave.

A supernode of w variables is held as their w rows of the upper triangle, on its members only. It is
factorised densely. Its update of the front is then formed a few rows at a time, by a matrix
product, and each entry is subtracted where a later supernode or the tail holds it. Threads share
the rows of a large update, so no sum depends on their number.
"""
import numpy as np

from ..common.tally import add_blocked_flops, add_flops

from cython.parallel cimport parallel, threadid
from libc.math cimport log, sqrt
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm, dtrsm
from scipy.linalg.cython_lapack cimport dpotrf

from ..common.primitives cimport Csr, axpy, csr_of
from ..common.team cimport Member, Team, next_task, team_limit

cdef enum:
    NARROW = 6  # supernodes of fewer variables are not worth a call of BLAS
    ROWS = 48  # of an update at a time
    SHARED_FROM = 160  # members


cdef inline int place_among(const int* members, int at, int count, int wanted) noexcept nogil:
    """Of a member that is there, from `at` on. It is usually one of the next."""
    cdef int half
    for half in range(4):
        if members[at + half] == wanted:
            return at + half
    count -= at
    while count > 1:
        half = count >> 1
        at += half if members[at + half] <= wanted else 0
        count -= half
    return at


cdef class SupernodalFactor:
    """Of `matrix`. Entry (i, j >= i) of the rest goes to a zero tail[row_starts[i] + j]."""

    cdef const int[::1] firsts, members
    cdef const Py_ssize_t[::1] starts, row_starts
    cdef int[::1] owner  # of each position in the head
    cdef Py_ssize_t[::1] offsets  # of each supernode's rows among the values
    cdef double[::1] values, tail
    cdef double[:, ::1] products
    cdef int[:, ::1] places
    cdef int head, threads
    cdef bint has_failed
    cdef double flops, blocked_flops
    cdef readonly double logdet

    def __cinit__(self, plan, matrix, tail, row_starts, int threads):
        self.firsts, self.starts, self.members = plan.firsts, plan.starts, plan.members
        self.tail, self.row_starts, self.head, self.threads = tail, row_starts, plan.head, threads
        cdef Csr x = csr_of(matrix)
        cdef Py_ssize_t count = plan.count, longest = 1, node, length, i, j, k
        cdef const int[::1] variable = plan.order
        cdef int[::1] position = np.empty(x.size, np.intc), column = np.empty(x.size, np.intc)
        cdef double* row
        self.values, self.owner = np.zeros(int(plan.entries) + 1), np.empty(x.size, np.intc)
        self.offsets = np.zeros(count + 1, np.intp)
        with nogil:
            for i in range(x.size):
                position[variable[i]] = <int>i
            for node in range(count):
                length = self.starts[node + 1] - self.starts[node]
                longest, row = max(longest, length), &self.values[self.offsets[node]]
                for k in range(length):
                    column[self.members[self.starts[node] + k]] = <int>k
                for i in range(self.firsts[node], self.firsts[node + 1]):
                    self.owner[i] = <int>node
                    for k in range(x.indptr[variable[i]], x.indptr[variable[i] + 1]):
                        if (j := position[x.indices[k]]) >= i:
                            row[column[j]] = x.data[k]
                    row += length
                self.offsets[node + 1] = row - &self.values[0]
            for i in range(self.head, x.size):
                row = self.tail_row(i)
                for k in range(x.indptr[variable[i]], x.indptr[variable[i] + 1]):
                    if (j := position[x.indices[k]]) >= i:
                        row[j] = x.data[k]
        self.products = np.empty((threads, ROWS * longest + 8))
        self.places = np.empty((threads, longest + 16), np.intc)

    cdef inline double* tail_row(self, Py_ssize_t i) noexcept nogil:
        """Indexed by position."""
        return &self.tail[0] + self.row_starts[i - self.head] - self.head

    cdef inline int length(self, Py_ssize_t node) noexcept nogil:
        return <int>(self.starts[node + 1] - self.starts[node])

    cdef void factor_rows(self, Py_ssize_t node) noexcept nogil:
        cdef int length = self.length(node), width = self.firsts[node + 1] - self.firsts[node]
        cdef int outside = length - width, failed = 0, i, j
        cdef double* rows = &self.values[self.offsets[node]]
        cdef double* row
        cdef double one = 1, scale, flops = width * (<double>outside * length + width * width // 3)
        if width >= NARROW:
            dpotrf("L", &width, rows, &length, &failed)
            if outside and not failed:
                dtrsm("R", "L", "T", "N", &outside, &width, &one, rows, &length, rows + width,
                      &length)
            self.blocked_flops += flops
        else:
            self.flops += flops
            for i in range(width):
                row = rows + i * length
                for j in range(i):
                    axpy(length - i, -rows[j * length + i], rows + j * length + i, row + i)
                failed |= not row[i] > 0
                scale = 1 / sqrt(row[i])
                for j in range(i, length):
                    row[j] *= scale
        for i in range(0 if failed else width):
            self.logdet += 2 * log(rows[i * length + i])
        self.has_failed |= failed != 0

    cdef void update(self, Py_ssize_t node, int top, int thread) noexcept nogil:
        """Subtract the update's rows from member `top` on, ROWS of them."""
        cdef int length = self.length(node), width = self.firsts[node + 1] - self.firsts[node]
        cdef int span = length - top, height = min(<int>ROWS, span), target = -1, a, b, at
        cdef const int* members = &self.members[self.starts[node] + top]
        cdef double* rows = &self.values[self.offsets[node] + top]
        cdef double* product = &self.products[thread, 0]
        cdef int* places = &self.places[thread, 0]
        cdef double* row
        cdef double one = 1, zero = 0
        if width >= NARROW:
            dgemm("N", "T", &span, &height, &width, &one, rows, &length, rows, &length, &zero,
                  product, &span)
        for a in range(height):
            if width < NARROW:
                memset(product + a, 0, (span - a) * sizeof(double))
                for b in range(width):
                    axpy(span - a, rows[b * length + a], rows + b * length + a, product + a)
            elif a:
                product += span
            if members[a] >= self.head:
                row = self.tail_row(members[a])
                for b in range(a, span):
                    row[members[b]] -= product[b]
                continue
            if self.owner[members[a]] != target:
                target, at = self.owner[members[a]], 0
                for b in range(a, span):
                    at = places[b] = place_among(
                        &self.members[self.starts[target]], at, self.length(target), members[b]
                    )
            row = &self.values[self.offsets[target]] + places[a] * <Py_ssize_t>self.length(target)
            for b in range(a, span):
                row[places[b]] -= product[b]

    cdef void share(self, Team* team, Py_ssize_t node, Py_ssize_t last, int thread) noexcept nogil:
        """One task takes a run of small supernodes, and the rows of the large one after them."""
        cdef Member me = Member(team, 0, False)
        cdef Py_ssize_t large, task, small
        cdef int top, width
        while node < last:
            large = node
            while large < last and self.length(large) < SHARED_FROM:
                large += 1
            while next_task(&me, 1) >= 0:
                for small in range(node, large):
                    self.factor_rows(small)
                    top = self.firsts[small + 1] - self.firsts[small]
                    while top < self.length(small):
                        self.update(small, top, thread)
                        top += ROWS
                if large < last:
                    self.factor_rows(large)
            if large < last:
                width = self.firsts[large + 1] - self.firsts[large]
                while (task := next_task(&me, (self.length(large) - width - 1) // ROWS + 1)) >= 0:
                    if width < self.length(large):
                        self.update(large, <int>(width + task * ROWS), thread)
            node = large + 1

    def factorise(self, Py_ssize_t first, Py_ssize_t last):
        """The next supernodes. False if not definite. BLAS should have one thread."""
        cdef Team team = Team(0, 0)
        cdef int threads = self.threads if self.places.shape[1] - 16 >= SHARED_FROM else 1
        self.flops = self.blocked_flops = 0
        with nogil, parallel(num_threads=team_limit(threads)):
            self.share(&team, first, last, threadid())
        add_flops(self.flops)
        add_blocked_flops(self.blocked_flops)
        return not self.has_failed
