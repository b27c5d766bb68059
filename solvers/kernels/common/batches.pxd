"""Putting a batch of new columns, each W b for its coefficients b, into a dense symmetric W.

Threads fit the batch against the same W, into the rows of a panel. `reconcile` corrects each column
for those before it. One pass down W then writes the whole batch's entries, which lie side by side
in a row, where single columns would each miss the cache in every row.
"""
from libc.string cimport memcpy

from .coefficients cimport Column
from .lines cimport transpose
from .primitives cimport Flops, prefetch, real, simd_double, simd_void

cdef enum:
    AHEAD = 16  # rows; about as many cache misses as a core can wait for at once


cdef inline double sparse_dot(const Column* column, const real* row) noexcept nogil:
    cdef Py_ssize_t a
    cdef double total = 0
    for a in range(column.count):
        total += <double>(<real*>column.value)[a] * row[column.index[a]]
    return total


cdef inline simd_void add_change(
    Py_ssize_t n, real factor, const real* new, const real* old, real* out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += factor * (new[i] - old[i])


cdef inline void reconcile(
    const real* dual, Py_ssize_t p, Py_ssize_t ld, Py_ssize_t first, Py_ssize_t width,
    const Column* columns, real* panel, double* schur, Flops* flops,
) noexcept nogil:
    """Make columns fitted against the same W what they would be if written one after another.

    `columns` and `schur` are the batch's. A column that would cost W its definiteness is left as it
    was, with schur not positive.
    """
    cdef Py_ssize_t m, n, a, j
    cdef real* fitted
    cdef const Column* column
    for m in range(width):
        j = first + m
        fitted, column = panel + m * ld, &columns[m]
        for a in range(column.count):
            n = column.index[a] - first
            if 0 <= n < m:
                add_change(ld, (<real*>column.value)[a], panel + n * ld, dual + (first + n) * ld,
                           fitted)
                flops[0] += 3 * p
        for n in range(m):
            fitted[first + n] = <real>sparse_dot(column, panel + n * ld)
        fitted[j] = dual[j * ld + j]
        schur[m] = fitted[j] - sparse_dot(column, fitted)
        flops[0] += 2 * (m + 1) * column.count
        if schur[m] > 0:
            for n in range(m):
                panel[n * ld + j] = fitted[first + n]
        else:
            memcpy(fitted, dual + j * ld, ld * sizeof(real))
            for n in range(m):
                fitted[first + n] = panel[n * ld + j]


cdef inline simd_double replace_row(Py_ssize_t n, const real* new, real* row) noexcept nogil:
    """Copy new over row, and return the sum of squares of the change."""
    cdef Py_ssize_t i
    cdef real squares = 0
    for i in range(n):
        squares += (new[i] - row[i]) * (new[i] - row[i])
        row[i] = new[i]
    return squares


cdef inline void write_columns(
    real* dual, Py_ssize_t ld, Py_ssize_t top, Py_ssize_t bottom, Py_ssize_t first,
    Py_ssize_t width, const real* panel,
) noexcept nogil:
    """W[top:bottom, first:first + width] = panel[:, top:bottom]', but for the batch's own rows."""
    write_between(dual, ld, top, min(bottom, first), first, width, panel)
    write_between(dual, ld, max(top, first + width), bottom, first, width, panel)


cdef inline void write_between(
    real* dual, Py_ssize_t ld, Py_ssize_t top, Py_ssize_t bottom, Py_ssize_t first,
    Py_ssize_t width, const real* panel,
) noexcept nogil:
    cdef Py_ssize_t i, m, height
    while top < bottom:
        height = min(<Py_ssize_t>AHEAD, bottom - top)
        for i in range(top + AHEAD, min(top + 2 * AHEAD, bottom)):
            prefetch(dual + i * ld + first)
        if real is float:
            transpose(width, height, panel + top, ld, dual + top * ld + first, ld)
        else:
            for i in range(top, top + height):
                for m in range(width):
                    dual[i * ld + first + m] = panel[m * ld + i]
        top += height
