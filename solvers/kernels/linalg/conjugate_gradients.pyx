"""Columns of the inverse of a sparse positive definite X: X w = e_j, by conjugate gradients.

This needs no factor, whose fill may not fit in memory. Threads take sixteen columns at a time
(`local_panel.pxd`), and keep only the entries that were asked for. Loose columns are solved in
single precision. A direction of negative curvature proves that X is not positive definite.
"""
import numpy as np

from ..common.tally import add_flops

from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free

from ..common.growing_lists cimport List, append, free_lists, new_lists, reserve
from ..common.primitives cimport PANEL, Csr, csr_of, flush_subnormals, restore_mode
from .local_panel cimport (
    INDEFINITE, OUT_OF_MEMORY, SOLVED, UNSOLVED, Panel, Workspace, entry, measure_residual, peaks,
    set_entry, solve_panel,
)

cdef enum:
    MAX_STEPS = 2000
    SINGLE_STEPS = 100  # more show a condition number that single precision cannot bear

cdef struct Request:
    Csr matrix  # with a unit diagonal
    const double* scale  # the caller's W is its inverse times outer(scale, scale)
    double tolerance
    bint single
    const double* least  # an entry of the unit matrix's inverse is kept above least[i] * least[j]
    Csr pattern  # if it has a size: keep these too, and only entries with i >= j

cdef struct Report:
    double status
    double corner  # the column's own diagonal entry, with an error quadratic in the residual
    double absolute_sum
    double residual_squares, residual_sum  # infinite in single precision


cdef bint keep_pattern(
    const Request* request, Workspace* work, Py_ssize_t c, int j, List* out
) noexcept nogil:
    """These entries are then erased, so that none is kept twice."""
    cdef const Csr* pattern = &request.pattern
    cdef Panel* at = &work.panel
    cdef int k, i, row
    cdef double value
    if not reserve(out, pattern.indptr[j + 1] - pattern.indptr[j], True):
        return False
    for k in range(pattern.indptr[j], pattern.indptr[j + 1]):
        i, value = pattern.indices[k], 0
        if i >= j:
            row = work.row_of[work.slot[i] - 1] if work.slot[i] else -1
            if row >= 0:
                value = entry(at, at.solution, <Py_ssize_t>row * PANEL + c)
                set_entry(at, at.solution, <Py_ssize_t>row * PANEL + c, 0)
            append(out, i, value * request.scale[i] * request.scale[j])
    return True


cdef bint keep_large(
    const Request* request, Workspace* work, const int* variables, Py_ssize_t width, List* out
) noexcept nogil:
    cdef Panel* at = &work.panel
    cdef Py_ssize_t m, c
    cdef double least = INFINITY, value
    cdef int i, j
    for c in range(width):
        least = min(least, request.least[variables[c]])
    for m in range(at.rows):
        i = work.variable_of[at.node_of_row[m]]
        if not at.scores[m] > least * request.least[i]:
            continue
        for c in range(width):
            j, value = variables[c], entry(at, at.solution, m * PANEL + c)
            if fabs(value) > request.least[i] * request.least[j]:
                if request.pattern.size and i < j:
                    continue
                if not reserve(&out[c], out[c].count + 1, True):
                    return False
                append(&out[c], i, value * request.scale[i] * request.scale[j])
    return True


cdef void solve_and_keep(
    const Request* request, Workspace* work, const int* variables, Py_ssize_t width, List* out,
    Report* reports,
) noexcept nogil:
    cdef Panel* at = &work.panel
    cdef const Csr* x = &request.matrix
    cdef Py_ssize_t c
    cdef int status = UNSOLVED
    cdef double sums[2 * PANEL]
    cdef double residuals[2 * PANEL]
    at.single = request.single
    if at.single:
        status = solve_panel(work, x, variables, width, request.tolerance, SINGLE_STEPS)
    if status == UNSOLVED:
        at.single = False
        status = solve_panel(work, x, variables, width, request.tolerance, MAX_STEPS)
    for c in range(2 * PANEL):
        residuals[c] = INFINITY if at.single else 0
    if not at.single:
        measure_residual(work, width, residuals, residuals + PANEL)
    peaks(at, sums)
    work.flops += 3 * width * at.rows
    for c in range(width):
        reports[c] = Report(
            status, entry(at, at.solution, c * PANEL + c) + sums[c], sums[PANEL + c],
            residuals[c], residuals[PANEL + c],
        )
        if request.pattern.size and not keep_pattern(request, work, c, variables[c], &out[c]):
            reports[c].status = OUT_OF_MEMORY
    if request.least != NULL and not keep_large(request, work, variables, width, out):
        reports[0].status = OUT_OF_MEMORY


cdef class ColumnBatch:
    """Some columns, and what is known of them so far, on the scale of the unit diagonal."""

    cdef List* lists
    cdef Py_ssize_t count
    cdef const int[::1] column_view
    cdef double[:, ::1] reports
    cdef readonly object columns, status, corner, absolute_sum, residual_squares, residual_sum

    def __cinit__(self, columns):
        self.columns, self.column_view = columns, columns
        self.count = len(columns)
        self.lists = new_lists(self.count)
        reports = np.zeros((self.count, 5))
        self.reports = reports
        self.status, self.corner, self.absolute_sum = reports.T[:3]
        self.residual_squares, self.residual_sum = reports.T[3:]

    def __dealloc__(self):
        free_lists(self.lists, self.count)

    @property
    def entries(self):
        """How many have been kept."""
        cdef Py_ssize_t m, total = 0
        for m in range(self.count):
            total += self.lists[m].count
        return total

    def is_solved(self):
        """Whether every column met the tolerance."""
        return bool((self.status == SOLVED).all())

    def met_negative_curvature(self):
        """Whether a column has shown that the matrix is not positive definite."""
        return bool((self.status == INDEFINITE).any())

    def packed(self):
        """(starts, indices, values) of the kept entries, whose indices are in no order."""
        cdef Py_ssize_t m, k
        if (self.status == OUT_OF_MEMORY).any():
            raise MemoryError("no room for the columns of the inverse")
        starts_array = np.zeros(self.count + 1, dtype=np.intp)
        cdef Py_ssize_t[::1] starts = starts_array
        for m in range(self.count):
            starts[m + 1] = starts[m] + self.lists[m].count
        arrays = np.empty(starts[self.count], dtype=np.intc), np.empty(starts[self.count])
        cdef int[::1] indices = arrays[0]
        cdef double[::1] values = arrays[1]
        for m in range(self.count):
            for k in range(self.lists[m].count):
                indices[starts[m] + k] = self.lists[m].index[k]
                values[starts[m] + k] = self.lists[m].value[k]
        return starts_array, arrays[0], arrays[1]


cdef class ConjugateGradients:
    """Solves X w = e_j, for X with a unit diagonal, and keeps entries as `Request` describes.

    With `trailing` it solves X[j:, j:] w = e_1, for consecutive j.
    """

    cdef list owners
    cdef Request request
    cdef int threads
    cdef Workspace* work

    def __cinit__(
        self, matrix, const double[::1] scale, double tolerance, bint single, bint trailing,
        const double[::1] least, pattern, int threads,
    ):
        self.owners, self.threads = [matrix, scale, least, pattern], threads
        self.request.matrix, self.request.scale = csr_of(matrix), &scale[0]
        self.request.tolerance, self.request.single = tolerance, single
        if least is not None:
            self.request.least = &least[0]
        if pattern is not None:
            self.request.pattern = csr_of(pattern)
        self.work = <Workspace*>calloc(2 * threads, sizeof(Workspace))  # a cache line apart
        if self.work == NULL:
            raise MemoryError
        for thread in range(threads):
            self.furnish(&self.work[2 * thread], len(scale), len(matrix.data), trailing)

    def __dealloc__(self):
        free(self.work)

    cdef void* room(self, Py_ssize_t count) except NULL:
        """Zero bytes, on a cache line. The pages that no column reaches are never mapped."""
        cdef unsigned char[::1] memory = np.zeros(count + 64, np.uint8)
        self.owners.append(memory)
        return &memory[-<Py_ssize_t>&memory[0] & 63]

    cdef furnish(self, Workspace* work, Py_ssize_t size, Py_ssize_t entries, bint trailing):
        cdef Panel* at = &work.panel
        work.is_trailing, work.slot = trailing, <int*>self.room(4 * size)
        work.variable_of, work.row_of = <int*>self.room(4 * size), <int*>self.room(4 * size)
        at.node_of_row, at.front = <int*>self.room(4 * size), <int*>self.room(4 * size)
        at.starts, at.scores = <int*>self.room(4 * size + 4), <double*>self.room(8 * size)
        at.targets, at.values = <int*>self.room(4 * entries), self.room(8 * entries)
        at.solution, at.direction = self.room(8 * PANEL * size), self.room(8 * PANEL * size)
        at.residual, at.product = self.room(8 * PANEL * size), self.room(8 * PANEL * size)

    def solve(self, ColumnBatch batch, Py_ssize_t first, Py_ssize_t last):
        """Solve batch.columns[first:last]. `first` is a multiple of the panels' width."""
        cdef Py_ssize_t m, thread
        cdef unsigned mode
        cdef Report* reports = <Report*>&batch.reports[0, 0]
        for m in prange(first, last, PANEL, nogil=True, num_threads=self.threads,
                        schedule="dynamic"):
            mode = flush_subnormals()
            solve_and_keep(
                &self.request, &self.work[2 * threadid()], &batch.column_view[m],
                min(<Py_ssize_t>PANEL, last - m), &batch.lists[m], &reports[m],
            )
            restore_mode(mode)
        for thread in range(self.threads):
            add_flops(self.work[2 * thread].flops)
            self.work[2 * thread].flops = 0
