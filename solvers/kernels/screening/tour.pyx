"""A walk through the graph of |S| > penalty, which finds its components and a good order.

The walk goes depth first, always to the unvisited neighbour with the largest |S|. So successive
variables have much the same neighbours, and block ascent finds their rows of W in the cache. One
pass over half of S turns the graph into rows of bits, and the walk reads S only along the edges.
"""
import numpy as np

from ..common.tally import add_flops

from cython.parallel cimport prange
from libc.math cimport fabs
from libc.stdint cimport uint64_t

from ..common.lines cimport clear_bit, count_bits, has_bit, lowest_bit, mark_doubles, words_for
from ..common.primitives cimport simd_int


cdef simd_int count_marks(const uint64_t* marks, Py_ssize_t words) noexcept nogil:
    cdef Py_ssize_t word
    cdef int count = 0
    for word in range(words):
        count += count_bits(marks[word])
    return count


cdef void mirror_square(const uint64_t* upper, uint64_t* lower, Py_ssize_t ld) noexcept nogil:
    """Transpose 64 by 64 bits, by swapping ever smaller blocks (Hacker's Delight, section 7-3)."""
    cdef uint64_t rows[64]
    cdef uint64_t mask = 0xFFFFFFFF, swapped
    cdef int side = 32, top, i
    for i in range(64):
        rows[i] = upper[i * ld]
    while side:
        top = 0
        while top < 64:
            for i in range(top, top + side):
                swapped = ((rows[i] >> side) ^ rows[i + side]) & mask
                rows[i], rows[i + side] = rows[i] ^ (swapped << side), rows[i + side] ^ swapped
            top += 2 * side
        side >>= 1
        mask ^= mask << side
    for i in range(64):
        lower[i * ld] = rows[i]


cdef inline int next_stop(
    const double* row, const uint64_t* edges, const uint64_t* unvisited, Py_ssize_t words
) noexcept nogil:
    """The unvisited neighbour with the largest entry, or without `row` the first. -1 if none."""
    cdef Py_ssize_t word
    cdef uint64_t bits
    cdef int j, best = -1
    cdef double largest = -1
    for word in range(words):
        bits = edges[word] & unvisited[word]
        while bits:
            j, bits = <int>(64 * word + lowest_bit(bits)), bits & (bits - 1)
            if row == NULL:
                return j
            if fabs(row[j]) > largest:
                best, largest = j, fabs(row[j])
    return best


def passing_pairs(
    const double[:, ::1] matrix, const double[:, ::1] thresholds, double slack, int threads
):
    """The graph of |matrix| + slack > thresholds, which is a matrix or a row that all share."""
    cdef Py_ssize_t p = matrix.shape[0], words = words_for(p), step = thresholds.shape[0] > 1
    cdef Py_ssize_t i, left
    edge_array = np.empty((64 * words, words), np.uint64)
    cdef uint64_t[:, ::1] edges = edge_array
    cdef const double[::1] zeros = np.zeros(p)
    for i in prange(p, nogil=True, num_threads=threads, schedule="static", chunksize=64):
        left = i & ~63
        mark_doubles(p - left, &matrix[i, left], &zeros[0], &thresholds[i * step, left], 1, -slack,
                     &edges[i, i >> 6])
        clear_bit(&edges[i, 0], i)
    with nogil:
        for i in range(words):
            for left in range(i + 1, words):
                mirror_square(&edges[64 * i, left], &edges[64 * left, i], words)
    add_flops(p * (p - 1) // 2)
    return edge_array[:p]


def tour(const double[:, ::1] matrix, const uint64_t[:, ::1] edges):
    """Each variable's component and degree, and the variables as they were visited."""
    cdef Py_ssize_t p = edges.shape[0], words = edges.shape[1], visited = 0, depth, i
    cdef int component = 0, j
    cdef uint64_t[::1] unvisited = np.full(words, ~np.uint64(0))
    found = np.empty((4, p), np.intc)
    cdef int[::1] labels = found[0], degrees = found[1], order = found[2], trail = found[3]
    with nogil:
        for i in range(p):
            degrees[i] = count_marks(&edges[i, 0], words)
            if not has_bit(&unvisited[0], i):
                continue
            j, depth = <int>i, 0
            while j >= 0:
                clear_bit(&unvisited[0], j)
                labels[j], order[visited], trail[depth] = component, j, j
                visited += 1
                j = next_stop(&matrix[j, 0], &edges[j, 0], &unvisited[0], words)
                while j < 0 < depth:  # a hub comes up again and again, so its row is not reread
                    depth -= 1
                    j = next_stop(NULL, &edges[trail[depth], 0], &unvisited[0], words)
                depth += 1
            component += 1
    return found[0], found[1], found[2]
