"""The residual E = X U - I, from which the certificate bounds the duality gap without a factor.

U is the dual point that X and a guess at its inverse suggest: S + penalty * sign(X) where X is
nonzero, and the guess clipped into the box elsewhere. For that U the gap is trace(E) -
logdet(I + E), which is about trace(E E) / 2 when E is small.

X is sparse, so E costs nnz(X) * p operations. `Residual` forms U and E a panel of columns at a
time, and holds neither whole. trace(E E) pairs each entry with its mirror image, so the tiles below
the diagonal wait, in single precision, until their mirror images have been formed.
"""
import numpy as np

from ..common.tally import add_flops

from cython.parallel cimport parallel, threadid
from libc.float cimport DBL_EPSILON, FLT_EPSILON
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy, memset

from ..common.buffers cimport address_of, doubles_of
from ..common.lines cimport transpose
from ..common.primitives cimport (
    PANEL, SCALING_ROUNDINGS, Box, Csr, box_in, box_of, clip, csr_of, flush_subnormals, panel_rows,
    penalty_at, real, restore_mode, simd_double, simd_void,
)
from ..common.team cimport Member, Team, next_task, team_limit
from .rounded_panel cimport FACE_ROUNDINGS, WIDTH, fill_rounded

cdef enum:
    AREA = PANEL * PANEL  # of a tile


cdef simd_void dual_row(
    const Box* box, const Csr* x, Py_ssize_t i, const real* guess, double* out
) noexcept nogil:
    """Row i of U: on the box's face where X is nonzero, the clipped guess elsewhere."""
    cdef Py_ssize_t j, k
    cdef const double* s = box.covariance + i * box.size
    cdef const double* weights = box.weights + i * box.weights_stride
    cdef double scale = box.row_scale[i]
    for j in range(box.size):
        out[j] = s[j] + clip(<double>guess[j] - s[j], scale * weights[j])
    for k in range(x.indptr[i], x.indptr[i + 1]):
        j = x.indices[k]
        if x.data[k] > 0:
            out[j] = s[j] + penalty_at(box, i, j)
        elif x.data[k] < 0:
            out[j] = s[j] - penalty_at(box, i, j)


def dual_point(problem, matrix, const real[:, ::1] guess, bint overwrites=False):
    """The whole of U, for a symmetric guess. It may take the place of S."""
    cdef Box box = box_of(problem)
    cdef Csr x = csr_of(matrix)
    cdef Py_ssize_t i
    dual_array = problem.covariance if overwrites else np.empty((box.size, box.size))
    cdef double[:, ::1] dual = dual_array
    cdef double[::1] row = np.empty(box.size)
    with nogil:
        for i in range(box.size):
            dual_row(&box, &x, i, &guess[i, 0], &row[0])
            memcpy(&dual[i, 0], &row[0], box.size * sizeof(double))
    add_flops(3 * box.size * box.size)
    return dual_array


def rounding_radius(problem, matrix):
    """A bound on the Frobenius norm of the error that rounding puts into E.

    A sum of k products is off by at most k roundings of |X| |U|, and |U_ij| <= sqrt(S_ii S_jj).
    """
    cdef Csr x = csr_of(matrix)
    cdef const double[::1] deviations = np.sqrt(problem.variances)
    cdef Py_ssize_t i, k
    cdef double row, squares = 0, variances = 0
    with nogil:
        for i in range(x.size):
            row = 0
            for k in range(x.indptr[i], x.indptr[i + 1]):
                row += fabs(x.data[k]) * deviations[x.indices[k]]
            squares += ((x.indptr[i + 1] - x.indptr[i] + SCALING_ROUNDINGS) * row) ** 2
            variances += deviations[i] ** 2
    add_flops(2 * <Py_ssize_t>x.indptr[x.size])
    return sqrt(squares * variances) * DBL_EPSILON / 2


def single_radius(matrix, const double[:, ::1] squares, bint sums_in_single):
    """What single precision adds to that, from each row's two sums of squares (`rounded_row`)."""
    cdef Csr x = csr_of(matrix)
    cdef const double[:, ::1] norms = np.sqrt(squares)
    cdef Py_ssize_t i, k
    cdef double sums, faces, total = 0
    with nogil:
        for i in range(x.size):
            sums = faces = 0
            for k in range(x.indptr[i], x.indptr[i + 1]):
                sums += fabs(x.data[k]) * norms[x.indices[k], 0]
                faces += fabs(x.data[k]) * norms[x.indices[k], 1]
            sums *= (x.indptr[i + 1] - x.indptr[i] + 1) * sums_in_single
            total += (sums + FACE_ROUNDINGS * faces) ** 2
    add_flops(4 * <Py_ssize_t>x.indptr[x.size])
    # The norms were themselves summed in single precision.
    return sqrt(total) * FLT_EPSILON / 2 * (1.001 + 2 * x.size * FLT_EPSILON)


cdef simd_void fill_panel(
    const Box* box, const Csr* x, Py_ssize_t first, const real* guess, Py_ssize_t stride,
    double* work, float* out,
) noexcept nogil:
    """out = E[:, first:first + PANEL], padded with zeros."""
    cdef Py_ssize_t p = box.size, width = max(min(<Py_ssize_t>PANEL, p - first), 0), i, c
    cdef double* rows = work
    cdef double* panel = work + PANEL * p
    for c in range(width):
        dual_row(box, x, first + c, guess + (first + c) * stride, rows + c * p)
    for i in range(width * p, PANEL * p):
        rows[i] = 0
    for i in range(p):
        for c in range(PANEL):
            panel[i * PANEL + c] = rows[c * p + i]
    panel_rows(0, x.size, x.indptr, x.indices, x.data, panel, rows)
    for c in range(width):
        rows[(first + c) * PANEL + c] -= 1
    for i in range(PANEL * p):
        out[i] = <float>rows[i]


cdef simd_double summed_products(Py_ssize_t n, const float* a, const float* b) noexcept nogil:
    """For a multiple of 16 entries. Four sums keep as many additions in flight."""
    cdef Py_ssize_t i, part = n // 4
    cdef double s0 = 0, s1 = 0, s2 = 0, s3 = 0
    for i in range(part):
        s0 += <double>a[i] * b[i]
        s1 += <double>a[part + i] * b[part + i]
        s2 += <double>a[2 * part + i] * b[2 * part + i]
        s3 += <double>a[3 * part + i] * b[3 * part + i]
    return s0 + s1 + s2 + s3


cdef struct Job:
    Box box
    Csr x
    const float* entries  # of X, if the products are in single precision
    Py_ssize_t panels, stage, stride
    float* held  # the panels of one stage
    float* lower  # the tiles below E's diagonal, transposed, where they wait for their mirrors
    double* squares
    double* traces
    double* row_squares  # of a rounded U


cdef void fill_pair(
    const Job* job, Py_ssize_t k, const real* guess, double* work, float* left
) noexcept nogil:
    """Panels k and k + 1 of E."""
    cdef Py_ssize_t length = job.panels * AREA, used = PANEL * job.box.size, half, m
    cdef float* panel
    if job.box.covariance == NULL:
        fill_rounded(&job.box, &job.x, job.entries, k * PANEL, guess, job.stride, work, left,
                     left + length, job.row_squares)
    for half in range(2):
        panel = left + half * length
        if job.box.covariance != NULL:
            fill_panel(&job.box, &job.x, k * PANEL, guess, job.stride, work, panel)
        memset(panel + used, 0, (length - used) * sizeof(float))
        job.squares[k] = summed_products(length, panel, panel)
        for m in range(k, job.panels):
            transpose(PANEL, PANEL, panel + m * AREA, PANEL,
                      job.lower + (m * (m + 1) // 2 + k) * AREA, PANEL)
        k += 1


cdef void share_panels(
    const Job* job, Team* team, Py_ssize_t first, Py_ssize_t last, const real* guess, double* work
) noexcept nogil:
    """One thread's part of the pairs of panels from first to last."""
    cdef Member me = Member(team, 0, False)
    cdef Py_ssize_t width, task, k, length = job.panels * AREA
    cdef const float* panel
    cdef const float* mirrors
    cdef unsigned mode = flush_subnormals()
    while first < last:
        width = min(job.stage, last - first)
        while (task := next_task(&me, width)) >= 0:
            fill_pair(job, 2 * (first + task), guess, work, job.held + 2 * task * length)
        while (task := next_task(&me, 2 * width)) >= 0:
            k, panel = 2 * first + task, job.held + task * length
            mirrors = job.lower + k * (k + 1) // 2 * AREA
            job.traces[k] = 2 * summed_products(k * AREA, panel, mirrors)
            job.traces[k] += summed_products(AREA, panel + k * AREA, mirrors + k * AREA)
        first += width
    restore_mode(mode)


cdef class Residual:
    """trace(E E) and the sum of squares of E, gathered over `count` pairs of panels, in order.

    E's entries are rounded to single precision, and only half of them are ever held. For a rounded
    problem they may be summed in single precision too, and `row_squares` are for `single_radius`.
    """

    cdef object owners
    cdef Job job
    cdef int threads
    cdef bint is_single
    cdef const void* guess
    cdef double* work
    cdef Py_ssize_t room
    cdef readonly Py_ssize_t count
    cdef readonly object row_squares

    def __cinit__(self, problem, matrix, guess, bint sums_in_single=False):
        cdef Py_ssize_t p = problem.size, count = (p + WIDTH - 1) // WIDTH, panels = 2 * count
        self.count, self.threads, self.room = count, problem.threads, 3 * PANEL * (p + WIDTH)
        cdef Py_ssize_t stage = min(self.threads, count)
        tiles = np.empty((2 * stage * panels + panels * (panels + 1) // 2) * AREA, np.float32)
        sums, work = np.zeros((2, panels)), np.empty(self.threads * self.room + 8)
        entries = matrix.data.astype(np.float32) if sums_in_single else None
        self.owners = problem, matrix, guess, tiles, sums, work, entries
        self.row_squares, self.is_single = np.zeros((p, 2)), guess.dtype == np.float32
        self.guess = address_of(guess, sizeof(float) if self.is_single else sizeof(double))
        self.work = doubles_of(work)
        self.work += (-<Py_ssize_t>self.work & 63) // 8
        cdef float* held = <float*>address_of(tiles, sizeof(float))
        self.job = Job(
            box_in(problem, problem.covariance.itemsize), csr_of(matrix), <float*>NULL, panels,
            stage, guess.shape[1], held, held + 2 * stage * panels * AREA, doubles_of(sums),
            doubles_of(sums) + panels, doubles_of(self.row_squares),
        )
        if sums_in_single:
            self.job.entries = <float*>address_of(entries, sizeof(float))

    def gather(self, Py_ssize_t first, Py_ssize_t last):
        """Take in the pairs from first to last. Returns the trace and the sum of squares so far."""
        cdef Team team = Team(0, 0)
        cdef Py_ssize_t k
        cdef double trace = 0, squares = 0
        with nogil, parallel(num_threads=team_limit(self.threads)):
            if self.is_single:
                share_panels(&self.job, &team, first, last, <const float*>self.guess,
                             self.work + self.room * threadid())
            else:
                share_panels(&self.job, &team, first, last, <const double*>self.guess,
                             self.work + self.room * threadid())
        # For each column: X U, and 6 p for U itself and the two sums.
        cdef Py_ssize_t p = self.job.box.size, columns = min(last * WIDTH, p) - first * WIDTH
        add_flops(columns * (2.0 * self.job.x.indptr[p] + 6 * p))
        for k in range(2 * last):
            trace += self.job.traces[k]
            squares += self.job.squares[k]
        return trace, squares


PANEL_WIDTH = PANEL
