"""The lasso on a Gram matrix G: minimise b'G b / 2 - s'b + sum(penalty * |b|) over b.

Every kernel that updates a whole column solves this, on a small dense G that fits in cache. The
caller passes a start b and its residual s - G b, and both are kept current. Cyclic coordinate
descent soon finds which coefficients are nonzero and their signs, but crawls when G is
ill-conditioned. With the signs fixed the problem is a linear system, so whenever a pass fails to
halve the largest step, conjugate gradients on the nonzeros take over for a while.
A hub's G can be as large as W itself, so its rows may come from a `Reader` instead.
Each function adds its operations to `flops`, without those on the padding.
"""
from libc.limits cimport INT_MAX
from libc.string cimport memcpy

from .primitives cimport Flops, add_rows, axpy, clip, dot, real, simd_double

cdef enum:
    LASSO_WORK = 6  # vectors of scratch space that `solve_lasso` needs

# The rows of a G that is not held. A row stays valid while three more are read. A function that is
# given one takes G's diagonal for `gram`, with a stride of 0.
cdef struct Reader:
    const void* (*row)(void* source, Py_ssize_t a) noexcept nogil
    void* source


cdef inline const real* gram_row(
    const real* gram, Py_ssize_t stride, const Reader* reader, Py_ssize_t a
) noexcept nogil:
    return gram + a * stride if reader == NULL else <const real*>reader.row(reader.source, a)


cdef inline void gather_gram(
    const real* dual, Py_ssize_t ld, const int* at, Py_ssize_t old, Py_ssize_t count,
    real* gram, Py_ssize_t stride,
) noexcept nogil:
    """Grow gram from W[at[:old]][:, at[:old]] to W[at[:count]][:, at[:count]].

    One triangle is read, four rows at a time so that the mirrored writes are contiguous.
    Vector gathers are slower than this on processors patched against Downfall.
    """
    cdef Py_ssize_t a = old, b, m
    cdef const real* rows[4]
    cdef real entries[4]
    while a + 4 <= count:
        for m in range(4):
            rows[m] = dual + at[a + m] * ld
        for b in range(a + 4):
            for m in range(4):
                entries[m] = rows[m][at[b]]
            for m in range(4):
                gram[(a + m) * stride + b] = entries[m]
            memcpy(gram + b * stride + a, entries, sizeof(entries))
        a += 4
    for m in range(a, count):
        for b in range(m + 1):
            gram[m * stride + b] = gram[b * stride + m] = dual[at[m] * ld + at[b]]


cdef inline simd_double coordinate_pass(
    Py_ssize_t k, Py_ssize_t padded, const real* gram, Py_ssize_t stride, const real* penalty,
    real* beta, real* residual, Flops* flops, const Reader* reader,
) noexcept nogil:
    """One cyclic pass that keeps residual = s - G b. Returns the largest step, times G_aa.

    Steps reach the residual four at a time, which saves most of its loads and stores.
    """
    cdef Py_ssize_t a, i, m, waiting = 0, moved = 0
    cdef real pull, step, curvature, largest = 0
    cdef const real* rows[4]
    cdef real steps[4]
    for a in range(k):
        curvature = gram[a * stride + a]
        pull = curvature * beta[a] + residual[a]
        for m in range(waiting):
            pull -= steps[m] * rows[m][a]
        # The reciprocal does not wait for the last step, as a division would.
        step = (pull - clip(pull, penalty[a])) * (<real>1 / curvature) - beta[a]
        if step == 0:
            continue
        beta[a] += step
        largest = max(largest, curvature * (step if step > 0 else -step))
        rows[waiting], steps[waiting] = gram_row(gram, stride, reader, a), step
        waiting += 1
        if waiting == 4:
            for i in range(padded):
                residual[i] -= (
                    steps[0] * rows[0][i] + steps[1] * rows[1][i]
                    + steps[2] * rows[2][i] + steps[3] * rows[3][i]
                )
            waiting, moved = 0, moved + 4
    for m in range(waiting):
        for i in range(padded):
            residual[i] -= steps[m] * rows[m][i]
    flops[0] += k * (6 + 2 * (moved + waiting))
    return largest


cdef inline Py_ssize_t orthant_step(
    Py_ssize_t k, Py_ssize_t padded, const real* gram, Py_ssize_t stride, const real* penalty,
    real* beta, real* residual, double tolerance, real* work, int* support, Py_ssize_t most,
    Flops* flops, const Reader* reader,
) noexcept nogil:
    """Solve for the nonzero coefficients as if their signs were settled, and move that way.

    Returns the products with G that it took, which are `most` at the most.
    """
    cdef real* move = work
    cdef real* gram_move = work + padded
    cdef real* slope = work + 2 * padded
    cdef real* direction = work + 3 * padded
    cdef real* product = work + 4 * padded
    cdef real* trial = work + 5 * padded
    cdef Py_ssize_t a, m, count = 0, flips, steps = 0, _halving
    cdef double squares, previous, goal, curvature, change
    cdef real length
    for a in range(padded):
        move[a] = gram_move[a] = 0
    for a in range(k):
        if beta[a] != 0:
            support[count] = <int>a
            slope[count] = residual[a] - (penalty[a] if beta[a] > 0 else -penalty[a])
            direction[count] = slope[count]
            count += 1
    squares = dot(count, slope, slope)
    goal = max(0.05 * count * tolerance * tolerance, 1e-4 * squares)
    while steps < min(2 * count, most) and squares > goal:
        steps += 1
        for a in range(padded):
            product[a] = 0
        if reader == NULL:
            add_rows(padded, count, support, direction, gram, stride, product)
        else:
            for m in range(count):
                axpy(padded, direction[m], gram_row(gram, 0, reader, support[m]), product)
        for m in range(count):
            trial[m] = product[support[m]]
        curvature = dot(count, direction, trial)
        if not curvature > 0:
            break
        length = <real>(squares / curvature)
        axpy(count, length, direction, move)
        axpy(padded, length, product, gram_move)
        axpy(count, -length, trial, slope)
        previous, squares = squares, dot(count, slope, slope)
        length = <real>(squares / previous)
        flips = 0
        for m in range(count):
            direction[m] = slope[m] + length * direction[m]
            flips += (beta[support[m]] + move[m]) * beta[support[m]] < 0
        if flips > 2 + count // 10:  # the signs are not settled after all
            break
    flops[0] += 3 * count + steps * (2 * count * k + 2 * k + 12 * count)

    # Backtrack along the move, stopping each coefficient at zero.
    length = 1
    for _halving in range(12):
        flops[0] += k + 8 * count
        for a in range(padded):
            product[a] = length * gram_move[a]
        for m in range(count):
            a = support[m]
            trial[m] = length * move[m]
            if (beta[a] + trial[m]) * beta[a] < 0:
                axpy(padded, -beta[a] - trial[m], gram_row(gram, stride, reader, a), product)
                trial[m] = -beta[a]
                flops[0] += 2 * k
        change = 0
        for m in range(count):
            a = support[m]
            change += trial[m] * (
                product[a] / 2 - residual[a] + (penalty[a] if beta[a] > 0 else -penalty[a])
            )
        if change < 0:
            for m in range(count):
                beta[support[m]] += trial[m]
            axpy(padded, <real>-1, product, residual)
            flops[0] += k + count
            break
        length /= 2
    return steps


cdef inline Py_ssize_t lasso_passes(
    Py_ssize_t k, Py_ssize_t padded, const real* gram, Py_ssize_t stride, const real* penalty,
    real* beta, real* residual, double tolerance, real* work, int* support, Py_ssize_t most,
    Flops* flops, const Reader* reader,
) noexcept nogil:
    """Improve beta until no coordinate is further than tolerance from its optimality condition.

    Rows of gram and the residual are read up to `padded`, a length that suits vector registers.
    Returns the passes over gram that it took, and gives up after `most`.
    """
    cdef Py_ssize_t cycles, passes = 0
    cdef double largest, previous = 0
    for cycles in range(100):
        largest = coordinate_pass(k, padded, gram, stride, penalty, beta, residual, flops, reader)
        passes += 1
        if not largest > tolerance or passes >= most:
            break
        # A hub's neighbours share one large factor, on which coordinate descent always crawls.
        if reader != NULL or (cycles > 1 and largest > 0.5 * previous):
            passes += orthant_step(k, padded, gram, stride, penalty, beta, residual, tolerance,
                                   work, support, most - passes, flops, reader)
        else:
            previous = largest
    return passes


cdef inline void solve_lasso(
    Py_ssize_t k, Py_ssize_t padded, const real* gram, Py_ssize_t stride, const real* penalty,
    real* beta, real* residual, double tolerance, real* work, int* support, Flops* flops,
) noexcept nogil:
    """The same on a G that is held, without a limit on the passes."""
    lasso_passes(k, padded, gram, stride, penalty, beta, residual, tolerance, work, support,
                 INT_MAX, flops, NULL)
