"""Block ascent on the dual, with W dense: maximise logdet W over the box, a column at a time.

With the other columns held, the best column j is W b off the diagonal, where b_j = 0 and b solves

    minimise b'W b / 2 - S[j]'b + sum(penalty[j] * |b|).

Then X[:, j] = (-b, 1) / schur, with the 1 in place j and the Schur complement W_jj - b'W b. This
is the graphical lasso of Friedman, Hastie and Tibshirani; `working_set.pxd` solves the lassos.

A sweep is limited by memory traffic, so W and S may both be in single precision, and columns are
replaced in batches (`common/batches.pxd`).
"""
import numpy as np

from ..common.tally import add_flops
from ..linalg.sparse import trusted_csr

from cython.parallel cimport parallel, threadid
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free

from ..common.batches cimport reconcile, replace_row, write_columns
from ..common.buffers cimport address_of, aligned_zeros, doubles_of, ints_of
from ..common.primitives cimport (
    PANEL, Box, Csr, Flops, box_in, centre_row, csr_of, flush_subnormals, prefetch, real,
    restore_mode, variance_at,
)
from ..common.team cimport Member, Team, next_task, team_limit
from ..common.coefficients cimport Column, free_columns, new_columns, put, restart
from .symmetric_sum cimport plus_transpose
from .working_set cimport Scratch, fit_column, overshoot

cdef enum:
    HUGE_PAGE = 2_097_152  # bytes; faults in small pages can cost as much as a sweep
    PAGE = 4096  # bytes of S's row that are asked for early, while the lasso is solved


cdef struct Sweep:
    const Box* box
    Column* columns
    Py_ssize_t ld, start, stop, batch
    double tolerance, relaxation
    double* schur
    double* change
    double* gain
    bint out_of_memory


cdef void share_sweep(
    Sweep* job, Team* team, Py_ssize_t parts, Scratch* own, real* dual, real* panel
) noexcept nogil:
    """One thread's part of a sweep. The result does not depend on how many take part."""
    cdef Py_ssize_t p = job.box.size, ld = job.ld, first = job.start, width, m, j, part
    cdef Member me = Member(team, 0, False)
    cdef unsigned mode = flush_subnormals()
    while first < job.stop:
        width = min(job.batch, job.stop - first)
        while (m := next_task(&me, width)) >= 0:
            j = first + m
            for part in range(min(p * <Py_ssize_t>sizeof(real), <Py_ssize_t>PAGE) // 64):
                prefetch(<const char*>centre_row(job.box, j, dual) + 64 * part)
            if not fit_column(job.box, dual, ld, j, &job.columns[j], own, job.tolerance,
                              panel + m * ld, &job.gain[j]):
                job.out_of_memory = True
            if job.relaxation != 1:
                overshoot(job.box, j, &job.columns[j], job.relaxation, dual + j * ld,
                          panel + m * ld, own.excess)
        if job.out_of_memory:
            break
        while next_task(&me, 1) >= 0:
            reconcile(dual, p, ld, first, width, job.columns + first, panel, job.schur + first,
                      &own.flops)
        while (part := next_task(&me, parts)) >= 0:
            for m in range(width * part // parts, width * (part + 1) // parts):
                job.change[first + m] = replace_row(p, panel + m * ld, dual + (first + m) * ld)
            write_columns(dual, ld, p * part // parts, p * (part + 1) // parts, first, width, panel)
        first += width
    restore_mode(mode)


def aligned_rows(Py_ssize_t count, Py_ssize_t size, dtype, bint is_cleared=True):
    """Zeros, each row starting a cache line; an odd number of lines keeps columns in cache.

    A caller that fills the first `size` entries of every row need not have them cleared.
    """
    cdef Py_ssize_t item_bytes = np.dtype(dtype).itemsize, line = 64 // item_bytes
    cdef Py_ssize_t stride = ((size + line - 1) // line | 1) * line
    cdef Py_ssize_t size_bytes = count * stride * item_bytes, boundary = 64
    if is_cleared:
        return aligned_zeros(count, stride, item_bytes)
    if HUGE_PAGE <= size_bytes < 16 * HUGE_PAGE:
        boundary, size_bytes = HUGE_PAGE, size_bytes + (-size_bytes & (HUGE_PAGE - 1))
    buffer = np.empty((size_bytes + boundary) // item_bytes, dtype)
    cdef Py_ssize_t first = -<Py_ssize_t>address_of(buffer, item_bytes) & (boundary - 1)
    first //= item_bytes
    rows = buffer[first:first + count * stride].reshape(count, stride)
    rows[:, size:] = 0
    return rows


cdef class BlockAscent:
    """The lasso coefficients of every column, and the sweeps that improve them and `dual`."""

    cdef object problem, arrays
    cdef Box box
    cdef int threads
    cdef Column* columns
    cdef Scratch* scratch
    cdef bint is_single
    cdef Py_ssize_t ld
    cdef void* dual
    cdef void* panel
    # By column: 1 / X_jj, and the last squared change of W and of the coefficients.
    cdef double* schur
    cdef double* change
    cdef double* gain

    def __cinit__(self, problem, dual, int threads):
        self.problem, self.box, self.threads = problem, box_in(problem, dual.itemsize), threads
        cdef Py_ssize_t p = self.box.size, padded = p + 16, t, j
        self.columns = new_columns(p)
        self.scratch = <Scratch*>calloc(threads, 4 * sizeof(Scratch))  # a cache line apart
        if self.scratch == NULL:
            raise MemoryError
        cdef Py_ssize_t item_bytes = dual.itemsize
        self.is_single, self.ld = item_bytes == sizeof(float), dual.shape[1]
        panel = aligned_zeros(PANEL, self.ld, item_bytes)
        integers, reals = np.zeros((2 * threads, padded), np.intc), np.zeros((3 + threads, padded))
        self.arrays = dual, panel, integers, reals
        self.dual, self.panel = address_of(dual, item_bytes), address_of(panel, item_bytes)
        self.schur = doubles_of(reals)
        self.change, self.gain = self.schur + padded, self.schur + 2 * padded
        cdef int* own = ints_of(integers)
        for t in range(threads):
            self.scratch[4 * t] = Scratch(
                0, -1, own, own + padded, self.gain + (1 + t) * padded, NULL, NULL, 0, 0
            )
            own += 2 * padded
        for j in range(p):
            self.schur[j] = variance_at(&self.box, j)

    def __dealloc__(self):
        cdef Py_ssize_t t
        free_columns(self.columns, self.box.size)
        if self.scratch != NULL:
            for t in range(self.threads):
                free(self.scratch[4 * t].block)
        free(self.scratch)

    @property
    def nonzeros(self):
        """The number of nonzero coefficients, over all the columns."""
        cdef Py_ssize_t j, total = 0
        for j in range(self.box.size):
            total += self.columns[j].count
        return total

    @property
    def effort(self):
        """The entries that the lassos have read so far, which does not depend on the threads."""
        return sum([self.scratch[4 * t].effort for t in range(self.threads)])

    def load(self, matrix):
        """Take the coefficients that a precision matrix implies: b = -X[:, j] / X[j, j]."""
        cdef Csr x = csr_of(matrix)
        cdef const double[::1] diagonal = matrix.diagonal()
        cdef Py_ssize_t j, k, item_bytes = sizeof(float) if self.is_single else sizeof(double)
        for j in range(x.size):
            if not restart(&self.columns[j], x.indptr[j + 1] - x.indptr[j], item_bytes):
                raise MemoryError
            for k in range(x.indptr[j], x.indptr[j + 1]):
                if x.indices[k] == j:
                    continue
                if self.is_single:
                    put(&self.columns[j], x.indices[k], <float>(-x.data[k] / diagonal[j]))
                else:
                    put(&self.columns[j], x.indices[k], <double>(-x.data[k] / diagonal[j]))
            self.schur[j] = 1 / diagonal[j]

    def sweep(
        self, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t batch, double tolerance,
        double relaxation,
    ):
        """Update columns start to stop, `batch` at once, which is at most LARGEST_BATCH."""
        cdef Sweep job = Sweep(
            &self.box, self.columns, self.ld, start, stop, batch, tolerance, relaxation,
            self.schur, self.change, self.gain, False,
        )
        cdef Team team = Team(0, 0)
        with nogil, parallel(num_threads=team_limit(self.threads)):
            if self.is_single:
                share_sweep(&job, &team, self.threads, &self.scratch[4 * threadid()],
                            <float*>self.dual, <float*>self.panel)
            else:
                share_sweep(&job, &team, self.threads, &self.scratch[4 * threadid()],
                            <double*>self.dual, <double*>self.panel)
        # For each entry, `replace_row` takes 3 operations and `overshoot` 6.
        cdef Flops flops = (stop - start) * self.box.size * (3 if relaxation == 1 else 9)
        cdef Py_ssize_t t
        for t in range(self.threads):
            flops += self.scratch[4 * t].flops
            self.scratch[4 * t].flops = 0
        add_flops(flops)
        if job.out_of_memory:
            raise MemoryError("no room for a column's working set")

    def totals(self):
        """Of the last sweep: W's squared change, the gain, and the columns that were refused."""
        cdef Py_ssize_t j, refused = 0
        cdef double squares = 0, gain = 0
        for j in range(self.box.size):
            squares += self.change[j]
            gain += self.gain[j] / self.schur[j]
            refused += not self.schur[j] > 0
        return squares, INFINITY if refused else fabs(gain), refused

    def weighted_change(self):
        """W's squared change with each column's times X_jj^2, which is free of units."""
        cdef Py_ssize_t j
        cdef double total = 0
        for j in range(self.box.size):
            total += self.change[j] / (self.schur[j] * self.schur[j])
        return total

    def matrix(self):
        """X, from the columns' coefficients b: X[:, j] = (-b, 1) / schur[j], made symmetric."""
        cdef Py_ssize_t p = self.box.size, j
        for j in range(self.threads):  # X and its certificate can use the Gram matrices' room
            free(self.scratch[4 * j].block)
            self.scratch[4 * j].block, self.scratch[4 * j].stride = NULL, -1
        pivots = np.empty((2, p))
        cdef double* diagonal = doubles_of(pivots)
        cdef double* factors = diagonal + p
        for j in range(p):
            if self.schur[j] > 0:
                diagonal[j], factors[j] = 1 / self.schur[j], -0.5 / self.schur[j]
            else:
                diagonal[j], factors[j] = 1 / variance_at(&self.box, j), 0
        return trusted_csr(*plus_transpose(p, self.columns, self.is_single, factors, diagonal))


LARGEST_BATCH = PANEL
