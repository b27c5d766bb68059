"""The lassos of one group of PANEL neighbouring columns, on a small dense part of W.

That part is W on the group's members (`group_members.pxd`). The columns are fitted there in turn,
several times over, before the rest of W is touched.

With b the columns' coefficients, B the group and N the rest, X W = I reads
(I - b_BB) W_B = b_BN W_N + diag(schur) in the group's rows. So the new rows are
`mixing` = inverse(I - b_BB) times b_BN W_N, and W stays definite if X_BB is.

That needs coefficients which agree. Where they do not, the group takes one plain pass, in which
each column sees the old rows of those after it. W then stays definite whatever the start.
"""
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from ..common.lasso cimport LASSO_WORK, Reader, gram_row, lasso_passes
from ..common.primitives cimport PANEL, add_rows, axpy, dot
from ..screening.screened_pairs cimport Near, near_penalty
from .dual_layout cimport Dual
from .group_members cimport (
    Group, Rules, choose_members, gather_members, member_row, remind_mirror, room,
)

cdef enum:
    MOST_EXPLAINED = 2  # of a column's variance of 1; in a tight clique it would grow without bound
    CROWDED = 400  # members; with so many, what ties the group together matters little
    HUB_FROM = 32  # neighbours; with more, a Schur complement can fall as one over their number
    VECTORS = 4 + LASSO_WORK
    RING = 4  # rows that a lasso uses at once
    # A lasso may read this many entries, so that Ctrl-C is prompt. The next sweep goes on with it.
    COLUMN_EFFORT = 400_000_000
    LEAST_PASSES = 8

# A column's working set, as the source of its lasso's rows.
cdef struct WorkingSet:
    const Group* group
    const int* at
    Py_ssize_t count, padded, turn
    float* rows  # RING of them


cdef inline void pick(const WorkingSet* own, Py_ssize_t a, float* out) noexcept nogil:
    cdef const float* row = member_row(own.group, own.at[a])
    cdef Py_ssize_t b
    for b in range(own.count):
        out[b] = row[own.at[b]]
    for b in range(own.count, own.padded):
        out[b] = 0


cdef inline const void* next_row(void* source, Py_ssize_t a) noexcept nogil:
    cdef WorkingSet* own = <WorkingSet*>source
    own.turn = (own.turn + 1) % RING
    pick(own, a, own.rows + own.turn * own.padded)
    return own.rows + own.turn * own.padded


cdef inline double fit_member(
    Group* group, const Near* near, const Rules* rules, Py_ssize_t m
) noexcept nogil:
    """Solve column m's lasso and write its row of the gram. Returns the largest change, or -1."""
    cdef Py_ssize_t start = group.starts[m], k = group.starts[m + 1] - start, a, b
    cdef Py_ssize_t padded = (k + PANEL - 1) // PANEL * PANEL, stride = group.stride
    cdef const int* at = group.locals + start
    cdef float* beta = group.values + start
    cdef Py_ssize_t held = k if k <= rules.most_held else RING
    cdef float* gram = <float*>room(&group.lasso, (held + VECTORS + 1) * padded * sizeof(float))
    if gram == NULL:
        return -1
    cdef WorkingSet own = WorkingSet(group, at, k, padded, 0, gram)
    cdef Reader on_request = Reader(next_row, &own)
    cdef const Reader* reader = NULL if held == k else &on_request
    cdef float* diagonal = gram + held * padded
    cdef float* penalty = diagonal + padded
    cdef float* residual = penalty + padded
    cdef int* support = <int*>(residual + padded)
    cdef float* work = residual + 2 * padded
    cdef float* fitted = group.gram + group.held * stride
    cdef const float* row
    cdef double largest = 0, explained = 0, shortfall = 0, least_schur
    cdef float shrinkage
    if reader == NULL:
        for a in range(k):
            pick(&own, a, gram + a * padded)
    for a in range(k):
        row = gram_row(gram, padded, reader, a)
        diagonal[a] = row[a]
        penalty[a] = <float>near_penalty(near, group.first + m, group.entries[start + a])
        residual[a] = <float>(near.covariance[group.entries[start + a]] - dot(k, row, beta))
    for a in range(k, padded):
        residual[a] = 0
    lasso_passes(k, padded, gram if reader == NULL else diagonal, padded if reader == NULL else 0,
                 penalty, beta, residual, rules.tolerance, work, support,
                 max(COLUMN_EFFORT // (1 + k * padded), <Py_ssize_t>LEAST_PASSES), &group.flops,
                 reader)

    b = 0
    for a in range(k):
        support[b], work[b] = at[a], beta[a]
        b += beta[a] != 0
    memset(fitted, 0, stride * sizeof(float))
    if group.held == group.count:
        add_rows(stride, b, support, work, group.gram, stride, fitted)
    else:
        for a in range(b):
            axpy(stride, work[a], member_row(group, support[a]), fitted)
    for a in range(b):
        explained += work[a] * fitted[support[a]]
    if b > HUB_FROM:
        for a in range(k):
            shortfall += beta[a] * (near.covariance[group.entries[start + a]] - fitted[at[a]])
            shortfall -= fabs(beta[a]) * near_penalty(near, group.first + m,
                                                      group.entries[start + a])
    group.flops += 2 * k * (k + 1) + 2 * b * (group.count + 1) + group.count
    if explained > MOST_EXPLAINED:
        shrinkage, explained = <float>sqrt(MOST_EXPLAINED / explained), MOST_EXPLAINED
        for a in range(k):
            beta[a] *= shrinkage
        for a in range(group.count):
            fitted[a] *= shrinkage
    least_schur = rules.least_schur * <double>HUB_FROM / max(b, <Py_ssize_t>HUB_FROM)
    group.schur[m] = <float>max(1 - explained, least_schur)
    group.raised += not 1 - explained >= least_schur
    # In a hub's small Schur complement, the errors of all its coefficients add up. The lasso's own
    # objective gives it with only their squares.
    group.for_precision[m] = group.schur[m]
    if fabs(shortfall) < 0.01 * group.schur[m]:
        group.for_precision[m] -= <float>(2 * shortfall)
    fitted[m] = <float>(explained + group.schur[m])
    for a in range(group.count):
        largest = max(largest, fabs(fitted[a] - group.gram[m * stride + a]))
    for a in range(group.held):
        group.gram[a * stride + m] = fitted[a]
    memcpy(group.gram + m * stride, fitted, stride * sizeof(float))
    return largest


cdef inline bint is_mixed(const Group* group, Py_ssize_t m, Py_ssize_t a) noexcept nogil:
    """Whether this entry of column m's working set refers to a new row."""
    return group.locals[a] < (m if group.is_plain else group.width)


cdef inline double find_mixing(Group* group) noexcept nogil:
    """By Gauss-Jordan elimination. Returns its largest row sum, or inf unless X_BB is definite."""
    cdef double inverse[PANEL][PANEL]
    cdef Py_ssize_t m, n, a
    cdef double pivot, total, largest = 0
    memset(inverse, 0, sizeof(inverse))
    group.flops += (group.width + PANEL) * group.width
    for m in range(PANEL):
        inverse[m][m] = 1
    for m in range(group.width):
        for a in range(group.starts[m], group.starts[m + 1]):
            if is_mixed(group, m, a):
                inverse[m][group.locals[a]] = -group.values[a]
    for m in range(group.width):
        if not inverse[m][m] > 0:
            return INFINITY
        pivot, inverse[m][m] = 1 / inverse[m][m], 1
        for a in range(PANEL):
            inverse[m][a] *= pivot
        for n in range(group.width):
            if n != m and inverse[n][m] != 0:
                pivot, inverse[n][m] = inverse[n][m], 0
                group.flops += 2 * group.width
                for a in range(PANEL):
                    inverse[n][a] -= pivot * inverse[m][a]
    for m in range(PANEL):
        total = 0
        for a in range(PANEL):
            group.mixing[m * PANEL + a], total = <float>inverse[m][a], total + fabs(inverse[m][a])
        largest = max(largest, total)
    return largest


cdef inline double fit_members(Group* group, const Near* near, const Rules* rules) noexcept nogil:
    """One pass over the group. Returns the largest change, or -1 if memory ran out."""
    cdef Py_ssize_t m
    cdef double change, largest = 0
    group.raised = 0
    for m in range(group.width):
        if (change := fit_member(group, near, rules, m)) < 0:
            return -1
        largest = max(largest, change)
    return largest


cdef inline int fit_until_agreed(Group* group, const Near* near, const Rules* rules) noexcept nogil:
    """1 if the limit of further passes is near the last one, 0 if not, -1 if memory ran out."""
    cdef Py_ssize_t _done, m
    cdef double change, first_change = 0, allowed
    group.is_plain = False
    for _done in range(rules.passes):
        if (change := fit_members(group, near, rules)) < 0:
            return -1
        if group.raised:
            return 0
        first_change = max(first_change, change)
        if change > max(rules.tolerance, 0.05 * first_change):
            continue
        allowed = max(10 * rules.tolerance, 0.5 * first_change)
        for m in range(group.width):
            allowed = min(allowed, 0.05 * group.schur[m])
        if find_mixing(group) * change <= allowed:
            return 1
    return 0


cdef inline bint fit_group(
    Group* group, const Dual* dual, const Near* near, const Rules* rules, float* beta
) noexcept nogil:
    """False if memory ran out. Leaves in each working set only the nonzeros on old rows."""
    cdef Py_ssize_t m, a, start = 0, kept = 0
    cdef int agreed = 0
    if not choose_members(group, dual, near, rules, beta):
        return False
    if rules.passes > 1 and group.count < CROWDED:
        if not gather_members(group, dual, rules):
            return False
        if (agreed := fit_until_agreed(group, near, rules)) < 0:
            return False
    if not agreed:
        group.is_plain = True
        if not gather_members(group, dual, rules) or fit_members(group, near, rules) < 0:
            return False
        find_mixing(group)
        memset(group.corner, 0, sizeof(group.corner))
        for m in range(group.width):
            memcpy(group.corner + m * PANEL, group.gram + m * group.stride,
                   group.width * sizeof(float))
    for m in range(group.width):
        for a in range(start, group.starts[m + 1]):
            beta[group.entries[a]] = group.values[a]
            if group.values[a] != 0:
                remind_mirror(near, rules, beta, near.indices[group.entries[a]],
                              <int>(group.first + m))
            group.locals[kept], group.values[kept] = group.locals[a], group.values[a]
            group.entries[kept] = group.members[group.locals[a]]  # from here on, variables
            kept += group.values[a] != 0 and not is_mixed(group, m, a)
        start, group.starts[m + 1] = group.starts[m + 1], kept
    for m in range(group.count):
        group.place[group.members[m]] = 0
    return True


cdef inline void own_corner(Group* group, const float* lines, float* corner) noexcept nogil:
    """The new W_BB, from lines[k] = the new W[B, members[k]]."""
    cdef float right[PANEL * PANEL]
    cdef Py_ssize_t m, n, a
    if group.is_plain:
        memcpy(corner, group.corner, sizeof(right))
        return
    group.flops += 2 * group.width * (group.starts[group.width] + group.width * group.width)
    memset(right, 0, sizeof(right))
    memset(corner, 0, sizeof(right))
    for m in range(group.width):
        add_rows(PANEL, group.starts[m + 1] - group.starts[m], group.locals + group.starts[m],
                 group.values + group.starts[m], lines, PANEL, right + m * PANEL)
        right[m * PANEL + m] += group.schur[m]
    for m in range(group.width):
        for n in range(group.width):
            for a in range(PANEL):
                corner[m * PANEL + a] += group.mixing[m * PANEL + n] * right[n * PANEL + a]
    for m in range(group.width):
        for n in range(m):
            corner[m * PANEL + n] = (corner[m * PANEL + n] + corner[n * PANEL + m]) / 2
            corner[n * PANEL + m] = corner[m * PANEL + n]
