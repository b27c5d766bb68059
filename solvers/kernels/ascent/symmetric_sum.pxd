"""The CSR arrays of D + B + B', for a diagonal D and the unsorted sparse columns of B.

This turns the lassos' coefficients into a symmetric X. The pattern is first marked in a p by p
array of bits, which gives sorted rows without sorting, and without a second copy of the values.
"""
from libc.stdint cimport uint64_t

from ..common.buffers cimport address_of, doubles_of, ints_of
from ..common.coefficients cimport Column
from ..common.lines cimport has_bit, list_bits, set_bit, words_for


cdef inline int mark(uint64_t* row, Py_ssize_t j) noexcept nogil:
    """Set bit j. Returns 1 if it was clear."""
    cdef int was_clear = not has_bit(row, j)
    set_bit(row, j)
    return was_clear


cdef inline plus_transpose(
    Py_ssize_t p, const Column* columns, bint is_single, const double* factors,
    const double* diagonal,
):
    """(data, indices, indptr) of diag(diagonal) + B + B', where B[:, j] = factors[j] columns[j]."""
    import numpy as np

    cdef Py_ssize_t words = words_for(p), i, j, k
    bit_array, starts, row_array = np.zeros(p * words, "Q"), np.zeros(p + 1, np.intc), np.zeros(p)
    cdef uint64_t* pattern = <uint64_t*>address_of(bit_array, sizeof(uint64_t))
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
        list_bits(pattern + j * words, words, indices + indptr[j])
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
