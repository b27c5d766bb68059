# A symmetric CSR matrix from the lists of a matrix's columns, in two passes and without sorting.
from .lists cimport List


cdef inline plus_transpose(
    Py_ssize_t p, const List* columns, const double* factors, const double* diagonal
):
    """(data, indices, indptr) of diag(diagonal) + B + B', where B[:, j] = factors[j] columns[j]."""
    import numpy as np

    cdef Py_ssize_t total = 0, i, j, k, at, count
    cdef const List* own
    for j in range(p):
        total += columns[j].count
    # B by rows, and then scratch space for one row of the sum.
    cdef int[::1] where = np.empty(total + 2 * p + 2, np.intc)
    cdef double[::1] values = np.zeros(total + p + 1)
    cdef int* touched = &where[total]
    cdef int* seen_in = &where[total + p]
    cdef double* row = &values[total]
    cursors = np.zeros((3, p + 1), np.intc)
    cdef int[:, ::1] view = cursors
    cdef int* starts = &view[0, 0]
    cdef int* indptr = &view[1, 0]
    cdef int* cursor = &view[2, 0]
    for j in range(p):
        seen_in[j] = -1
        for k in range(columns[j].count):
            starts[columns[j].index[k] + 1] += 1
    for i in range(p):
        cursor[i] = starts[i]
        starts[i + 1] += starts[i]
    for j in range(p):
        for k in range(columns[j].count):
            i = columns[j].index[k]
            where[cursor[i]], values[cursor[i]] = <int>j, factors[j] * columns[j].value[k]
            cursor[i] += 1
    for i in range(p):
        own, count = &columns[i], 1 + columns[i].count
        for k in range(own.count):
            seen_in[own.index[k]] = <int>i
        for k in range(starts[i], starts[i + 1]):
            count += seen_in[where[k]] != i
        cursor[i], indptr[i + 1] = indptr[i], indptr[i] + <int>count

    arrays = np.empty(indptr[p]), np.empty(indptr[p], np.intc), cursors[1]
    cdef double[::1] data = arrays[0]
    cdef int[::1] indices = arrays[1]
    for i in range(p):  # row i goes out as column i, which leaves every row sorted
        own, count = &columns[i], 1 + columns[i].count
        touched[0], row[i] = <int>i, diagonal[i]
        for k in range(own.count):
            j = touched[1 + k] = own.index[k]
            seen_in[j], row[j] = <int>(p + i), factors[i] * own.value[k]
        for k in range(starts[i], starts[i + 1]):
            row[where[k]] += values[k]
            if seen_in[where[k]] != p + i:
                touched[count] = where[k]
                count += 1
        for k in range(count):
            j = touched[k]
            at = cursor[j]
            indices[at], data[at], row[j] = <int>i, row[j], 0
            cursor[j] += 1
    return arrays
