"""The nonzero lasso coefficients of each column of W, which are kept from one sweep to the next.

They are held in W's precision, with their indices in the same allocation, since on a dense
solution they take more memory than W itself.
"""
from libc.stdlib cimport calloc, free, realloc

from ..common.primitives cimport real

cdef struct Column:
    Py_ssize_t count
    Py_ssize_t capacity
    int* index
    void* value


cdef inline bint restart(Column* column, Py_ssize_t count, Py_ssize_t item_bytes) noexcept nogil:
    """Empty the column, and make room for this many coefficients. False if memory ran out."""
    column.count = 0
    if count <= column.capacity:
        return True
    count = (count + count // 16 + 5) & ~1  # even, so that doubles after the indices are aligned
    cdef void* block = realloc(column.index, count * (sizeof(int) + item_bytes))
    if block == NULL:
        return False
    column[0] = Column(0, count, <int*>block, <int*>block + count)
    return True


cdef inline void put(Column* column, Py_ssize_t index, real value) noexcept nogil:
    column.index[column.count] = <int>index
    (<real*>column.value)[column.count] = value
    column.count += 1


cdef inline Column* new_columns(Py_ssize_t count) except NULL:
    cdef Column* columns = <Column*>calloc(count + 1, sizeof(Column))
    if columns == NULL:
        raise MemoryError
    return columns


cdef inline void free_columns(Column* columns, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(0 if columns == NULL else count):
        free(columns[j].index)
    free(columns)
