"""Building and reading CSR matrices, without SciPy's overhead on small ones."""
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from libc.math cimport fabs

from .primitives cimport Box, Csr, box_of, csr_of, penalty_at


@lru_cache(maxsize=16)
def _empty(size):
    return csr_array((size, size))


def trusted_csr(data, indices, indptr):
    """A square CSR array of arrays known to be valid. SciPy's checks cost as much as a solve."""
    matrix = csr_array.__new__(csr_array)
    vars(matrix).update(vars(_empty(len(indptr) - 1)), data=data, indices=indices, indptr=indptr)
    return matrix


cdef _fitted(array, Py_ssize_t count):
    """array[:count], without keeping much more than that alive."""
    return array[:count] if 4 * count > 3 * len(array) else array[:count].copy()


cdef void count_starts(const int[::1] keys, int[::1] starts) noexcept nogil:
    cdef Py_ssize_t k
    starts[:] = 0
    for k in range(keys.shape[0]):
        starts[keys[k] + 1] += 1
    for k in range(1, starts.shape[0]):
        starts[k] += starts[k - 1]


cdef bint is_assembled(
    const int[::1] rows, const int[::1] cols, const double[::1] values
) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(values.shape[0]):
        if values[k] == 0 or (k and (rows[k] == rows[k - 1] and cols[k] <= cols[k - 1]
                                     or rows[k] < rows[k - 1])):
            return False
    return True


def assemble(Py_ssize_t size, const int[::1] rows, const int[::1] cols, const double[::1] values):
    """The CSR matrix of these entries: sorted, with duplicates summed and zeros dropped."""
    cdef Py_ssize_t count = rows.shape[0], i, k, at, first = 0, kept = 0
    cdef double total
    indptr_array = np.empty(size + 1, dtype=np.intc)
    cdef int[::1] indptr = indptr_array
    if is_assembled(rows, cols, values):
        count_starts(rows, indptr)
        return trusted_csr(np.array(values.base), np.array(cols.base), indptr_array)
    indices_array, data_array = np.empty(count, dtype=np.intc), np.empty(count)
    cdef int[::1] indices = indices_array
    cdef double[::1] data = data_array
    cdef int[::1] by_column = np.empty(count, dtype=np.intc)
    cdef int[::1] cursor = np.empty(size + 1, dtype=np.intc)
    with nogil:
        count_starts(cols, cursor)
        for k in range(count):
            by_column[cursor[cols[k]]] = <int>k
            cursor[cols[k]] += 1
        count_starts(rows, cursor)
        for at in range(count):
            k = by_column[at]
            indices[cursor[rows[k]]], data[cursor[rows[k]]] = cols[k], values[k]
            cursor[rows[k]] += 1
        indptr[0] = 0
        for i in range(size):
            total = 0
            for k in range(first, cursor[i]):
                total += data[k]
                if k + 1 == cursor[i] or indices[k + 1] != indices[k]:
                    if total != 0:
                        indices[kept], data[kept] = indices[k], total
                        kept += 1
                    total = 0
            first = cursor[i]
            indptr[i + 1] = <int>kept
    return trusted_csr(_fitted(data_array, kept), _fitted(indices_array, kept), indptr_array)


def from_dense(const double[:, ::1] matrix):
    """The nonzeros of a square matrix, as CSR."""
    cdef Py_ssize_t size = matrix.shape[0], i, j, kept = 0
    with nogil:
        for i in range(size):
            for j in range(size):
                kept += matrix[i, j] != 0
    indptr_array = np.zeros(size + 1, dtype=np.intc)
    indices_array, data_array = np.empty(kept + 1, dtype=np.intc), np.empty(kept + 1)
    cdef int[::1] indptr = indptr_array, indices = indices_array
    cdef double[::1] data = data_array
    kept = 0
    with nogil:
        for i in range(size):
            for j in range(size):
                indices[kept], data[kept] = <int>j, matrix[i, j]
                kept += matrix[i, j] != 0
            indptr[i + 1] = <int>kept
    return trusted_csr(_fitted(data_array, kept), _fitted(indices_array, kept), indptr_array)


def to_dense(matrix):
    cdef Csr x = csr_of(matrix)
    cdef Py_ssize_t i, k
    dense_array = np.zeros((x.size, x.size))
    cdef double[:, ::1] dense = dense_array
    with nogil:
        for i in range(x.size):
            for k in range(x.indptr[i], x.indptr[i + 1]):
                dense[i, x.indices[k]] = x.data[k]
    return dense_array


def embedded(matrix, const int[::1] members, const double[::1] scale):
    """(rows, cols, values) of matrix * outer(scale, scale), with variable i renamed members[i]."""
    cdef Csr x = csr_of(matrix)
    cdef Py_ssize_t count = x.indptr[x.size], i, k
    arrays = np.empty(count, dtype=np.intc), np.empty(count, dtype=np.intc), np.empty(count)
    cdef int[::1] rows = arrays[0], cols = arrays[1]
    cdef double[::1] values = arrays[2]
    with nogil:
        for i in range(x.size):
            for k in range(x.indptr[i], x.indptr[i + 1]):
                rows[k], cols[k] = members[i], members[x.indices[k]]
                values[k] = scale[i] * scale[x.indices[k]]
        # A loop of its own: fused with the one above, the compiler may regroup the three
        # factors, and the two triangles would round differently.
        for k in range(count):
            values[k] *= x.data[k]
    return arrays


def linear_terms(problem, matrix):
    """trace(S X) + sum(penalty * |X|): the objective without its log-determinant."""
    cdef Box box = box_of(problem)
    cdef Csr x = csr_of(matrix)
    cdef Py_ssize_t i, j, k
    cdef double total = 0, row
    with nogil:
        for i in range(x.size):
            row = 0
            for k in range(x.indptr[i], x.indptr[i + 1]):
                j = x.indices[k]
                if x.data[k] != 0:
                    row += box.covariance[i * box.size + j] * x.data[k]
                    row += penalty_at(&box, i, j) * fabs(x.data[k])
            total += row
    return total
