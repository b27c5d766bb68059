"""A group of PANEL neighbouring columns: its members, and W on them.

The members are the group's own variables and those in its columns' working sets. Their part of W
is copied to a small dense gram, on which `group_fit.pxd` solves the lassos. A hub's members can be
all the variables. Then only the group's own rows are copied, and the others are read on request.
"""
from libc.math cimport fabs
from libc.stdlib cimport calloc, free, qsort
from libc.string cimport memset

from ..common.primitives cimport PANEL, Flops, by_value, prefetch
from ..screening.screened_pairs cimport Near, near_penalty, near_place
from .dual_layout cimport Dual, Row, lower_bound, read_row

cdef enum:
    LEAST_ADDITIONS = 24  # a column's working set grows by this many in a sweep, or doubles

cdef struct Space:
    char* block
    Py_ssize_t capacity

cdef struct Rules:
    double tolerance  # of a lasso's optimality conditions
    double least_schur  # W's diagonal is raised where a Schur complement would be less
    int passes
    int most_held  # members, whose gram a lane has room for
    int distance, span  # in each span of groups, those this far apart are fitted at the same time

cdef struct Group:
    Py_ssize_t first, width
    Py_ssize_t count, stride  # of the members: the group itself, then its neighbours, rising
    int* members
    int* place  # of each variable among the members, plus 1; zero between groups
    int* entries  # the working sets, as entries of the screened pairs, column after column
    int* locals  # the same as places among the members
    float* values  # their coefficients
    const Dual* dual
    Py_ssize_t held  # rows of the gram; two spare ones follow
    float* gram  # W[members][:, members]
    Py_ssize_t starts[PANEL + 1]
    float schur[PANEL]
    float for_precision[PANEL]  # the same as 1 / X_jj, corrected for the lasso's error
    float mixing[PANEL * PANEL]
    float corner[PANEL * PANEL]  # W_BB after a plain pass
    bint is_plain
    int raised  # columns whose diagonal was raised
    Flops flops  # of all this lane's groups, since the kernel last reported them
    Space sets, square, lasso


cdef inline void* room(Space* space, Py_ssize_t size) noexcept nogil:
    """Aligned bytes, or NULL. Growing forgets the contents."""
    if size > space.capacity or space.block == NULL:
        free(space.block)
        space.capacity = size + size // 4
        space.block = <char*>calloc(space.capacity + 64, 1)
    return NULL if space.block == NULL else space.block + (-<Py_ssize_t>space.block & 63)


cdef inline bint are_simultaneous(const Rules* rules, int i, int j) noexcept nogil:
    i, j = i // PANEL, j // PANEL
    return (i - j) % rules.distance == 0 and i // rules.span == j // rules.span


cdef inline void remind_mirror(
    const Near* near, const Rules* rules, float* beta, int i, int j
) noexcept nogil:
    """Put j in column i's next working set, by a coefficient too small to count."""
    if not are_simultaneous(rules, i, j):
        beta += near_place(near, i, j)
        beta[0] = beta[0] if beta[0] != 0 else <float>1e-30


cdef inline Py_ssize_t working_set(
    const Dual* dual, const Near* near, const Rules* rules, const float* beta, Py_ssize_t j,
    float* excess, int* entries, Flops* flops,
) noexcept nogil:
    """Column j's nonzeros, their mirrors, and the pairs that leave the box the most.

    Without the mirrors, two columns can push their entry in and out of the box for ever. Columns
    that are fitted at the same time cannot mark theirs, so any pair near the face stands in.
    """
    cdef Py_ssize_t begin = near.indptr[j], length = near.indptr[j + 1] - begin
    cdef Py_ssize_t m, count = 0, passing, kept
    cdef double level = -2 * rules.tolerance, total
    read_row(dual, j, near.indices + begin, length, excess)
    for m in range(length):
        if beta[begin + m] != 0 or near.indices[begin + m] == j:
            count += beta[begin + m] != 0
            excess[m] = -2
        else:
            excess[m] = <float>(
                fabs(near.covariance[begin + m] - excess[m]) - near_penalty(near, j, begin + m)
            )
    kept = length + 1
    flops[0] += 3 * length
    while True:
        passing, total = 0, 0
        for m in range(length):
            if excess[m] > level:
                passing, total = passing + 1, total + excess[m]
        flops[0] += passing
        if passing <= max(<Py_ssize_t>LEAST_ADDITIONS, count) or passing == kept:
            break
        # Just under the mean, so that ties are all kept.
        kept, level = passing, level + 0.5 * (total / passing - level)
    count = 0
    for m in range(length):
        if beta[begin + m] != 0 or excess[m] > level or (
            excess[m] > -0.02 and are_simultaneous(rules, near.indices[begin + m], <int>j)
        ):
            entries[count] = <int>(begin + m)
            count += 1
    return count


cdef inline bint choose_members(
    Group* group, const Dual* dual, const Near* near, const Rules* rules, const float* beta
) noexcept nogil:
    cdef Py_ssize_t first = group.first, m, a
    cdef Py_ssize_t most = near.indptr[first + group.width] - near.indptr[first] + PANEL
    cdef int i
    group.members = <int*>room(&group.sets, 4 * most * sizeof(int))
    if group.members == NULL:
        return False
    group.entries, group.locals = group.members + most, group.members + 2 * most
    group.values = <float*>(group.members + 3 * most)
    for m in range(group.width):
        group.members[m], group.place[first + m] = <int>(first + m), 1
        group.starts[m + 1] = group.starts[m] + working_set(
            dual, near, rules, beta, first + m, group.values, group.entries + group.starts[m],
            &group.flops,
        )
    group.count = group.width
    for a in range(group.starts[group.width]):
        i = near.indices[group.entries[a]]
        if not group.place[i]:
            group.members[group.count], group.place[i] = i, 1
            group.count += 1
    qsort(group.members + group.width, group.count - group.width, sizeof(int), by_value)
    for m in range(group.count):
        group.place[group.members[m]] = <int>(m + 1)
    for a in range(group.starts[group.width]):
        group.locals[a] = group.place[near.indices[group.entries[a]]] - 1
        group.values[a] = beta[group.entries[a]]
    return True


cdef inline void gather_whole(Group* group, const Dual* dual) noexcept nogil:
    """Nearly every entry misses the cache, so the next row's are asked for beforehand."""
    cdef Py_ssize_t count = group.count, stride = group.stride, a, b, top
    cdef const int* members = group.members
    cdef float* gram = group.gram
    cdef const float* row
    cdef const float* ahead
    for a in range(count):
        row = dual.dense + members[a] * dual.ld
        ahead = dual.dense + members[min(a + 1, count - 1)] * dual.ld
        for b in range(a + 1):
            prefetch(ahead + members[b])
            gram[a * stride + b] = row[members[b]]
        memset(gram + a * stride + count, 0, (stride - count) * sizeof(float))
        if a % PANEL == PANEL - 1 or a == count - 1:
            for b in range(a):
                for top in range(max(a - a % PANEL, b + 1), a + 1):
                    gram[b * stride + top] = gram[top * stride + b]


cdef inline void read_member(
    const Group* group, const Dual* dual, Py_ssize_t a, float* out
) noexcept nogil:
    """out = W[members[a], members], as W holds it."""
    cdef const Row* row
    cdef Py_ssize_t m
    if dual.dense != NULL:
        read_row(dual, group.members[a], group.members, group.count, out)
        memset(out + group.count, 0, (group.stride - group.count) * sizeof(float))
        return
    row = &dual.rows[group.members[a]]
    memset(out, 0, group.stride * sizeof(float))
    for m in range(row.count):
        if group.place[row.entries[m].index]:
            out[group.place[row.entries[m].index] - 1] = row.entries[m].value


cdef inline bint gather_members(Group* group, const Dual* dual, const Rules* rules) noexcept nogil:
    cdef Py_ssize_t count = group.count, a, b, m
    cdef Py_ssize_t stride = ((count + PANEL - 1) // PANEL | 1) * PANEL
    cdef const Row* row
    cdef Py_ssize_t held = count if count <= rules.most_held else group.width
    # Writing the group's rows takes this room over, for a line of each member.
    cdef Py_ssize_t entries = (max(held, <Py_ssize_t>PANEL) + 2) * stride
    cdef float* gram = <float*>room(&group.square, entries * sizeof(float))
    if gram == NULL:
        return False
    group.dual, group.held, group.gram, group.stride = dual, held, gram, stride
    if held < count:
        for a in range(held):
            read_member(group, dual, a, gram + a * stride)
        return True
    if dual.dense != NULL:
        gather_whole(group, dual)
        return True
    memset(gram, 0, count * stride * sizeof(float))
    for a in range(count):
        row = &dual.rows[group.members[a]]
        for m in range(lower_bound(row, group.members[a]), row.count):
            b = group.place[row.entries[m].index] - 1
            if b >= 0:
                gram[a * stride + b] = gram[b * stride + a] = row.entries[m].value
    return True


cdef inline const float* member_row(const Group* group, Py_ssize_t a) noexcept nogil:
    """Row a of the gram. One that is not held is valid until the next is asked for."""
    if a < group.held:
        return group.gram + a * group.stride
    cdef float* out = group.gram + (group.held + 1) * group.stride
    cdef Py_ssize_t m
    read_member(group, group.dual, a, out)
    for m in range(group.width):
        out[m] = group.gram[m * group.stride + a]
    return out
