"""How well a graph's neighbours explain each variable, from a dense correlation matrix.

A variable is regressed on its neighbours, which enter one at a time. Each gains the logarithm of
the ratio of the residual variances before and after, times its number of rows less Bartlett's
correction. One Gaussian elimination of the neighbours' correlations gives all those variances.
The blocks are so small that a call of LAPACK for each variable would cost more than its arithmetic.
"""
from libc.math cimport NAN, fabs, log
from libc.stdlib cimport free, malloc

from ..common.buffers cimport doubles_of
from ..common.primitives cimport Csr, csr_of

cdef enum:
    MOST_NEIGHBOURS = 96  # beyond this, LAPACK's blocked factorisation is quicker


cdef Py_ssize_t in_turn(
    const Csr* graph, Py_ssize_t j, const double* s, const double* rows, Py_ssize_t* members
) noexcept nogil:
    """List j's neighbours, the best observed first, then the most correlated. Returns how many."""
    cdef double[MOST_NEIGHBOURS + 1] ranks
    cdef double rank
    cdef Py_ssize_t k, i, place, degree = 0
    for k in range(graph.indptr[j], graph.indptr[j + 1]):
        i = graph.indices[k]
        if i != j:
            rank, place = fabs(s[i]) + (2 * rows[i] if rows != NULL else 0), degree
            while place > 0 and ranks[place - 1] < rank:
                ranks[place], members[place] = ranks[place - 1], members[place - 1]
                place -= 1
            ranks[place], members[place] = rank, i
            degree += 1
    return degree


cdef bint factor(double* block, Py_ssize_t size) noexcept nogil:
    """Gaussian elimination on the upper triangle, which leaves the pivots on the diagonal."""
    cdef Py_ssize_t a, b, c
    cdef double reciprocal, share
    cdef double* top
    cdef double* row
    for a in range(size):
        top = block + a * size
        if not top[a] > 0:
            return False
        reciprocal = 1 / top[a]
        for b in range(a + 1, size):
            row, share = block + b * size, top[b] * reciprocal
            for c in range(b, size):
                row[c] -= share * top[c]
    return True


def summed_gains(
    correlations, matrix, overlap, double count, Py_ssize_t most, double ridge, each=None
):
    """Over the variables, the likelihood-ratio statistics of up to `most` neighbours in turn.

    A neighbour counts the rows in `overlap`, or if that is None, `count`. The answer is NaN if a
    variable has too many neighbours, or their correlations are not positive definite. `each` is
    given every variable's own sum.
    """
    cdef Csr graph = csr_of(matrix)
    cdef Py_ssize_t p = len(correlations), j, a, b, size
    cdef const double* s = doubles_of(correlations)
    cdef const double* counts = NULL if overlap is None else doubles_of(overlap)
    cdef const double* rows = NULL
    cdef Py_ssize_t[MOST_NEIGHBOURS + 2] members
    cdef double* gains = NULL if each is None else doubles_of(each)
    cdef double total = 0, own, left, drop, weight
    cdef double* block = <double*>malloc((MOST_NEIGHBOURS + 2) ** 2 * sizeof(double))
    if block == NULL:
        raise MemoryError
    with nogil:
        for j in range(p):
            if graph.indptr[j + 1] - graph.indptr[j] > MOST_NEIGHBOURS + 1:
                total = NAN
                break
            if counts != NULL:
                rows = counts + j * p
            size = min(in_turn(&graph, j, s + j * p, rows, members), most) + 1
            members[size - 1] = j
            for a in range(size):
                block[a * size + a] = 1 + ridge
                for b in range(a + 1, size):
                    block[a * size + b] = s[members[a] * p + members[b]]
            if not factor(block, size):
                total = NAN
                break
            left = block[size * size - 1]  # the residual variance, from the last turn backwards
            own = 0
            for a in range(size - 2, -1, -1):
                drop = block[a * size + size - 1] ** 2 / block[a * size + a]
                weight = (count if rows == NULL else rows[members[a]]) - 2.5 - a  # Bartlett's
                own += max(weight, 0) * log(1 + drop / left)
                left += drop
            total += own
            if gains != NULL:
                gains[j] = own
    free(block)
    return total
