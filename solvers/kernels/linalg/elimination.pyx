"""The sparse part of a Cholesky factorisation whose dense remainder goes to LAPACK.

Variables of low degree (the head) are eliminated one by one, least degree first, as X = L D L'.
Variables that grow too many neighbours (the tail) are set aside, and their Schur complement is
left dense. So logdet X is the sum of the logarithms of the head's pivots, plus the tail's logdet,
and the inverse follows from the tail's inverse in nnz(L) * p operations.

Fill makes the end of a sparse factor dense anyway, and LAPACK is far quicker on that part. The
order is found before any arithmetic, so the caller knows the memory that it will need.
"""
import numpy as np

from ..common.tally import add_flops

from libc.math cimport log

from ..common.growing_lists cimport List, clear, free_lists, new_lists, reserve
from ..common.primitives cimport Csr, Flops, add_rows, csr_of, flush_subnormals, real, restore_mode

cdef enum:
    WAITING, ELIMINATED, SET_ASIDE


cdef class Elimination:
    """A minimum-degree order and its factor. Positions count in that order, variables in X's."""

    cdef readonly Py_ssize_t size, head
    cdef readonly object order
    cdef List* neighbours
    cdef int[::1] variable, position, state, mark, bucket, after, before
    cdef Py_ssize_t[::1] starts
    cdef int[::1] below  # positions of the entries of L, column by column
    cdef double[::1] factor, pivot

    def __cinit__(self, Py_ssize_t size):
        self.size = size
        self.neighbours = new_lists(size)

    def __dealloc__(self):
        free_lists(self.neighbours, self.size)

    @property
    def entries(self):
        """The entries of L below the diagonal, in the head's columns."""
        return self.starts[self.head]

    def columns(self):
        """The head's columns of L: where each starts, and the positions below its diagonal."""
        return np.asarray(self.starts), np.asarray(self.below)[:self.entries]

    cdef inline void enqueue(self, int v) noexcept nogil:
        cdef Py_ssize_t degree = self.neighbours[v].count
        self.after[v], self.before[v] = self.bucket[degree], -1
        if self.after[v] >= 0:
            self.before[self.after[v]] = v
        self.bucket[degree] = v

    cdef inline void dequeue(self, int v) noexcept nogil:
        if self.before[v] >= 0:
            self.after[self.before[v]] = self.after[v]
        else:
            self.bucket[self.neighbours[v].count] = self.after[v]
        if self.after[v] >= 0:
            self.before[self.after[v]] = self.before[v]

    cdef bint absorb(self, int a, int v) noexcept nogil:
        """Replace v by v's neighbours, all marked with v, among those of a."""
        cdef List* own = &self.neighbours[a]
        cdef List* clique = &self.neighbours[v]
        cdef Py_ssize_t k, kept = 0
        cdef int b
        if not reserve(own, own.count + clique.count, False):
            return False
        for k in range(own.count):
            b = own.index[k]
            own.index[kept] = b
            kept += self.mark[b] != v
        for k in range(clique.count):
            own.index[kept] = clique.index[k]
            kept += clique.index[k] != a
        own.count = kept
        return True

    def analyse(self, matrix, Py_ssize_t dense_ratio, Py_ssize_t max_degree):
        """Order the variables, while one has under 1 / dense_ratio of the rest as neighbours."""
        cdef Csr x = csr_of(matrix)
        cdef Py_ssize_t p = self.size, k, least = 0, limit = min(max_degree, 2 * p // dense_ratio)
        cdef int v, a
        cdef List* own
        work = np.full((7, p + 1), -1, dtype=np.intc)
        self.variable, self.position, self.state, self.mark = work[:4]
        self.bucket, self.after, self.before = work[4:]
        self.order = work[0, :p]
        for v in range(p):
            own = &self.neighbours[v]
            self.state[v] = WAITING if x.indptr[v + 1] - x.indptr[v] <= limit else SET_ASIDE
            if self.state[v] == WAITING:
                if not reserve(own, x.indptr[v + 1] - x.indptr[v] + 1, False):
                    raise MemoryError
                for k in range(x.indptr[v], x.indptr[v + 1]):
                    own.index[own.count] = x.indices[k]
                    own.count += x.indices[k] != v
                self.enqueue(v)
        with nogil:
            while least * dense_ratio <= p - self.head and least <= limit and self.head < p:
                v = self.bucket[least]
                if v < 0:
                    least += 1
                    continue
                self.dequeue(v)
                self.state[v], self.variable[self.head] = ELIMINATED, v
                self.head += 1
                own = &self.neighbours[v]
                self.mark[v] = v
                for k in range(own.count):
                    self.mark[own.index[k]] = v
                for k in range(own.count):
                    a = own.index[k]
                    if self.state[a] != WAITING:
                        continue
                    self.dequeue(a)
                    if not self.absorb(a, v):
                        raise MemoryError
                    if self.neighbours[a].count > limit:
                        self.state[a] = SET_ASIDE
                    else:
                        self.enqueue(a)
                        least = min(least, self.neighbours[a].count)
        self.lay_out()

    cdef lay_out(self):
        """Number the tail, and turn the neighbour lists into sorted columns of L."""
        cdef Py_ssize_t p = self.size, k, i, at = self.head
        cdef List* own
        for i in range(p):
            if self.state[i] != ELIMINATED:
                self.variable[at] = <int>i
                at += 1
        for i in range(p):
            self.position[self.variable[i]] = <int>i
        self.starts = np.zeros(self.head + 1, dtype=np.intp)
        for i in range(self.head):
            self.starts[i + 1] = self.starts[i] + self.neighbours[self.variable[i]].count
        # Sorting (column, position) keys at once is quicker than a call for each column.
        keys_array = np.empty(self.starts[self.head] + 1, dtype=np.int64)
        cdef long long[::1] keys = keys_array
        for i in range(self.head):
            own = &self.neighbours[self.variable[i]]
            for k in range(own.count):
                keys[self.starts[i] + k] = (<long long>i << 32) + self.position[own.index[k]]
            clear(own)
        keys_array[:self.starts[self.head]].sort()
        self.below = keys_array.astype(np.intc)

    def factorise(self, matrix, double[::1] tail, const Py_ssize_t[::1] row_starts):
        """Eliminate the head. Entry (i, j >= i) of the rest goes to a zero tail[row_starts[i] + j].

        Returns the head's share of the log-determinant, or None at a pivot that is not positive.
        """
        cdef Csr x = csr_of(matrix)
        cdef Py_ssize_t head = self.head, i, j, k, m, at, end
        cdef double logdet = 0, multiple
        cdef Flops flops = 0
        cdef double* row
        self.factor, self.pivot = np.zeros(self.starts[head] + 1), np.zeros(head + 1)
        cdef double[::1] spread = np.zeros(self.size)
        cdef double* factor = &self.factor[0]
        cdef int* below = &self.below[0]
        with nogil:
            for i in range(self.size):
                row = &spread[0] if i < head else &tail[0] + row_starts[i - head] - head
                for k in range(x.indptr[self.variable[i]], x.indptr[self.variable[i] + 1]):
                    j = self.position[x.indices[k]]
                    if j >= i:
                        row[j] = x.data[k]
                if i < head:
                    self.pivot[i], spread[i] = spread[i], 0
                    for k in range(self.starts[i], self.starts[i + 1]):
                        factor[k], spread[below[k]] = spread[below[k]], 0
            for i in range(head):
                if not self.pivot[i] > 0:
                    with gil:
                        add_flops(flops)
                        return None
                logdet += log(self.pivot[i])
                end = self.starts[i + 1]
                flops += (end - self.starts[i] + 1) * (end - self.starts[i] + 1)
                for k in range(self.starts[i], end):
                    j, multiple = below[k], factor[k] / self.pivot[i]
                    if j >= head:
                        row = &tail[0] + row_starts[j - head] - head
                        for m in range(k, end):
                            row[below[m]] -= multiple * factor[m]
                    else:
                        self.pivot[j] -= multiple * factor[k]
                        at = self.starts[j]
                        for m in range(k + 1, end):
                            while below[at] != below[m]:
                                at += 1
                            factor[at] -= multiple * factor[m]
                    factor[k] = multiple
        add_flops(flops)
        return logdet

    def extend_inverse(self, const real[:, ::1] tail_inverse, real[:, ::1] out):
        """Fill out with the whole inverse, row by row from the tail's: Takahashi's recurrence."""
        cdef Py_ssize_t p = self.size, head = self.head, i, j, k, count
        cdef int[::1] rows = np.empty(p, dtype=np.intc)
        cdef real[::1] factors = np.empty(p, dtype=np.float32 if real is float else np.float64)
        cdef real* row
        cdef double diagonal
        cdef unsigned mode
        with nogil:
            mode = flush_subnormals()
            for i in range(p - 1, -1, -1):
                row = &out[self.variable[i], 0]
                for j in range(p):
                    row[j] = 0
                if i >= head:
                    for j in range(head, p):
                        row[self.variable[j]] = tail_inverse[i - head, j - head]
                    continue
                count = self.starts[i + 1] - self.starts[i]
                for k in range(count):
                    rows[k] = self.variable[self.below[self.starts[i] + k]]
                    factors[k] = <real>-self.factor[self.starts[i] + k]
                add_rows(p, count, &rows[0], &factors[0], &out[0, 0], p, row)
                diagonal = 1 / self.pivot[i]
                for k in range(count):
                    diagonal += factors[k] * row[rows[k]]
                row[self.variable[i]] = <real>diagonal
                for j in range(i + 1, p):
                    out[self.variable[j], self.variable[i]] = row[self.variable[j]]
            restore_mode(mode)
        add_flops(2 * (p + 1) * self.starts[head] + head)
