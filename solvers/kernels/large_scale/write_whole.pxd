"""Writing a fitted group's new rows, mixing @ b_BN @ W_N, into a W that is held whole.

The terms are those of `group_fit.pxd`. The rows are formed in strips of columns, which threads can
share. Within a strip, each 16 by 16 tile is mixed, over-relaxed and written together with its
mirror image. The group's own corner depends on the new rows, so it comes last.
"""
from libc.string cimport memcpy, memset

from ..common.primitives cimport PANEL, add_rows
from .dual_layout cimport Dual
from .group_fit cimport own_corner
from .group_members cimport Group

cdef enum:
    STRIP = 2048  # columns at a time: enough to stream, and a sum stays in the first-level cache

cdef extern from "large_scale/group_vectors.h" nogil:
    float mix_tile "invcov_mix_tile"(
        const float* mixing, const float* sums, Py_ssize_t stride, const float* relaxation,
        float* rows, float* columns, Py_ssize_t ld, int width, int height)
    void finish_tiles "invcov_finish_tiles"()


cdef inline double write_strip(
    const Group* group, Dual* dual, Py_ssize_t left, const float* relaxation, float* sums
) noexcept nogil:
    """Renew the group's rows and their mirror from column `left` on. Gives the squared change."""
    cdef Py_ssize_t length = min(<Py_ssize_t>STRIP, dual.size - left), ld = dual.ld, m, i
    cdef Py_ssize_t tiles = (length + PANEL - 1) // PANEL
    cdef double squares = 0
    memset(sums, 0, PANEL * (STRIP + PANEL) * sizeof(float))
    for m in range(group.width):
        add_rows(tiles * PANEL, group.starts[m + 1] - group.starts[m],
                 group.entries + group.starts[m], group.values + group.starts[m],
                 dual.dense + left, ld, sums + m * (STRIP + PANEL))
    for m in range(tiles):
        i = left + m * PANEL
        if i != group.first:
            squares += mix_tile(
                group.mixing, sums + m * PANEL, STRIP + PANEL, relaxation + i,
                dual.dense + group.first * ld + i, dual.dense + i * ld + group.first, ld,
                <int>group.width, <int>min(<Py_ssize_t>PANEL, dual.size - i),
            )
    finish_tiles()
    return squares


cdef inline void write_corner(Group* group, Dual* dual) noexcept nogil:
    cdef float corner[PANEL * PANEL]
    cdef float* lines = group.gram
    cdef Py_ssize_t m
    for m in range(group.count):
        memcpy(lines + m * PANEL, dual.dense + group.members[m] * dual.ld + group.first,
               PANEL * sizeof(float))
    own_corner(group, lines, corner)
    for m in range(group.width):
        memcpy(dual.dense + (group.first + m) * dual.ld + group.first, corner + m * PANEL,
               PANEL * sizeof(float))
