"""Every step of a solve whose W decays within a few dozen entries of each row.

A pass over a p by p array would cost as much as such a solve. So S is read only where a row of
bits says that it is near the penalty, or where W is large. W starts as soft-thresholded S, and the
sweeps are those of `short_rows.pxd`, on one thread. The certificate is that of
`certificate/residual.pyx`, in double precision and with a sparse U.
"""
import numpy as np

from ..common.tally import add_flops
from ..linalg.sparse import assemble

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free

from ..common.buffers cimport address_of, doubles_of, ints_of
from ..common.lines cimport list_bits
from ..common.primitives cimport SCALING_ROUNDINGS, Csr, clip, csr_of
from .dual_layout cimport Row
from .short_rows cimport (
    Cell, Link, Links, ShortDual, covariance_at, link, may_leave_box, push, renew_column,
)


cdef class ShortAscent:
    """On the correlation scale. `near` has every pair with |S| over (1 - slack) * penalty.

    Attributes:
        pairs: Those at which |S| passes the penalty.
        change, dropped: The squares of the last sweep's change and of what it dropped, each
            column's times X_jj^2.
    """

    cdef ShortDual w
    cdef object arrays
    cdef readonly Py_ssize_t pairs
    cdef readonly double change, dropped

    def __cinit__(self, matrix, near, double slack, double penalty, scale):
        cdef Py_ssize_t p = len(scale), j, k
        cdef ShortDual* w = &self.w
        cdef double covariance, beyond
        cdef int i
        root, schur = sqrt(penalty) * scale, np.ones(p)
        cells, touched = np.zeros((p, sizeof(Cell) // 4), np.intc), np.empty(2 * p + 2, np.intc)
        self.arrays = matrix, near, scale, root, schur, cells, touched
        w.matrix, w.scale, w.root = doubles_of(matrix), doubles_of(scale), doubles_of(root)
        w.near, w.words = <uint64_t*>address_of(near, sizeof(uint64_t)), near.shape[1]
        w.cells, w.touched, w.schur = <Cell*>ints_of(cells), ints_of(touched), doubles_of(schur)
        w.links = <Links*>calloc(p, sizeof(Links))
        w.fresh, w.stale = <Row*>calloc(p, sizeof(Row)), <Row*>calloc(p, sizeof(Row))
        if w.links == NULL or w.fresh == NULL or w.stale == NULL:
            raise MemoryError
        w.size, w.slack, w.least_root, w.suspects = p, 0.999 * slack, root.min(), w.touched + p + 1
        for j in range(p):
            for k in range(list_bits(w.near + j * w.words, j // 64 + 1, w.touched)):
                if (i := w.touched[k]) >= j:
                    break
                covariance = covariance_at(w, j, i)
                if (beyond := covariance - clip(covariance, w.root[i] * w.root[j])) == 0:
                    continue
                self.pairs += 1
                if not (link(w.links + j, i, covariance) and link(w.links + i, <int>j, covariance)
                        and push(w.stale + j, i, <float>beyond)
                        and push(w.stale + i, <int>j, <float>beyond)):
                    raise MemoryError
        add_flops(6 * self.pairs)

    def __dealloc__(self):
        cdef Py_ssize_t j
        for j in range(self.w.size):
            free(self.w.links[j].items)
            free(self.w.fresh[j].entries)
            free(self.w.stale[j].entries)
        free(self.w.links)
        free(self.w.fresh)
        free(self.w.stale)
        free(self.w.lasso.block)

    def sweep(self, double tolerance, double threshold, double most_flops):
        """Renew each column, and return the operations that it took.

        None if W would not stay definite, or at a pace that would pass `most_flops`. No call may
        follow that.
        """
        cdef ShortDual* w = &self.w
        cdef int j, done = 1
        w.tolerance, w.threshold = tolerance, <float>threshold
        w.change = w.dropped = w.flops = 0
        with nogil:
            for j in range(w.size):
                if (done := renew_column(w, j)) <= 0:
                    break
                if w.flops * w.size > most_flops * min(j + w.size // 8, w.size):
                    done = 0
                    break
            w.fresh, w.stale = w.stale, w.fresh
            for j in range(w.size):
                w.fresh[j].count = 0
        add_flops(w.flops)
        if done < 0:
            raise MemoryError
        self.change, self.dropped = w.change, w.dropped
        return w.flops if done else None

    def matrix(self):
        """X, from the columns' coefficients b: X[:, j] = (-b, 1) / schur[j], made symmetric."""
        cdef Py_ssize_t count = self.w.size, at = 0, a
        cdef const Link* member
        cdef int j
        for j in range(self.w.size):
            count += 2 * self.w.links[j].count
        places, entries = np.empty((2, count), np.intc), np.empty(count)
        cdef int* rows = ints_of(places)
        cdef int* cols = rows + count
        cdef double* values = doubles_of(entries)
        for j in range(self.w.size):
            rows[at], cols[at], values[at], at = j, j, 1 / self.w.schur[j], at + 1
            for a in range(self.w.links[j].count):
                member = &self.w.links[j].items[a]
                rows[at] = cols[at + 1] = j
                cols[at] = rows[at + 1] = member.index
                values[at] = values[at + 1] = -0.5 * member.coefficient / self.w.schur[j]
                at += 2
        return assemble(self.w.size, places[0], places[1], entries)

    def dual_point(self, matrix):
        """U off its diagonal, as unsorted CSR arrays, and trace(S X) + sum(penalty * |X|)."""
        cdef const ShortDual* w = &self.w
        cdef Csr x = csr_of(matrix)
        cdef Py_ssize_t count = x.indptr[x.size], at = 0, j, k
        cdef double linear = 0, value, covariance, width
        cdef int i
        for j in range(x.size):
            count += w.stale[j].count
        arrays = np.empty(count), np.empty(count, np.intc), np.zeros(x.size + 1, np.intc)
        cdef double[::1] data = arrays[0]
        cdef int[::1] indices = arrays[1], indptr = arrays[2], row_of = np.full(x.size, -1, np.intc)
        with nogil:
            for j in range(x.size):
                for k in range(x.indptr[j], x.indptr[j + 1]):
                    if (i := x.indices[k]) == j:
                        linear += x.data[k]
                        continue
                    width = w.root[i] * w.root[j]
                    value = covariance_at(w, j, i) + (width if x.data[k] > 0 else -width)
                    linear += value * x.data[k]
                    indices[at], data[at], row_of[i], at = i, value, <int>j, at + 1
                for k in range(w.stale[j].count):
                    i, value = w.stale[j].entries[k].index, w.stale[j].entries[k].value
                    if row_of[i] == j:
                        continue
                    if may_leave_box(w, j, i, value):
                        covariance = covariance_at(w, j, i)
                        value = covariance + clip(value - covariance, w.root[i] * w.root[j])
                    indices[at], data[at], at = i, value, at + 1
                indptr[j + 1] = <int>at
        add_flops(5 * at)
        return arrays, linear


def residual_squares(matrix, const double[::1] data, const int[::1] indices, const int[::1] indptr):
    """The sum of squares of E = X U - I, which is at least trace(E E), and its `rounding_radius`.

    U has a unit diagonal, which these arrays leave out.
    """
    cdef Csr x = csr_of(matrix)
    cdef double[::1] row = np.zeros(x.size)
    cdef Py_ssize_t j, k, m, products = 0
    cdef double squares = 0, radius = 0, total, entry
    cdef int i
    with nogil:
        for j in range(x.size):
            row[j], total = -1, 0
            for k in range(x.indptr[j], x.indptr[j + 1]):
                i, entry = x.indices[k], x.data[k]
                row[i], total = row[i] + entry, total + fabs(entry)
                for m in range(indptr[i], indptr[i + 1]):
                    row[indices[m]] += entry * data[m]
                products += indptr[i + 1] - indptr[i] + 1
            radius += ((x.indptr[j + 1] - x.indptr[j] + SCALING_ROUNDINGS) * total) ** 2
            for k in range(x.indptr[j], x.indptr[j + 1]):  # each entry counts once, and is cleared
                i = x.indices[k]
                squares, row[i] = squares + row[i] * row[i], 0
                for m in range(indptr[i], indptr[i + 1]):
                    squares, row[indices[m]] = squares + row[indices[m]] * row[indices[m]], 0
    add_flops(4 * products)
    return squares, sqrt(radius * x.size) * DBL_EPSILON / 2
