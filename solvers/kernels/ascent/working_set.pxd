"""The lasso of one column in block ascent, solved on a working set of variables.

The set starts as the column's nonzero coefficients from the last sweep. Its part of W is copied to
a small Gram matrix, and the lasso is solved there. The fitted column W b then shows which other
variables leave the box; the worst of them join the set, and this repeats until there are none.
With k variables in the set, a pass of descent costs k^2 in cache, and only W b costs k * p.
"""
from libc.math cimport fabs
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from ..common.lasso cimport LASSO_WORK, gather_gram, lasso_passes
from ..common.lines cimport clear_bit, list_bits, mark_outside, words_for
from ..common.primitives cimport (
    Box, Flops, add_rows, centre_row, clip, penalty_at, real, simd_void, weights_row,
)
from ..common.coefficients cimport Column, put, restart

cdef enum:
    # The vectors of a working set, by their place in `Scratch.reals`.
    BETA = 0
    APPLIED = 1  # the coefficients that the column's fitted values reflect
    RESIDUAL = 2
    PENALTY = 3
    FIRST_BETA = 4
    FIRST_RESIDUAL = 5
    WORK = 6
    VECTORS = WORK + LASSO_WORK
    FIRST_ADDITIONS = 48  # a working set grows by this many, or doubles
    # One lasso may read COLUMN_EFFORT entries, which takes some 20 ms, so that Ctrl-C is prompt.
    # The next sweep goes on where it stopped.
    COLUMN_EFFORT = 200_000_000
    LEAST_PASSES = 30
    MOST_PASSES = 3000

# One thread's working set. `reals` holds VECTORS vectors and then the Gram matrix.
cdef struct Scratch:
    Py_ssize_t count
    Py_ssize_t stride
    int* active
    int* picked
    double* excess
    char* block
    void* reals
    double effort  # entries of W and of Gram matrices that have been read
    Flops flops  # since the kernel last reported them


cdef inline bint make_room(Scratch* own, Py_ssize_t count, real* _type) noexcept nogil:
    """Let the working set grow to count variables, keeping what it holds."""
    if count <= own.stride:
        return True
    cdef Py_ssize_t stride = ((count + count // 8) // 32) * 32 + 48, row
    cdef char* block = <char*>calloc((stride + VECTORS) * stride + 16, sizeof(real))
    if block == NULL:
        return False
    cdef real* reals = <real*>(block + (-<Py_ssize_t>block & 63))
    if own.count:
        for row in range(VECTORS + own.count):
            memcpy(reals + row * stride, <real*>own.reals + row * own.stride,
                   own.count * sizeof(real))
    free(own.block)
    own.block, own.reals, own.stride = block, reals, stride
    return True


cdef inline bint admit(
    const Box* box, const real* dual, Py_ssize_t ld, Py_ssize_t j, Scratch* own,
    const int* newcomers, Py_ssize_t added, const real* fitted,
) noexcept nogil:
    """Add variables to column j's working set, with zero coefficients."""
    if not make_room(own, own.count + added + 16, <real*>NULL):
        return False
    cdef Py_ssize_t old = own.count, k = old + added, stride = own.stride, a, b
    cdef real* beta = <real*>own.reals
    cdef real* gram = beta + VECTORS * stride
    cdef const real* s = centre_row(box, j, fitted)
    memcpy(own.active + old, newcomers, added * sizeof(int))
    for a in range(old, k):
        b = own.active[a]
        beta[a] = beta[APPLIED * stride + a] = beta[FIRST_BETA * stride + a] = 0
        beta[RESIDUAL * stride + a] = s[b] - fitted[b]
        beta[FIRST_RESIDUAL * stride + a] = beta[RESIDUAL * stride + a]
        beta[PENALTY * stride + a] = <real>penalty_at(box, j, b)
    gather_gram(dual, ld, own.active, old, k, gram, stride)
    for b in range(k):  # stale numbers past the end would pile up in the residual's padding
        memset(gram + b * stride + k, 0, 16 * sizeof(real))
    own.count = k
    return True


cdef inline int violators(
    const Box* box, Py_ssize_t j, const real* fitted, double tolerance, Scratch* own
) noexcept nogil:
    """Put in own.picked the variables outside the working set that leave the box the most."""
    cdef const real* s = centre_row(box, j, fitted)
    cdef const real* weights = weights_row(box, j, fitted)
    cdef double scale = box.row_scale[j], mean
    cdef uint64_t* marks = <uint64_t*>own.excess  # until they are listed
    cdef Py_ssize_t i, count, kept
    mark_outside(box.size, fitted, s, weights, scale, tolerance, marks)
    clear_bit(marks, j)
    for i in range(own.count):
        clear_bit(marks, own.active[i])
    count = list_bits(marks, words_for(box.size), own.picked)
    for i in range(count if count > max(<Py_ssize_t>FIRST_ADDITIONS, own.count) else 0):
        kept = own.picked[i]
        own.excess[i] = fabs(fitted[kept] - s[kept]) - scale * weights[kept]
    while count > max(<Py_ssize_t>FIRST_ADDITIONS, own.count):
        mean, kept = 0, 0
        for i in range(count):
            mean += own.excess[i]
        mean /= count
        for i in range(count):
            own.picked[kept], own.excess[kept] = own.picked[i], own.excess[i]
            kept += own.excess[i] >= mean
        if kept == 0 or kept == count:
            return <int>max(<Py_ssize_t>FIRST_ADDITIONS, own.count)
        count = kept
    return <int>count


cdef inline Py_ssize_t refresh_fit(
    const real* dual, Py_ssize_t ld, Scratch* own, double negligible, real* fitted
) noexcept nogil:
    """Bring fitted = W b up to date, and return the rows of W that it took.

    A negligible change is undone, which saves its row.
    """
    cdef real* beta = <real*>own.reals
    cdef real* applied = beta + APPLIED * own.stride
    cdef real* steps = beta + WORK * own.stride
    cdef Py_ssize_t a, count = 0
    for a in range(own.count):
        if beta[a] == applied[a]:
            continue
        if beta[a] != 0 and applied[a] != 0 and fabs(beta[a] - applied[a]) < negligible:
            beta[a] = applied[a]
        else:
            own.picked[count], steps[count] = own.active[a], beta[a] - applied[a]
            applied[a] = beta[a]
            count += 1
    add_rows(ld, count, own.picked, steps, dual, ld, fitted)
    return count


cdef inline bint fit_column(
    const Box* box, const real* dual, Py_ssize_t ld, Py_ssize_t j, Column* column, Scratch* own,
    double tolerance, real* fitted, double* gain,
) noexcept nogil:
    """Solve column j's lasso from its last coefficients, and leave W b in fitted.

    Sets gain to about d'Wd for the change d of the coefficients. False if memory ran out.
    """
    cdef Py_ssize_t a, padded, added, _round, most, taken, rows, passes = 0
    cdef real* beta
    cdef real* gram
    cdef real* residual
    memset(fitted, 0, ld * sizeof(real))
    own.count = 0
    if not admit(box, dual, ld, j, own, column.index, column.count, fitted):
        return False
    beta = <real*>own.reals
    for a in range(own.count):
        beta[a] = beta[FIRST_BETA * own.stride + a] = (<real*>column.value)[a]
        own.picked[a], beta[WORK * own.stride + a] = <int>a, -beta[a]
    add_rows((own.count + 15) & ~15, own.count, own.picked, beta + WORK * own.stride,
             beta + VECTORS * own.stride, own.stride, beta + RESIDUAL * own.stride)
    memcpy(beta + FIRST_RESIDUAL * own.stride, beta + RESIDUAL * own.stride,
           own.count * sizeof(real))
    own.flops += 2 * own.count * own.count

    for _round in range(50):
        beta, padded = <real*>own.reals, (own.count + 15) & ~15
        residual, gram = beta + RESIDUAL * own.stride, beta + VECTORS * own.stride
        most = COLUMN_EFFORT // (1 + own.count * padded)
        most = max(min(most, <Py_ssize_t>MOST_PASSES) - passes, <Py_ssize_t>LEAST_PASSES)
        taken = lasso_passes(own.count, padded, gram, own.stride, beta + PENALTY * own.stride,
                             beta, residual, tolerance, beta + WORK * own.stride, own.picked, most,
                             &own.flops, NULL)
        passes += taken
        own.effort += (taken * padded + ld) * <double>own.count
        rows = refresh_fit(dual, ld, own, 0.3 * tolerance / dual[j * ld + j], fitted)
        added = violators(box, j, fitted, tolerance, own)
        own.flops += (2 * rows + 5) * box.size + 8 * own.count
        if added == 0:
            break
        for a in range(own.count):
            residual[a] = centre_row(box, j, fitted)[own.active[a]] - fitted[own.active[a]]
        if not admit(box, dual, ld, j, own, own.picked, added, fitted):
            return False

    beta, added = <real*>own.reals, 0
    for a in range(own.count):
        added += beta[a] != 0
    if not restart(column, added, sizeof(real)):
        return False
    gain[0] = 0
    for a in range(own.count):
        gain[0] += (beta[a] - beta[FIRST_BETA * own.stride + a]) * (
            beta[FIRST_RESIDUAL * own.stride + a] - beta[RESIDUAL * own.stride + a]
        )
        if beta[a] != 0:
            put(column, own.active[a], beta[a])
    return True


cdef inline simd_void overshoot(
    const Box* box, Py_ssize_t j, const Column* column, double relaxation, const real* old,
    real* fitted, double* kept,
) noexcept nogil:
    """Over-relax the entries of column j that are not held on a face of the box."""
    cdef const real* s = centre_row(box, j, old)
    cdef const real* weights = weights_row(box, j, old)
    cdef real scale = <real>box.row_scale[j], factor = <real>relaxation
    cdef Py_ssize_t i
    for i in range(column.count):
        kept[i] = fitted[column.index[i]]
    for i in range(box.size):
        fitted[i] = s[i] + clip(old[i] + factor * (fitted[i] - old[i]) - s[i], scale * weights[i])
    for i in range(column.count):
        fitted[column.index[i]] = <real>kept[i]
