# What the large-scale ascent holds: W in single precision, and S on the screened pairs.
from libc.stdlib cimport realloc
from libc.string cimport memmove

from .buffers cimport doubles_of, ints_of

cdef struct Entry:
    int index
    float value

cdef struct Row:
    Entry* entries  # by rising index
    int count, capacity

# A symmetric W: whole rows `ld` apart or, where `dense` is NULL, the entries that are kept.
cdef struct Dual:
    Py_ssize_t size, ld
    float* dense
    Row* rows

# The diagonal and the pairs that may be edges. Without `penalties`, each is root_i * root_j.
cdef struct Near:
    const int* indptr
    const int* indices
    const double* covariance
    const double* penalties
    const double* root


cdef inline Dual* dual_of(stored) except NULL:
    return <Dual*><size_t>stored.address


cdef inline Near near_of(problem):
    matrix = problem.near
    cdef const double* penalties = NULL
    if problem.near_penalties is not None:
        penalties = doubles_of(problem.near_penalties)
    return Near(ints_of(matrix.indptr), ints_of(matrix.indices), doubles_of(matrix.data),
                penalties, doubles_of(problem.root))


cdef inline double near_penalty(const Near* near, Py_ssize_t j, Py_ssize_t e) noexcept nogil:
    """Of entry e, which lies in row j off the diagonal."""
    if near.penalties != NULL:
        return near.penalties[e]
    return near.root[j] * near.root[near.indices[e]]


cdef inline Py_ssize_t near_place(const Near* near, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    """The entry (i, j) if it was screened, and otherwise another of row i."""
    cdef Py_ssize_t low = near.indptr[i], length = near.indptr[i + 1] - low, half
    while length > 1:
        half = length >> 1
        low += half if near.indices[low + half] <= j else 0
        length -= half
    return low


cdef inline int lower_bound(const Row* row, int index) noexcept nogil:
    """The place of the first entry from this index on."""
    cdef int low = 0, length = row.count, half
    if length == 0:
        return 0
    while length > 1:
        half = length >> 1
        low += half if row.entries[low + half - 1].index < index else 0
        length -= half
    return low + (row.entries[low].index < index)


cdef inline bint resize_row(Row* row, Py_ssize_t count) noexcept nogil:
    """Make room for `count` entries, and give back much more. False if memory ran out."""
    if count <= row.capacity <= count + count // 2 + 16:
        return True
    cdef Py_ssize_t capacity = count + count // 8 + 4
    cdef void* moved = realloc(row.entries, capacity * sizeof(Entry))
    if moved == NULL:
        return False
    row.entries, row.capacity = <Entry*>moved, <int>capacity
    return True


cdef inline bint splice(
    Row* row, int first, int stop, const Entry* new, int count
) noexcept nogil:
    """Replace the entries whose indices lie from first to stop."""
    cdef int start = lower_bound(row, first), end = start, m
    while end < row.count and row.entries[end].index < stop:
        end += 1
    cdef int total = row.count + count - (end - start)
    if total != row.count:
        if total > row.capacity and not resize_row(row, total):
            return False
        memmove(row.entries + start + count, row.entries + end, (row.count - end) * sizeof(Entry))
        row.count = total
    for m in range(count):
        row.entries[start + m] = new[m]
    return True


cdef inline void read_row(
    const Dual* dual, Py_ssize_t j, const int* columns, Py_ssize_t count, float* out
) noexcept nogil:
    """out = W[j, columns], for rising columns."""
    cdef Py_ssize_t m, at = 0
    cdef const Row* row
    if dual.dense != NULL:
        for m in range(count):
            out[m] = dual.dense[j * dual.ld + columns[m]]
        return
    row = &dual.rows[j]
    for m in range(count):
        while at < row.count and row.entries[at].index < columns[m]:
            at += 1
        out[m] = 0
        if at < row.count and row.entries[at].index == columns[m]:
            out[m] = row.entries[at].value
