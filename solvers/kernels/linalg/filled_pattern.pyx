"""A sparse factor X = L D L', and the derivatives of logdet X that it gives on its own pattern.

A symmetric matrix is here the vector of its upper triangle on the *filled pattern*: X's entries and
those that elimination adds. Eliminating variable i, whose later neighbours are I and whose column
of L is l, is the congruence Y -> E Y E' with E = identity - l e_i'. It touches only row i and the
block I by I, which the pattern holds whole. The gradient and the Hessian of logdet X, and the
Hessian's inverse, are sequences of these congruences and their adjoints (Andersen, Dahl and
Vandenberghe 2013), so each costs about as much as the factor.

Only the first `head` variables are eliminated. The caller deals with the rest, the tail, densely.
The place of every block's entries is looked up once, since a solve passes over them many times.
"""
import numpy as np

from ..common.tally import add_flops

from libc.math cimport sqrt


cdef inline Py_ssize_t place_of(
    const int* indices, Py_ssize_t low, Py_ssize_t high, int column
) noexcept nogil:
    cdef Py_ssize_t middle
    while low < high:
        middle = (low + high) // 2
        if indices[middle] < column:
            low = middle + 1
        else:
            high = middle
    return low


cdef class FilledPattern:
    """Of an upper triangle in compressed rows, in the order of elimination, with its diagonal."""

    cdef Py_ssize_t head
    cdef const int[::1] indptr
    cdef Py_ssize_t[::1] blocks  # where each variable's block starts in `places`
    cdef int[::1] places  # of the blocks' upper triangles, row by row
    cdef double[::1] work

    def __init__(self, const int[::1] indptr, const int[::1] indices, Py_ssize_t head):
        cdef Py_ssize_t i, a, b, row, at = 0
        degrees = np.diff(indptr)[:head].astype(np.intp) - 1
        self.head, self.indptr = head, indptr
        self.blocks = np.append(0, np.cumsum(degrees * (degrees + 1) // 2)).astype(np.intp)
        self.places = np.empty(self.blocks[head] + 1, dtype=np.intc)
        self.work = np.empty(degrees.max(initial=0) + 1)
        with nogil:
            for i in range(head):
                for a in range(indptr[i] + 1, indptr[i + 1]):
                    row = indices[a]
                    for b in range(a, indptr[i + 1]):
                        self.places[at] = <int>place_of(
                            &indices[0], indptr[row], indptr[row + 1], indices[b]
                        )
                        at += 1

    cdef inline Py_ssize_t degree(self, Py_ssize_t i) noexcept nogil:
        return self.indptr[i + 1] - self.indptr[i] - 1

    def factorise(self, double[::1] values):
        """In place: the head's rows become D and L', and the tail its Schur complement.

        Returns whether every pivot was positive.
        """
        cdef Py_ssize_t i, a, b
        cdef double multiple
        cdef double* row
        cdef int* place = &self.places[0]
        add_flops(2 * self.blocks[self.head])
        for i in range(self.head):
            row = &values[self.indptr[i]]
            if not row[0] > 0:
                return False
            for a in range(1, self.degree(i) + 1):
                multiple = row[a] / row[0]
                for b in range(a, self.degree(i) + 1):
                    values[place[0]] -= multiple * row[b]
                    place += 1
                row[a] = multiple
        return True

    def eliminate(self, const double[::1] factor, double[::1] values, bint undo):
        """Y -> E Y E' for each variable in turn: the factorisation's derivative, or its inverse."""
        cdef Py_ssize_t turn, i, a, b, degree
        cdef double sign = 1 if undo else -1
        cdef double* halfway = &self.work[0]
        cdef const double* l
        cdef double* row
        cdef int* place
        with nogil:
            for turn in range(self.head):
                i = self.head - 1 - turn if undo else turn
                degree, place = self.degree(i), &self.places[self.blocks[i]]
                l, row = &factor[self.indptr[i]], &values[self.indptr[i]]
                for a in range(1, degree + 1):
                    halfway[a] = sign * row[a] + row[0] * l[a] / 2
                    row[a] += sign * row[0] * l[a]
                for a in range(1, degree + 1):
                    for b in range(a, degree + 1):
                        values[place[0]] += l[a] * halfway[b] + halfway[a] * l[b]
                        place += 1
        add_flops(4 * self.blocks[self.head])

    def substitute(self, const double[::1] factor, double[::1] values, bint undo):
        """Y -> E' Y E from the last variable back: the adjoint of `eliminate`, or its inverse.

        From the inverses of D and of the tail, this gives X's inverse: Takahashi's recurrence.
        """
        cdef Py_ssize_t turn, i, a, b, degree
        cdef double sign = 1 if undo else -1, total, entry
        cdef double* product = &self.work[0]  # the block times l
        cdef const double* l
        cdef double* row
        cdef int* place
        with nogil:
            for turn in range(self.head):
                i = turn if undo else self.head - 1 - turn
                degree, place = self.degree(i), &self.places[self.blocks[i]]
                l, row = &factor[self.indptr[i]], &values[self.indptr[i]]
                for a in range(1, degree + 1):
                    product[a] = 0
                for a in range(1, degree + 1):
                    total = product[a] + values[place[0]] * l[a]
                    place += 1
                    for b in range(a + 1, degree + 1):
                        entry = values[place[0]]
                        total += entry * l[b]
                        product[b] += entry * l[a]
                        place += 1
                    row[0] += l[a] * (total + 2 * sign * row[a])
                    row[a] += sign * total
        add_flops(4 * self.blocks[self.head])

    def block_roots(self, const double[::1] inverse):
        """The Cholesky factor R of each variable's block of X's inverse; None if one has none."""
        cdef Py_ssize_t i, a, b, c, width, flops = 0
        cdef double* top
        cdef double* row
        roots_array = np.asarray(inverse)[np.asarray(self.places)[:self.blocks[self.head]]]
        cdef double[::1] roots = roots_array
        for i in range(self.head):
            top = &roots[self.blocks[i]]
            flops += self.degree(i) ** 3 // 3
            for width in range(self.degree(i), 0, -1):
                if not top[0] > 0:
                    return None
                top[0], row = sqrt(top[0]), top + width
                for a in range(1, width):
                    top[a] /= top[0]
                for b in range(1, width):
                    for c in range(width - b):
                        row[c] -= top[b] * top[b + c]
                    row += width - b
                top += width
        add_flops(flops)
        return roots_array

    def weigh(
        self, const double[::1] factor, const double[::1] roots, double[::1] values, bint undo
    ):
        """The Hessian's middle part, or its inverse: y_ii / d_i^2, and R'R y_iI / d_i beside it."""
        cdef Py_ssize_t i, a, degree
        cdef double scale
        cdef double* row
        with nogil:
            for i in range(self.head):
                degree, row = self.degree(i), &values[self.indptr[i]]
                scale = factor[self.indptr[i]] if undo else 1 / factor[self.indptr[i]]
                row[0] *= scale
                for a in range(degree + 1):
                    row[a] *= scale
                if undo:
                    divide(&roots[self.blocks[i]], degree, row + 1)
                else:
                    multiply(&roots[self.blocks[i]], degree, row + 1)
        add_flops(4 * self.blocks[self.head])


cdef void multiply(const double* root, Py_ssize_t size, double* y) noexcept nogil:
    """y = R'R y, for R's upper triangle row by row."""
    cdef Py_ssize_t a, b
    cdef double total
    for a in range(size):
        total = 0
        for b in range(size - a):
            total += root[b] * y[a + b]
        y[a], root = total, root + size - a
    for a in range(size - 1, -1, -1):
        root -= size - a
        for b in range(1, size - a):
            y[a + b] += root[b] * y[a]
        y[a] *= root[0]


cdef void divide(const double* root, Py_ssize_t size, double* y) noexcept nogil:
    """y = inverse(R'R) y."""
    cdef Py_ssize_t a, b
    cdef double total
    for a in range(size):
        y[a] /= root[0]
        for b in range(1, size - a):
            y[a + b] -= root[b] * y[a]
        root += size - a
    for a in range(size - 1, -1, -1):
        root -= size - a
        total = y[a]
        for b in range(1, size - a):
            total -= root[b] * y[a + b]
        y[a] = total / root[0]
