"""Rows of bits, and transposes: the functions of `lines.h`, for either precision."""
from libc.stdint cimport uint64_t

from .primitives cimport real

cdef extern from "common/lines.h" nogil:
    int lowest_bit "invcov_lowest_bit"(uint64_t word)
    int count_bits "invcov_count_bits"(uint64_t word)
    void mark_floats "invcov_mark_floats"(
        Py_ssize_t n, const float* a, const float* b, const float* widths, float scale, float slack,
        uint64_t* marks)
    void mark_doubles "invcov_mark_doubles"(
        Py_ssize_t n, const double* a, const double* b, const double* widths, double scale,
        double slack, uint64_t* marks)
    void transpose "invcov_transpose"(
        Py_ssize_t rows, Py_ssize_t columns, const float* source, Py_ssize_t source_stride,
        float* out, Py_ssize_t out_stride)
    double tile_asymmetry "invcov_tile_asymmetry"(
        Py_ssize_t side, const double* upper, const double* lower, Py_ssize_t stride)


cdef inline Py_ssize_t words_for(Py_ssize_t bits) noexcept nogil:
    return (bits + 63) >> 6


cdef inline void set_bit(uint64_t* marks, Py_ssize_t j) noexcept nogil:
    marks[j >> 6] |= (<uint64_t>1) << (j & 63)


cdef inline void clear_bit(uint64_t* marks, Py_ssize_t j) noexcept nogil:
    marks[j >> 6] &= ~((<uint64_t>1) << (j & 63))


cdef inline bint has_bit(const uint64_t* marks, Py_ssize_t j) noexcept nogil:
    return (marks[j >> 6] >> (j & 63)) & 1


cdef inline Py_ssize_t list_bits(const uint64_t* marks, Py_ssize_t words, int* out) noexcept nogil:
    """The places of the bits that are set, rising. Returns their number."""
    cdef Py_ssize_t word, count = 0
    cdef uint64_t bits
    for word in range(words):
        bits = marks[word]
        while bits:
            out[count] = <int>(64 * word + lowest_bit(bits))
            bits, count = bits & (bits - 1), count + 1
    return count


cdef inline void mark_outside(
    Py_ssize_t n, const real* a, const real* b, const real* widths, double scale, double slack,
    uint64_t* marks,
) noexcept nogil:
    """marks = |a - b| > scale * widths + slack."""
    if real is float:
        mark_floats(n, a, b, widths, <float>scale, <float>slack, marks)
    else:
        mark_doubles(n, a, b, widths, scale, slack, marks)
