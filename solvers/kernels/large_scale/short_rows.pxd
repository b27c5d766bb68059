"""One column of block ascent on a W whose rows have only a few dozen entries that matter.

Columns are taken in rising order. So when column j's turn comes, a row's entries left of j are of
this sweep, and those right of it are older. Each row is two unsorted lists, `fresh` and `stale`.
A new column's mirror image is then appended to the fresh lists, and no row is ever searched or
shifted. The unit diagonal is not held.
"""
from libc.math cimport fabs, fabsf
from libc.stdint cimport uint64_t
from libc.stdlib cimport realloc
from libc.string cimport memset

from ..common.lasso cimport LASSO_WORK, lasso_passes
from ..common.lines cimport has_bit
from ..common.primitives cimport Flops, prefetch
from .dual_layout cimport Entry, Row
from .group_members cimport Space, room

cdef enum:
    MOST_PASSES = 60  # of a lasso; one that needs more belongs to another method
    MOST_ROUNDS = 4  # of adding the pairs that leave the box

# A variable in a column's working set, with S and the coefficient there.
cdef struct Link:
    int index
    float covariance, coefficient

cdef struct Links:
    Link* items
    int count, capacity

# What the column in hand knows of a variable. All zero between columns.
cdef struct Cell:
    float new, old
    int place  # in the working set, from 1
    int is_touched

cdef struct ShortDual:
    Py_ssize_t size, words
    const double* matrix  # S in the user's units
    const double* scale
    const double* root  # a pair's penalty is root[i] * root[j]
    const uint64_t* near  # rows of bits; elsewhere |S| is under (1 - slack) * penalty
    double slack, least_root, tolerance
    float threshold
    Links* links
    Row* fresh
    Row* stale
    Cell* cells
    int* touched
    int* suspects
    double* schur
    Space lasso
    double change, dropped  # sums of squares, each column's times X_jj^2
    Flops flops


cdef inline bint has_room(
    void** items, int* capacity, Py_ssize_t count, Py_ssize_t item_bytes
) noexcept nogil:
    if count <= capacity[0]:
        return True
    cdef void* moved = realloc(items[0], (2 * count + 14) * item_bytes)
    if moved != NULL:
        items[0], capacity[0] = moved, <int>(2 * count + 14)
    return moved != NULL


cdef inline bint push(Row* row, int index, float value) noexcept nogil:
    if not has_room(<void**>&row.entries, &row.capacity, row.count + 1, sizeof(Entry)):
        return False
    row.entries[row.count] = Entry(index, value)
    row.count += 1
    return True


cdef inline bint link(Links* own, int index, double covariance) noexcept nogil:
    if not has_room(<void**>&own.items, &own.capacity, own.count + 1, sizeof(Link)):
        return False
    own.items[own.count] = Link(index, <float>covariance, 0)
    own.count += 1
    return True


cdef inline double covariance_at(const ShortDual* w, Py_ssize_t j, Py_ssize_t i) noexcept nogil:
    return w.matrix[j * w.size + i] * (w.scale[i] * w.scale[j])


cdef inline bint may_leave_box(
    const ShortDual* w, Py_ssize_t j, Py_ssize_t i, double value
) noexcept nogil:
    """If not, S need not be read."""
    return has_bit(w.near + j * w.words, i) or fabs(value) > w.slack * w.root[i] * w.root[j]


cdef inline bint solve_lasso_of(ShortDual* w, int j) noexcept nogil:
    """On the working set. The members' stale lists lose what has expired, on the way."""
    cdef Links* own = &w.links[j]
    cdef Py_ssize_t k = own.count, padded = (k + 7) & ~7, stride = padded + 8, a, b, kept
    cdef float* gram = <float*>room(&w.lasso, (k + 5 + LASSO_WORK) * stride * sizeof(float))
    if gram == NULL:
        return False
    memset(gram, 0, (k + 4) * stride * sizeof(float))
    gram += stride
    cdef float* penalty = gram + k * stride
    cdef float* beta = penalty + stride
    cdef float* residual = beta + stride
    cdef float* before  # the place before a row takes the entries that belong to no member
    cdef Row* row
    cdef Entry entry
    for a in range(k):
        w.cells[own.items[a].index].place, beta[a] = <int>a + 1, own.items[a].coefficient
    for a in range(k):
        row, before, kept = &w.stale[own.items[a].index], gram + a * stride - 1, 0
        for b in range(row.count):
            entry = row.entries[b]
            row.entries[kept] = entry
            before[w.cells[entry.index].place * (entry.index > j)] = entry.value
            kept += entry.index > j
        row.count, row = <int>kept, &w.fresh[own.items[a].index]
        for b in range(row.count):
            before[w.cells[row.entries[b].index].place] = row.entries[b].value
        gram[a * stride + a], residual[a] = 1, own.items[a].covariance
        penalty[a] = <float>(w.root[j] * w.root[own.items[a].index])
        for b in range(k):
            residual[a] -= gram[a * stride + b] * beta[b]
        w.flops += kept + row.count + 2 * k
    lasso_passes(k, padded, gram, stride, penalty, beta, residual, w.tolerance,
                 residual + 2 * stride, <int*>(residual + stride), MOST_PASSES, &w.flops, NULL)
    for a in range(k):
        own.items[a].coefficient = beta[a]
    return True


cdef inline Py_ssize_t touch(ShortDual* w, int index, Py_ssize_t count) noexcept nogil:
    w.touched[count] = index
    count += 1 - w.cells[index].is_touched
    w.cells[index].is_touched = 1
    return count


cdef inline Py_ssize_t add_row(
    ShortDual* w, const Row* row, float factor, Py_ssize_t count
) noexcept nogil:
    cdef const Entry* entries = row.entries
    cdef Cell* cells = w.cells
    cdef int* touched = w.touched
    cdef Cell* cell
    cdef Py_ssize_t b, length = row.count
    for b in range(length):
        cell, touched[count] = cells + entries[b].index, entries[b].index
        count += 1 - cell.is_touched
        cell.new, cell.is_touched = cell.new + factor * entries[b].value, 1
    w.flops += 2 * length
    return count


cdef inline Py_ssize_t sum_rows(ShortDual* w, int j) noexcept nogil:
    """The new column, W b, goes to the cells. Returns how many are touched."""
    cdef const Link* member
    cdef Py_ssize_t a, count = 0
    for a in range(w.links[j].count):
        member = &w.links[j].items[a]
        count = touch(w, member.index, count)
        if member.coefficient != 0:
            w.cells[member.index].new += member.coefficient
            count = add_row(w, &w.fresh[member.index], member.coefficient, count)
            count = add_row(w, &w.stale[member.index], member.coefficient, count)
    return count


cdef inline int link_if_outside(ShortDual* w, int j, int i) noexcept nogil:
    cdef double covariance = covariance_at(w, j, i)
    if fabs(covariance - w.cells[i].new) <= w.root[i] * w.root[j] + w.tolerance:
        return 0
    return 1 if link(&w.links[j], i, covariance) and link(&w.links[i], j, covariance) else -1


cdef inline int link_violators(ShortDual* w, int j, Py_ssize_t count) noexcept nogil:
    """1 if pairs have left the box, and joined both working sets. -1 if memory ran out."""
    cdef const uint64_t* near = w.near + j * w.words
    cdef const Cell* cells = w.cells
    cdef float safe = <float>(w.slack * w.least_root * w.root[j])
    cdef Py_ssize_t t, suspects = 0
    cdef int i, added = 0
    for t in range(count):
        i = w.suspects[suspects] = w.touched[t]
        suspects += ((fabsf(cells[i].new) > safe) | has_bit(near, i)) & (cells[i].place == 0)
    for t in range(suspects):
        prefetch(w.matrix + j * w.size + w.suspects[t])
    for t in range(suspects):
        added |= link_if_outside(w, j, w.suspects[t])
    return added


cdef inline Py_ssize_t note_old(
    ShortDual* w, const Row* row, int last, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t b
    for b in range(row.count):
        if row.entries[b].index > last:
            count = touch(w, row.entries[b].index, count)
            w.cells[row.entries[b].index].old = row.entries[b].value
    return count


cdef inline bint write_column(ShortDual* w, int j, Py_ssize_t count) noexcept nogil:
    """Keep the working set and the entries above the threshold, and clear the cells."""
    cdef Py_ssize_t t, kept = 0
    cdef float change = 0, dropped = 0, value
    cdef Cell* cell
    cdef int i
    cdef Row* own
    cdef bint stays
    count = note_old(w, &w.stale[j], j, note_old(w, &w.fresh[j], -1, count))
    w.fresh[j].count = w.stale[j].count = 0
    for t in range(count):
        i = w.touched[t]
        cell, value = &w.cells[i], w.cells[i].new
        stays = (fabsf(value) > w.threshold) | (cell.place > 0)
        change += (value * stays - cell.old) * (value * stays - cell.old)
        dropped += value * value * (not stays)
        cell.old, cell.new, cell.place, cell.is_touched = 0, value * stays, 0, 0
        w.touched[kept], kept = i, kept + stays
    for t in range(kept):
        i = w.touched[t]
        value, w.cells[i].new = w.cells[i].new, 0
        own = w.fresh + j if i < j else w.stale + j
        if not (push(own, i, value) and push(w.fresh + i, j, value)):
            return False
    w.change += change / (w.schur[j] * w.schur[j])
    w.dropped += dropped / (w.schur[j] * w.schur[j])
    w.flops += 6 * count
    return True


cdef inline int renew_column(ShortDual* w, int j) noexcept nogil:
    """1 if it is done, 0 if W would not stay definite, and -1 if memory ran out."""
    cdef Py_ssize_t count = 0, done, t
    cdef const Link* member
    cdef int added = 0
    for done in range(MOST_ROUNDS):
        for t in range(count):
            w.cells[w.touched[t]] = Cell(0, 0, 0, 0)
        if not solve_lasso_of(w, j):
            return -1
        count = sum_rows(w, j)
        if done == MOST_ROUNDS - 1 or (added := link_violators(w, j, count)) == 0:
            break
        if added < 0:
            return -1
    w.schur[j] = 1
    for t in range(w.links[j].count):
        member = &w.links[j].items[t]
        w.schur[j] -= <double>member.coefficient * w.cells[member.index].new
    if not w.schur[j] > 0:
        return 0
    return 1 if write_column(w, j, count) else -1
