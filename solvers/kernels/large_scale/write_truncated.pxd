"""Writing a fitted group's new rows, mixing @ b_BN @ W_N, into a W that keeps only large entries.

The terms are those of `group_fit.pxd`. The group's 16 rows have nearly the same pattern, so they
are summed together: each variable that they reach gets a line of 16 floats, one for each row, and
a sparse entry of W_N costs one vector operation. Entries up to a threshold are then dropped.
`new_lines` only reads W, so the lanes run it at once; `write_lines` shares W's rows among threads.
"""
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from ..common.lines cimport lowest_bit, set_bit
from ..common.primitives cimport PANEL
from .dual_layout cimport Dual, Entry, Row, resize_row, splice
from .group_fit cimport own_corner
from .group_members cimport Group, Space, room

cdef extern from "large_scale/group_vectors.h" nogil:
    Py_ssize_t spread_row "invcov_spread_row"(
        const void* row, int count, const float* factors, int* slots, int* touched,
        Py_ssize_t used, float* lines)
    Py_ssize_t truncate_lines "invcov_truncate_lines"(
        Py_ssize_t first, Py_ssize_t last, const float* old, float relaxation, float threshold,
        float* lines, float* sums, int* listed)

# A group's new rows: for each of `count` rising indices, a line of its PANEL entries.
cdef struct Lines:
    Py_ssize_t count
    int* indices
    float* values
    uint64_t* marks  # a bit for each variable; zero between groups
    double change, dropped  # sums of squares
    Space sums, old, lists, out


cdef inline Py_ssize_t take_slot(
    int* slots, int* touched, Py_ssize_t used, int index
) noexcept nogil:
    if slots[index]:
        return used
    touched[used], slots[index] = index, <int>(used + 1)
    return used + 1


cdef inline void mixed_coefficients(const Group* group, float* factors) noexcept nogil:
    """factors[k] = (mixing @ b_BN)[:, k]: what member k's row adds to each of the group's."""
    cdef Py_ssize_t m, n, a
    memset(factors, 0, group.count * PANEL * sizeof(float))
    for m in range(group.width):
        for a in range(group.starts[m], group.starts[m + 1]):
            for n in range(PANEL):
                factors[group.locals[a] * PANEL + n] += (
                    group.mixing[n * PANEL + m] * group.values[a]
                )


cdef inline bint new_lines(
    Group* group, const Dual* dual, const int* others, Py_ssize_t other_count, float relaxation,
    float threshold, Lines* lines,
) noexcept nogil:
    """`others` are written at the same time. They get a line, so that W stays symmetric."""
    cdef Py_ssize_t most = group.count + other_count, used, old_used, m, k, count
    cdef int* slots = group.place
    cdef const Row* row
    cdef float totals[2 * PANEL]
    cdef float corner[PANEL * PANEL]
    for m in range(group.count):
        most += dual.rows[group.members[m]].count
    most = min(most, dual.size) + 1
    cdef int* touched = <int*>room(&lines.lists, 2 * most * sizeof(int))
    cdef float* sums = <float*>room(&lines.sums, most * PANEL * sizeof(float))  # stays zero
    if touched == NULL or sums == NULL:
        return False
    cdef int* listed = touched + most
    for m in range(group.count):
        take_slot(slots, touched, m, group.members[m])
    used = group.count
    for m in range(other_count):
        used = take_slot(slots, touched, used, others[m])
    for m in range(group.width):
        row = &dual.rows[group.first + m]
        for k in range(row.count):
            used = take_slot(slots, touched, used, row.entries[k].index)
    old_used = used
    cdef float* old = <float*>room(&lines.old, used * PANEL * sizeof(float))
    if old == NULL:
        return False
    memset(old, 0, used * PANEL * sizeof(float))
    for m in range(group.width):
        row = &dual.rows[group.first + m]
        for k in range(row.count):
            old[(slots[row.entries[k].index] - 1) * PANEL + m] = row.entries[k].value

    mixed_coefficients(group, group.gram)
    memset(listed, 0, group.count * sizeof(int))
    for k in range(group.starts[group.width]):
        listed[group.locals[k]] = 1
    for m in range(group.count):
        if listed[m]:
            row = &dual.rows[group.members[m]]
            group.flops += 2 * group.width * row.count
            used = spread_row(row.entries, row.count, group.gram + m * PANEL, slots, touched, used,
                              sums)

    # The members' entries are what the lassos fitted, so they are not over-relaxed.
    memset(totals, 0, sizeof(totals))
    for m in range(group.width):
        listed[m] = <int>m
    own_corner(group, sums, corner)
    memcpy(sums, corner, group.width * PANEL * sizeof(float))
    count = group.width
    count += truncate_lines(count, group.count, old, 1, threshold, sums, totals, listed + count)
    count += truncate_lines(count, old_used, old, relaxation, threshold, sums, totals,
                            listed + count)
    count += truncate_lines(old_used, used, NULL, 1, threshold, sums, totals, listed + count)
    # `mixed_coefficients`, and 8 for each entry that `truncate_lines` has seen.
    group.flops += group.width * (2 * group.starts[group.width] + 8 * (used - group.width))
    lines.change = lines.dropped = 0
    for m in range(PANEL):
        lines.change, lines.dropped = lines.change + totals[m], lines.dropped + totals[PANEL + m]
    if not sort_lines(lines, sums, slots, touched, listed, count, dual.size):
        return False
    memset(sums, 0, used * PANEL * sizeof(float))
    for m in range(used):
        slots[touched[m]] = 0
    return True


cdef inline bint sort_lines(
    Lines* lines, const float* sums, const int* slots, const int* touched, const int* listed,
    Py_ssize_t count, Py_ssize_t size,
) noexcept nogil:
    cdef Py_ssize_t m, word
    cdef uint64_t bits
    cdef int index
    lines.values = <float*>room(&lines.out, count * (PANEL + 1) * sizeof(float))
    if lines.values == NULL:
        return False
    lines.indices, lines.count = <int*>(lines.values + count * PANEL), count
    for m in range(count):
        set_bit(lines.marks, touched[listed[m]])
    m = 0
    for word in range((size + 63) // 64):
        bits = lines.marks[word]
        while bits:
            index = <int>(64 * word + lowest_bit(bits))
            lines.indices[m], lines.marks[word] = index, 0
            memcpy(lines.values + m * PANEL, sums + <Py_ssize_t>(slots[index] - 1) * PANEL,
                   PANEL * sizeof(float))
            bits, m = bits & (bits - 1), m + 1
    return True


cdef inline bint write_lines(
    const Group* group, const Lines* lines, Dual* dual, Py_ssize_t part, Py_ssize_t parts
) noexcept nogil:
    """Write the new rows and their mirror, in the groups that fall to this part."""
    cdef Entry entries[PANEL]
    cdef Py_ssize_t m, k
    cdef int count, index, first = <int>group.first
    cdef Row* row
    cdef float value
    for k in range(lines.count):
        index, count = lines.indices[k], 0
        if <unsigned>(index // PANEL) % <unsigned>parts != part or 0 <= index - first < PANEL:
            continue
        for m in range(PANEL):
            entries[count] = Entry(first + <int>m, lines.values[k * PANEL + m])
            count += entries[count].value != 0
        if not splice(&dual.rows[index], first, first + PANEL, entries, count):
            return False
    if first // PANEL % parts != part:
        return True
    for m in range(group.width):
        row, count = &dual.rows[first + m], 1
        for k in range(lines.count):
            count += lines.values[k * PANEL + m] != 0
        row.count = 0
        if not resize_row(row, count):
            return False
        count = 0
        for k in range(lines.count):
            value = lines.values[k * PANEL + m]
            row.entries[count] = Entry(lines.indices[k], value)
            count += value != 0
        row.count = count
    return True
