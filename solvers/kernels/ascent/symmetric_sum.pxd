"""The CSR arrays of D + B + B', for a diagonal D and the unsorted sparse columns of B.

This turns the lassos' coefficients into a symmetric X. The pattern is first marked in a p by p
array of bits, which gives sorted rows without sorting, and without a second copy of the values.
"""
from libc.stdint cimport uint16_t

from ..common.buffers cimport address_of, doubles_of, ints_of
from ..common.coefficients cimport Column


cdef inline int mark(uint16_t* row, Py_ssize_t j) noexcept nogil:
    """Set bit j. Returns 1 if it was clear."""
    cdef int was_clear = 1 - ((row[j >> 4] >> (j & 15)) & 1)
    row[j >> 4] |= 1 << (j & 15)
    return was_clear


cdef inline void list_marks(const uint16_t* row, Py_ssize_t words, int* out) noexcept nogil:
    cdef int word, j
    cdef unsigned bits
    for word in range(words):
        bits, j = row[word], 16 * word
        while bits:
            out[0] = j
            out += bits & 1
            bits, j = bits >> 1, j + 1


cdef inline plus_transpose(
    Py_ssize_t p, const Column* columns, bint is_single, const double* factors,
    const double* diagonal,
):
    """(data, indices, indptr) of diag(diagonal) + B + B', where B[:, j] = factors[j] columns[j]."""
    import numpy as np

    cdef Py_ssize_t words = (p + 15) // 16, i, j, k
    bit_array, starts, row_array = np.zeros(p * words, "H"), np.zeros(p + 1, np.intc), np.zeros(p)
    cdef uint16_t* pattern = <uint16_t*>address_of(bit_array, sizeof(uint16_t))
    cdef int* indptr = ints_of(starts)
    for j in range(p):
        indptr[j + 1] += mark(pattern + j * words, j)
        for k in range(columns[j].count):
            i = columns[j].index[k]
            indptr[j + 1] += mark(pattern + j * words, i)
            indptr[i + 1] += mark(pattern + i * words, j)
    for j in range(p):
        indptr[j + 1] += indptr[j]

    arrays, cursors = (np.zeros(indptr[p]), np.empty(indptr[p], np.intc), starts), starts.copy()
    cdef double* data = doubles_of(arrays[0])
    cdef double* row = doubles_of(row_array)
    cdef int* indices = ints_of(arrays[1])
    cdef int* cursor = ints_of(cursors)  # as j rises, it passes the entries (i, j) of each row i
    for j in range(p):
        list_marks(pattern + j * words, words, indices + indptr[j])
        for k in range(columns[j].count):
            row[columns[j].index[k]] = factors[j] * (
                (<float*>columns[j].value)[k] if is_single else (<double*>columns[j].value)[k]
            )
        row[j] = diagonal[j] / 2
        for k in range(indptr[j], indptr[j + 1]):
            i = indices[k]
            data[k] += row[i]
            data[cursor[i]] += row[i]
            cursor[i], row[i] = cursor[i] + 1, 0
    return arrays
