"""The dual variable W of a large problem, in single precision.

Where the inverse decays along the graph, nearly all of W is negligible, and each row keeps only its
large entries. Where it does not, whole rows are quicker to sweep, and W is converted once.
The other kernels of this folder reach either form through the struct of `dual_layout.pxd`. For the
certificate, W is moved into the box in place and then put back, since a copy might not fit.
"""
import numpy as np

from ..common.tally import add_flops

from cython.parallel cimport prange
from libc.math cimport fabs
from libc.stdlib cimport free, realloc
from libc.string cimport memmove, memset

from ..common.buffers cimport address_of
from ..common.growing_lists cimport List, append, clear, free_lists, new_lists, reserve
from ..common.primitives cimport PANEL, Csr, clip, csr_of
from ..screening.screened_pairs cimport Near, near_of, near_penalty
from .dual_layout cimport Dual, Entry, Row, read_row, splice


cdef Py_ssize_t row_length(Py_ssize_t size) noexcept:
    """Whole cache lines, and an odd number of them, so that columns do not evict each other."""
    return ((size + PANEL - 1) // PANEL | 1) * PANEL


cdef bint write_entry(Dual* dual, Py_ssize_t j, int i, float value) noexcept nogil:
    cdef Entry entry = Entry(i, value)
    if dual.dense == NULL:
        return splice(&dual.rows[j], i, i + 1, &entry, value != 0)
    dual.dense[j * dual.ld + i] = value
    return True


cdef class StoredDual:
    """A symmetric matrix in single precision. It starts as the identity, truncated."""

    cdef Dual dual
    cdef object buffer
    cdef List* saved  # what `project` changed, as entries of the screened pairs

    def __cinit__(self, Py_ssize_t size):
        self.saved = new_lists(1)
        self.grow(size)

    def __dealloc__(self):
        self._free_rows()
        free_lists(self.saved, 1)

    cdef void _free_rows(self) noexcept:
        cdef Py_ssize_t j
        if self.dual.rows != NULL:
            for j in range(self.dual.size):
                free(self.dual.rows[j].entries)
        free(self.dual.rows)
        self.dual.rows = NULL

    cdef Py_ssize_t _first_aligned(self):
        return (-<Py_ssize_t>address_of(self.buffer, sizeof(float)) & 63) // sizeof(float)

    @property
    def address(self):
        """Of the C struct, for the other kernels. It is valid while this object lives."""
        return <size_t>&self.dual

    @property
    def size(self):
        """The number of variables."""
        return self.dual.size

    @property
    def is_dense(self):
        """Whether the rows are held whole."""
        return self.dual.dense != NULL

    @property
    def entries(self):
        """The number of entries that are held, in both triangles."""
        cdef Py_ssize_t j, total = 0
        if self.dual.dense != NULL:
            return self.dual.size * self.dual.size
        for j in range(self.dual.size):
            total += self.dual.rows[j].count
        return total

    def grow(self, Py_ssize_t size):
        """Append rows and columns of the identity. A whole W grows in place."""
        cdef Py_ssize_t old = self.dual.size, j
        cdef void* moved
        if self.dual.dense != NULL:
            self._widen(size)
        else:
            moved = realloc(self.dual.rows, (size + 1) * sizeof(Row))
            if moved == NULL:
                raise MemoryError
            self.dual.rows = <Row*>moved
            memset(self.dual.rows + old, 0, (size - old) * sizeof(Row))
        self.dual.size = size
        for j in range(old, size):
            if not write_entry(&self.dual, j, <int>j, 1):
                raise MemoryError

    cdef _widen(self, Py_ssize_t size):
        cdef Py_ssize_t old = self.dual.size, ld = row_length(size), j
        cdef Py_ssize_t before = self._first_aligned(), length = old * sizeof(float)
        if size == old:
            return
        self.buffer.resize(size * ld + PANEL, refcheck=False)
        cdef float* start = <float*>address_of(self.buffer, sizeof(float))
        cdef float* dense = start + self._first_aligned()
        if dense != start + before:
            memmove(dense, start + before, old * self.dual.ld * sizeof(float))
        memset(dense + old * ld, 0, (size - old) * ld * sizeof(float))
        for j in range(old - 1, -1, -1):
            memmove(dense + j * ld, dense + j * self.dual.ld, length)
            memset(dense + j * ld + old, 0, (ld - old) * sizeof(float))
        self.dual.dense, self.dual.ld = dense, ld

    def make_dense(self, int threads=1):
        """Turn truncated rows into whole ones. Both forms are held until it returns."""
        cdef Py_ssize_t size = self.dual.size, ld = row_length(size), j, m
        self.buffer = np.zeros(size * ld + PANEL, np.float32)
        cdef float* dense = <float*>address_of(self.buffer, sizeof(float)) + self._first_aligned()
        cdef const Row* rows = self.dual.rows
        # The time goes to the system's clearing of new pages, which threads can share.
        for j in prange(size, nogil=True, num_threads=threads, schedule="static"):
            for m in range(rows[j].count):
                dense[j * ld + rows[j].entries[m].index] = rows[j].entries[m].value
        self._free_rows()
        self.dual.dense, self.dual.ld = dense, ld

    def rows(self, Py_ssize_t first, Py_ssize_t last):
        """W[first:last] as an array."""
        array = np.empty((last - first, self.dual.size), np.float32)
        cdef float[:, ::1] out = array
        cdef const int[::1] columns = np.arange(self.dual.size, dtype=np.intc)
        cdef Py_ssize_t j
        for j in range(first, last):
            read_row(&self.dual, j, &columns[0], self.dual.size, &out[j - first, 0])
        return array

    def project(self, problem, matrix):
        """Put W on the box's faces where X is nonzero, and inside it on the other screened pairs.

        Returns the sum of squares of what rounding left undone.
        """
        cdef Near near = near_of(problem)
        cdef Csr x = csr_of(matrix)
        cdef Py_ssize_t j, e, k
        cdef double wanted, width, squares = 0
        cdef int i
        cdef bint written = True
        cdef float[::1] row = np.empty(self.dual.size, np.float32)
        cdef float old
        self.saved.count = 0
        with nogil:
            for j in range(self.dual.size):
                k = x.indptr[j]
                read_row(&self.dual, j, near.indices + near.indptr[j],
                         near.indptr[j + 1] - near.indptr[j], &row[0])
                for e in range(near.indptr[j], near.indptr[j + 1]):
                    i, wanted = near.indices[e], near.covariance[e]
                    old = row[e - near.indptr[j]]
                    width = 0 if i == j else near_penalty(&near, j, e)
                    if k < x.indptr[j + 1] and x.indices[k] == i:
                        wanted += width if x.data[k] > 0 else -width
                        k += 1
                    elif fabs(old - wanted) <= width:
                        continue
                    else:
                        wanted += clip(old - wanted, width)
                    if not reserve(self.saved, self.saved.count + 1, True):
                        written = False
                        break
                    append(self.saved, <int>e, old)
                    written &= write_entry(&self.dual, j, i, <float>wanted)
                    squares += (wanted - <float>wanted) * (wanted - <float>wanted)
        if not written:
            raise MemoryError
        add_flops(2 * <Py_ssize_t>near.indptr[self.dual.size] + 4 * self.saved.count)
        return squares

    def restore(self, problem):
        """Undo `project`."""
        cdef Near near = near_of(problem)
        cdef Py_ssize_t j = 0, k
        cdef int e
        cdef bint written = True
        with nogil:
            for k in range(self.saved.count):
                e = self.saved.index[k]
                while e >= near.indptr[j + 1]:
                    j += 1
                written &= write_entry(&self.dual, j, near.indices[e], <float>self.saved.value[k])
        clear(self.saved)
        if not written:
            raise MemoryError
