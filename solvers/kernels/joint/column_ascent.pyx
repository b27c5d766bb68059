"""Block ascent on the joint graphical lasso's dual: one column of every group's W at a time.

The best new column of W_k is -W_k x_k / t_k, where x and t solve the subproblem of
`column_fit.pxd`. They are also that column of the precision matrices. Its Schur complement is then
1 / t_k, however loosely x was found, so every W_k stays positive definite.

A sweep takes about 2 p operations for each nonzero (`column_update.pxd`), where a step of ADMM
takes an eigendecomposition for each group. It is limited by memory traffic, so W may be in single
precision, and columns are replaced in batches (`common/batches.pxd`).
"""
import numpy as np

from ..common.tally import add_flops

from cython.parallel cimport parallel, threadid
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from ..common.batches cimport reconcile, write_columns
from ..common.buffers cimport address_of, aligned_zeros, doubles_of, ints_of
from ..common.coefficients cimport Column, free_columns, new_columns
from ..common.primitives cimport PANEL, Flops, flush_subnormals, real, restore_mode, simd_double
from ..common.team cimport Member, Team, next_task, team_limit
from .column_update cimport Entries, Joint, Worker, fit_column, renew
from .proximal cimport pair_penalty_of

cdef struct Sweep:
    const Joint* joint
    Py_ssize_t start, stop, batch, parts
    double tolerance
    Column* factors  # [group, place in the batch], as is `schur`
    double* schur
    double* gains  # [group, variable]
    Py_ssize_t refused
    bint out_of_memory


cdef simd_double weighted_change(
    Py_ssize_t size, const real* new, const real* old, const double* weights
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double total = 0
    for i in range(size):
        total += <double>(new[i] - old[i]) * (new[i] - old[i]) * weights[i]
    return total


cdef void write_part(
    Sweep* job, Py_ssize_t k, Py_ssize_t part, Py_ssize_t first, Py_ssize_t width, real* dual,
    const real* panel,
) noexcept nogil:
    """A share of the batch's rows, and of their mirror images, in group k's W."""
    cdef Py_ssize_t p = job.joint.size, ld = job.joint.ld, parts = job.parts, m, j
    cdef const double* diagonal = job.joint.diagonals + k * p
    for m in range(width * part // parts, width * (part + 1) // parts):
        j = first + m
        job.gains[k * p + j] = diagonal[j] * weighted_change(
            p, panel + m * ld, dual + j * ld, diagonal)
        memcpy(dual + j * ld, panel + m * ld, p * sizeof(real))
    write_columns(dual, ld, p * part // parts, p * (part + 1) // parts, first, width, panel)


cdef void share_sweep(Sweep* job, Team* team, Worker* own, real* duals, real* panel) noexcept nogil:
    """One thread's part of a sweep. The result does not depend on how many take part."""
    cdef const Joint* joint = job.joint
    cdef Py_ssize_t p = joint.size, ld = joint.ld, first = job.start, width, m, k, task
    cdef Member me = Member(team, 0, False)
    cdef unsigned mode = flush_subnormals()
    while first < job.stop:
        width = min(job.batch, job.stop - first)
        while (m := next_task(&me, width)) >= 0:
            if not fit_column(joint, duals, first + m, own, job.tolerance, job.factors + m,
                              panel + m * ld):
                job.out_of_memory = True
        if job.out_of_memory:
            break
        while (k := next_task(&me, joint.groups if width > 1 else 0)) >= 0:
            reconcile(duals + k * p * ld, p, ld, first, width, job.factors + k * PANEL,
                      panel + k * PANEL * ld, job.schur + k * PANEL, &own.fit.flops)
            for m in range(width):
                if not job.schur[k * PANEL + m] > 0:
                    job.refused = 1
        while (task := next_task(&me, joint.groups * job.parts)) >= 0:
            k = task // job.parts
            write_part(job, k, task % job.parts, first, width, duals + k * p * ld,
                       panel + k * PANEL * ld)
        first += width
    restore_mode(mode)


cdef class JointAscent:
    """The columns of the precision matrices, and the sweeps that improve them and `duals`.

    The rows of `duals` may be padded with zeros.

    Attributes:
        effort: The operations so far.
        has_refused: A batch has left a column as it was, to keep a W definite.
    """

    cdef object owners, weights, gains
    cdef double[:, ::1] diagonals
    cdef Py_ssize_t size, groups
    cdef Entries* columns
    cdef Worker* workers
    cdef Column* factors
    cdef double* schur
    cdef void* duals
    cdef void* panel
    cdef Joint joint
    cdef int threads
    cdef bint is_single
    cdef readonly double effort
    cdef readonly bint has_refused

    def __cinit__(self, problem, duals, int threads=1):
        cdef Py_ssize_t groups, size, ld, t, item_bytes = duals.itemsize
        groups, size, ld = duals.shape
        self.groups, self.size, self.threads = groups, size, threads
        self.factors = new_columns(groups * PANEL)
        self.columns = <Entries*>calloc(size, sizeof(Entries))
        self.workers = <Worker*>calloc(threads, sizeof(Worker))
        if self.columns == NULL or self.workers == NULL:
            raise MemoryError
        self.weights, self.gains = problem.terms.weights, np.zeros((groups, size))
        self.diagonals = np.ascontiguousarray(1 / problem.covariances.diagonal(0, 1, 2))
        panel, schur = aligned_zeros(groups * PANEL, ld, item_bytes), np.empty(groups * PANEL)
        reals = np.empty((threads, size + 6 * groups + 8))
        integers = np.empty((threads, 2 * size + groups + 16), np.intc)
        self.owners = problem, duals, panel, schur, reals, integers
        self.is_single, self.schur = item_bytes == sizeof(float), doubles_of(schur)
        self.duals, self.panel = address_of(duals, item_bytes), address_of(panel, item_bytes)
        self.joint = Joint(size, groups, ld, doubles_of(problem.covariances),
                           doubles_of(problem.scale), &self.diagonals[0, 0], self.columns)
        cdef Worker* own
        for t in range(threads):
            own = &self.workers[t]
            own.scores, own.members = doubles_of(reals[t]), ints_of(integers[t])
            own.rows, own.fit.order = own.members + size, own.members + 2 * size
            own.fit.rule, own.fit.weights = pair_penalty_of(problem.terms), doubles_of(self.weights)
            own.fit.variance = own.scores + size
            own.fit.diagonal = own.fit.variance + groups
            own.fit.scratch = own.fit.variance + 2 * groups

    def __dealloc__(self):
        cdef Py_ssize_t j
        for j in range(self.size if self.columns != NULL else 0):
            free(self.columns[j].values)
        for j in range(self.threads if self.workers != NULL else 0):
            free(self.workers[j].work)
        free_columns(self.factors, self.groups * PANEL)
        free(self.columns)
        free(self.workers)

    @property
    def density(self):
        """The share of the pairs that are nonzero in some group."""
        cdef Py_ssize_t j, total = 0
        for j in range(self.size):
            total += self.columns[j].count
        return total / <double>(self.size * self.size)

    def load(self, matrices):
        """Start from these precision matrices."""
        cdef Py_ssize_t j, i, k, at, count
        cdef const int[::1] starts, indices
        cdef const double[::1] data
        cdef double[::1] row = np.zeros(self.size)
        cdef Entries* column
        union = sum(map(abs, matrices[1:]), abs(matrices[0]))
        starts, indices = union.indptr.astype(np.intc), union.indices.astype(np.intc)
        for j in range(self.size):
            column, count = &self.columns[j], 0
            if not renew(column, self.groups, starts[j + 1] - starts[j] - 1):
                raise MemoryError
            for at in range(starts[j], starts[j + 1]):
                if indices[at] != j:
                    column.variables[count] = indices[at]
                    count += 1
        for k, matrix in enumerate(matrices):
            starts, indices, data = matrix.indptr, matrix.indices, matrix.data
            for j in range(self.size):
                column = &self.columns[j]
                for at in range(starts[j], starts[j + 1]):
                    row[indices[at]] = data[at]
                self.diagonals[k, j] = row[j]
                for i in range(column.count):
                    column.values[k * column.count + i] = row[column.variables[i]]
                for at in range(starts[j], starts[j + 1]):
                    row[indices[at]] = 0

    def sweep(self, Py_ssize_t start, Py_ssize_t stop, double tolerance, Py_ssize_t batch=1):
        """Update columns start to stop, up to sixteen at once."""
        cdef Sweep job = Sweep(&self.joint, start, stop, batch, self.threads, tolerance,
                               self.factors, self.schur, doubles_of(self.gains), 0, False)
        cdef Team team = Team(0, 0)
        with nogil, parallel(num_threads=team_limit(self.threads)):
            if self.is_single:
                share_sweep(&job, &team, &self.workers[threadid()], <float*>self.duals,
                            <float*>self.panel)
            else:
                share_sweep(&job, &team, &self.workers[threadid()], <double*>self.duals,
                            <double*>self.panel)
        cdef Flops flops = 4 * self.groups * self.size * (stop - start)
        cdef Py_ssize_t t
        for t in range(self.threads):
            flops += self.workers[t].fit.flops
            self.workers[t].fit.flops = 0
        add_flops(flops)
        self.effort += flops
        self.has_refused |= job.refused > 0
        if job.out_of_memory:
            raise MemoryError("no room for a column's working set")

    def gain(self):
        """What the last sweep has gained in the dual, to second order."""
        return float((self.weights * self.gains.sum(axis=1)).sum())

    def entries(self):
        """The columns' rows, columns and values by group, and the diagonals by group."""
        cdef Py_ssize_t j, i, k, at = 0
        for j in range(self.size):
            at += self.columns[j].count
        places, value_array = np.empty((2, at), np.intc), np.empty((self.groups, at))
        cdef int[:, ::1] place = places
        cdef double[:, ::1] values = value_array
        at = 0
        for j in range(self.size):
            for i in range(self.columns[j].count):
                place[0, at], place[1, at] = self.columns[j].variables[i], <int>j
                for k in range(self.groups):
                    values[k, at] = self.columns[j].values[k * self.columns[j].count + i]
                at += 1
        return places[0], places[1], value_array, np.array(self.diagonals)
