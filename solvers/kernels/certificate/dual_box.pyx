"""Points in the dual's box around a dense S, and the terms of the objective that the box gives.

The box holds the W with |W_ij - S_ij| <= penalty_ij off the diagonal and W_ii = S_ii. Ascent and
the certificate need a positive definite point in it. One lies on the way from a semidefinite S
towards any definite goal, such as S's own diagonal, so these functions find how far along that way
the box reaches, and go there. They read the penalties in place, and form no matrix of them.
"""
import numpy as np

from ..common.tally import add_flops

from cython.parallel cimport prange
from libc.math cimport fabs
from libc.stdint cimport uint64_t

from ..common.buffers cimport doubles_of, ints_of
from ..common.lines cimport clear_bit, list_bits, mark_outside, words_for
from ..common.primitives cimport (
    Box, Csr, box_in, centre_row, clip, csr_of, dot, penalty_at, prefetch, real, simd_void,
    weights_row,
)

cdef enum:
    AHEAD = 1024  # entries of the next row, which the processor is slow to start fetching

# The entries of a row of S that differ from a goal by more than some multiple of their penalty.
cdef struct Listing:
    uint64_t* marks
    int* places
    const void* zeros


cdef inline Py_ssize_t list_row(
    const Box* box, Py_ssize_t i, Py_ssize_t length, const real* goal, double multiple,
    Listing* own,
) noexcept nogil:
    mark_outside(length, centre_row(box, i, goal), <real*>own.zeros if goal == NULL else goal,
                 weights_row(box, i, goal), multiple * box.row_scale[i], 0, own.marks)
    clear_bit(own.marks, i)
    return list_bits(own.marks, words_for(length), own.places)


cdef room_for(Py_ssize_t size, Listing* own):
    room = np.zeros((3, size + 1))
    cdef double* first = doubles_of(room)
    own[0] = Listing(<uint64_t*>first, <int*>(first + size + 1), first + 2 * (size + 1))
    return room


cdef double least_share(const Box* box, const real* goal, Py_ssize_t stride) except -1:
    """Few entries lower the share that the rows before have left, and vector code finds those."""
    cdef Listing own
    _room = room_for(box.size, &own)
    cdef Py_ssize_t i, j, k
    cdef const real* row = NULL
    cdef double share = 1, width, distance
    with nogil:
        for i in range(box.size):
            if goal != NULL:
                row = goal + i * stride
            for k in range(list_row(box, i, i, row, 1 / share, &own) if share > 0 else 0):
                j = own.places[k]
                distance = fabs(centre_row(box, i, goal)[j] - (0 if goal == NULL else row[j]))
                width = penalty_at(box, i, j)
                if share * distance > width and (goal == NULL or width > 0):
                    share = width / distance
    return share


def definiteness_margin(problem):
    """The share of the way from S to its own diagonal that stays in the box.

    If S is semidefinite, the correlations at that point have no eigenvalue below this share.
    """
    cdef Box box = box_in(problem, problem.covariance.itemsize)
    add_flops(box.size * (box.size - 1))
    if box.rounded == NULL:
        return least_share(&box, <double*>NULL, 0)
    return least_share(&box, <float*>NULL, 0)


def margin_towards(problem, const real[:, ::1] goal):
    """The same towards goal. Pairs without penalty are left out: `move_towards` holds them at S."""
    cdef Box box = box_in(problem, sizeof(real))
    add_flops(3 * box.size * (box.size - 1) // 2)
    return least_share(&box, &goal[0, 0], goal.shape[1])


def excess_entries(problem, Py_ssize_t most):
    """The pairs i > j at which a rounded S passes its penalty, and by what, as a correlation.

    Also `definiteness_margin`, which only they decide. None if there are over `most` of them.
    """
    cdef Box box = box_in(problem, sizeof(float))
    cdef Listing own
    _room = room_for(box.size, &own)
    cdef Py_ssize_t p = box.size, i, j, k, count = 0
    pair_array, excess_array = np.empty((2, most + p), np.intc), np.empty(most + p)
    cdef int[:, ::1] pairs = pair_array
    cdef double[::1] excess = excess_array
    cdef const double[::1] scale = 1 / np.sqrt(problem.variances)
    cdef double margin = 1, entry, width
    for i in range(p):
        for k in range(min(i, <Py_ssize_t>AHEAD) // 16):
            prefetch(box.rounded + (i + 1) * box.rounded_stride + 16 * k)
        for k in range(list_row(&box, i, i, <float*>NULL, 1, &own)):
            j = own.places[k]
            entry, width = box.rounded[i * box.rounded_stride + j], penalty_at(&box, i, j)
            pairs[0, count], pairs[1, count] = <int>i, <int>j
            excess[count] = scale[i] * scale[j] * (entry - clip(entry, width))
            margin, count = min(margin, width / fabs(entry)), count + 1
        if count > most:
            add_flops(i * (i + 1))
            return None
    add_flops(p * (p - 1) + 5 * count)
    return pair_array[0, :count], pair_array[1, :count], excess_array[:count], margin


cdef simd_void move_row(
    const Box* box, Py_ssize_t i, const real* goal, real share, real* out
) noexcept nogil:
    cdef const real* s = centre_row(box, i, out)
    cdef const real* weights = weights_row(box, i, out)
    cdef real scale = <real>box.row_scale[i]
    cdef Py_ssize_t j
    if goal == NULL:
        for j in range(box.size):
            out[j] = s[j] - clip(share * s[j], scale * weights[j])
    else:
        for j in range(box.size):
            out[j] = s[j] + clip(share * (goal[j] - s[j]), scale * weights[j])
    out[i] = s[i]


def move_towards(problem, real[:, ::1] out, const real[:, ::1] goal, double share, int threads):
    """out = S + share * (goal - S), clipped into the box. No goal means S's own diagonal."""
    cdef Box box = box_in(problem, sizeof(real))
    cdef Py_ssize_t i
    cdef bint has_goal = goal is not None
    for i in prange(box.size, nogil=True, num_threads=threads, schedule="static"):
        move_row(&box, i, &goal[i, 0] if has_goal else <real*>NULL, <real>share, &out[i, 0])
    add_flops((3 + has_goal) * box.size * box.size)


def linear_terms(problem, matrix):
    """trace(S X) + sum(penalty * |X|): the objective without its log-determinant.

    A rounded problem's S is taken from its `source`, in double precision.
    """
    cdef Box box = box_in(problem, problem.covariance.itemsize)
    cdef Csr x = csr_of(matrix)
    cdef Py_ssize_t i, j, k
    cdef double total = 0, row
    with nogil:
        for i in range(x.size):
            row = 0
            for k in range(x.indptr[i], x.indptr[i + 1]):
                j = x.indices[k]
                if x.data[k] != 0:
                    if box.covariance != NULL:
                        row += box.covariance[i * box.size + j] * x.data[k]
                    row += penalty_at(&box, i, j) * fabs(x.data[k])
            total += row
    add_flops(5 * <Py_ssize_t>x.indptr[x.size])
    if box.covariance != NULL:
        return total
    return total + source_terms(problem.source, problem.variances, &x)


cdef double source_terms(source, const double[::1] variances, const Csr* x):
    cdef const double[:, ::1] data = source.data
    cdef const int* members = ints_of(source.members)
    cdef const double* scale = doubles_of(source.scale)
    cdef bint is_factor = source.is_factor
    cdef Py_ssize_t i, j, k, width = data.shape[1]
    cdef const double* own
    cdef double total = 0, row
    with nogil:
        for i in range(x.size):
            own, row = &data[members[i], 0], 0
            for k in range(x.indptr[i], x.indptr[i + 1]):
                j = x.indices[k]
                if j == i:
                    total += variances[i] * x.data[k]
                elif not is_factor:
                    row += own[members[j]] * scale[j] * x.data[k]
                elif j < i:
                    row += 2 * dot(width, own, &data[members[j], 0]) * scale[j] * x.data[k]
            total += row * scale[i]
    add_flops(is_factor * width * <double>x.indptr[x.size])
    return total
