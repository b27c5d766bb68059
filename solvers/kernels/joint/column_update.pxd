"""One new column of every group's W, from the subproblem of `column_fit.pxd` on a working set.

x is sparse, so the set starts as the variables that were nonzero in any group in the last sweep.
The new columns then show which others should enter. W is only read, so threads can each take a
column. The subproblem is in double precision, whatever W is held in.
"""
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from ..common.coefficients cimport Column, put, restart
from ..common.primitives cimport PANEL, add_rows, prefetch, real, simd_void, soft_threshold
from .column_fit cimport MEMORY, Fit, solve_fit
from .proximal cimport excess, times

cdef enum:
    LEAST_ENTERING = 12  # a working set may grow by this many at once, or double
    LANES = 8  # its arrays are padded with zeros to whole vectors

# A column of the precision matrices, off their diagonals.
cdef struct Entries:
    Py_ssize_t count
    double* values  # [group, variable]
    int* variables  # in the same allocation

cdef struct Joint:
    Py_ssize_t size, groups, ld
    const double* covariances
    const double* scale
    double* diagonals  # [group, variable]
    Entries* columns

# One thread's memory.
cdef struct Worker:
    Fit fit
    double* work
    Py_ssize_t room
    int* members
    int* rows
    double* scores
    char padding[64]


cdef inline bint renew(Entries* column, Py_ssize_t groups, Py_ssize_t count) noexcept nogil:
    free(column.values)
    column.count = 0
    column.values = <double*>malloc((count + 1) * (groups * sizeof(double) + sizeof(int)))
    if column.values == NULL:
        return False
    column.count, column.variables = count, <int*>(column.values + groups * count)
    return True


cdef inline bint make_room(Worker* own, Py_ssize_t groups, Py_ssize_t count) noexcept nogil:
    cdef Fit* fit = &own.fit
    cdef Py_ssize_t stride = (count + LANES - 1) // LANES * LANES, length = groups * stride
    cdef Py_ssize_t vectors = (2 * MEMORY + 6) * length
    if vectors + count * length >= own.room:
        free(own.work)
        own.room = 3 * (vectors + count * length) // 2 + LANES
        own.work = <double*>malloc((own.room + LANES) * sizeof(double))
        if own.work == NULL:
            own.room = 0
            return False
    fit.count, fit.stride = count, stride
    fit.x = own.work + (-<Py_ssize_t>own.work & 63) // sizeof(double)
    fit.product, fit.covariance = fit.x + length, fit.x + 2 * length
    fit.factors, fit.history, fit.gram = fit.x + 3 * length, fit.x + 4 * length, fit.x + vectors
    memset(fit.x, 0, 3 * length * sizeof(double))
    return True


cdef inline void gather(
    const Joint* joint, const real* duals, Py_ssize_t j, Worker* own
) noexcept nogil:
    """Set up the subproblem on `members`, which begin with the column's own variables."""
    cdef Fit* fit = &own.fit
    cdef const Entries* column = &joint.columns[j]
    cdef Py_ssize_t count = fit.count, stride = fit.stride, size = joint.size, i, k, m
    cdef Py_ssize_t length = joint.groups * stride
    cdef const int* members = own.members
    cdef const double* s
    cdef const real* source
    cdef const real* ahead
    cdef double* row
    cdef double x
    for i in range(count):
        fit.factors[i] = joint.scale[j] * joint.scale[members[i]]
    for k in range(joint.groups):
        s = joint.covariances + (k * size + j) * size
        fit.variance[k], fit.diagonal[k] = s[j], joint.diagonals[k * size + j]
        for i in range(count):
            fit.covariance[k * stride + i] = s[members[i]]
            source = duals + (k * size + members[i]) * joint.ld
            ahead = duals + (k * size + members[min(i + 1, count - 1)]) * joint.ld
            row = fit.gram + i * length + k * stride
            for m in range(i):
                row[m] = fit.gram[m * length + k * stride + i]
            for m in range(i, count):
                prefetch(ahead + members[m])
                row[m] = source[members[m]]
            for m in range(count, stride):
                row[m] = 0
            if i < column.count and (x := column.values[k * column.count + i]) != 0:
                fit.x[k * stride + i] = x
                for m in range(stride):
                    fit.product[k * stride + m] += x * row[m]
                fit.flops += 2 * count


cdef inline bint keep(const Joint* joint, Py_ssize_t j, Worker* own) noexcept nogil:
    """Store the subproblem's solution as column j."""
    cdef Py_ssize_t k, count = own.fit.count
    cdef Entries* column = &joint.columns[j]
    if not renew(column, joint.groups, count):
        return False
    memcpy(column.variables, own.members, count * sizeof(int))
    for k in range(joint.groups):
        joint.diagonals[k * joint.size + j] = own.fit.diagonal[k]
        memcpy(column.values + k * count, own.fit.x + k * own.fit.stride, count * sizeof(double))
    return True


cdef inline void drop_zeros(Entries* column, Py_ssize_t groups, int* rows) noexcept nogil:
    """Take out the variables that are zero in every group."""
    cdef Py_ssize_t i, k, count = 0
    for i in range(column.count):
        for k in range(groups):
            if column.values[k * column.count + i] != 0:
                rows[count], column.variables[count] = <int>i, column.variables[i]
                count += 1
                break
    for k in range(groups):
        for i in range(count):
            column.values[k * count + i] = column.values[k * column.count + rows[i]]
    column.count = count


cdef inline bint predict(
    const Joint* joint, const real* duals, Py_ssize_t j, Worker* own, Column* factors, real* fitted
) noexcept nogil:
    """fitted_k = W_k b_k over all the variables, with the `factors` b_k = -x_k / t_k."""
    cdef Py_ssize_t i, k
    cdef Fit* fit = &own.fit
    cdef double x
    for k in range(joint.groups):
        if not restart(factors, fit.count, sizeof(real)):
            return False
        for i in range(fit.count):
            if (x := fit.x[k * fit.stride + i]) != 0:
                put(factors, own.members[i], <real>(-x / fit.diagonal[k]))
        memset(fitted, 0, joint.ld * sizeof(real))
        add_rows(joint.ld, factors.count, factors.index, <real*>factors.value,
                 duals + k * joint.size * joint.ld, joint.ld, fitted)
        fitted[j] = <real>fit.variance[k]
        fit.flops += factors.count * (2 * joint.size + 1)
        factors, fitted = factors + PANEL, fitted + PANEL * joint.ld
    return True


cdef inline simd_void add_beyond(
    Py_ssize_t size, double weight, const real* fitted, const double* covariance,
    double penalty, const double* scale, double* squares,
) noexcept nogil:
    """Add the squares of what one group's pulls have beyond the l1 penalty."""
    cdef Py_ssize_t i
    cdef double beyond
    for i in range(size):
        beyond = soft_threshold(weight * (fitted[i] - covariance[i]), penalty * scale[i])
        squares[i] += beyond * beyond


cdef inline Py_ssize_t widened(
    const Joint* joint, Py_ssize_t j, Worker* own, const real* fitted
) noexcept nogil:
    """Add to `members` those that would leave zero most readily. Returns their new number."""
    cdef Fit* fit = &own.fit
    cdef Py_ssize_t count = fit.count, size = joint.size, found = 0, kept, i, k
    cdef Py_ssize_t apart = PANEL * joint.ld
    cdef const double* s = joint.covariances + j * size
    cdef const double* scale = joint.scale
    cdef double* scores = own.scores
    cdef int* entering = own.members + count
    cdef double score, mean
    # Both kinds leave zero only with a pull beyond the l1 penalty, which vector code finds.
    cdef double floor = 0 if fit.rule.is_fused else fit.rule.coupling * scale[j]
    memset(scores, 0, size * sizeof(double))
    for k in range(joint.groups):
        add_beyond(size, fit.weights[k], fitted + k * apart, s + k * size * size,
                   fit.rule.penalty * scale[j], scale, scores)
    fit.flops += (6 * joint.groups + 2) * size
    for i in range(count):
        scores[own.members[i]] = 0
    scores[j] = 0
    for i in range(size):
        if scores[i] > (floor * scale[i]) * (floor * scale[i]):
            for k in range(joint.groups):
                fit.scratch[k] = fit.weights[k] * (fitted[k * apart + i] - s[k * size * size + i])
            score = excess(times(fit.rule, scale[i] * scale[j]), fit.scratch, fit.order)
            fit.flops += 5 * joint.groups
            if score > 0:
                entering[found], scores[found] = <int>i, score
                found += 1
    while found > max(count, <Py_ssize_t>LEAST_ENTERING):  # keep those above the mean
        mean, kept = 0, 0
        for i in range(found):
            mean += scores[i]
        mean /= found
        for i in range(found):
            if scores[i] > mean:
                entering[kept], scores[kept] = entering[i], scores[i]
                kept += 1
        found = kept if 0 < kept < found else found // 2
    return count + found


cdef inline bint fit_column(
    const Joint* joint, const real* duals, Py_ssize_t j, Worker* own, double tolerance,
    Column* factors, real* fitted,
) noexcept nogil:
    """False if memory ran out. The groups' `factors`, and rows of `fitted`, are PANEL apart."""
    cdef Py_ssize_t count = joint.columns[j].count
    memcpy(own.members, joint.columns[j].variables, count * sizeof(int))
    while True:
        if not make_room(own, joint.groups, count):
            return False
        gather(joint, duals, j, own)
        solve_fit(&own.fit, tolerance)
        if not (keep(joint, j, own) and predict(joint, duals, j, own, factors, fitted)):
            return False
        if (count := widened(joint, j, own, fitted)) == own.fit.count:
            break
    drop_zeros(&joint.columns[j], joint.groups, own.rows)
    return True
