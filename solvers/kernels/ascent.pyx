"""Block ascent on the dual: one lasso for each column of W, on a gathered working set."""
import numpy as np

from .sparse import trusted_csr

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cython.parallel cimport parallel, threadid
from libc.math cimport INFINITY, fabs
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from .lasso cimport LASSO_WORK, solve_lasso
from .lists cimport List, append, free_lists, new_lists, reserve
from .primitives cimport (
    PANEL, Box, Csr, add_rows, box_of, csr_of, flush_subnormals, penalty_at, real, restore_mode,
    clip, simd_double, simd_int, simd_void,
)
from .team cimport Member, Team, next_task, team_limit
from .transpose cimport plus_transpose

cdef enum:
    # The vectors of a working set, by their place in `Scratch.reals`.
    BETA = 0
    APPLIED = 1  # the coefficients that the column's fitted values reflect
    RESIDUAL = 2
    PENALTY = 3
    FIRST_BETA = 4
    FIRST_RESIDUAL = 5
    WORK = 6
    VECTORS = WORK + LASSO_WORK
    FIRST_ADDITIONS = 48  # a working set grows by this many, or doubles
    CHUNK = 64  # entries of a column that are checked for violations at once

# One thread's working set. `reals` holds VECTORS vectors and then the Gram matrix.
cdef struct Scratch:
    Py_ssize_t count
    Py_ssize_t stride
    int* active
    int* picked
    int* is_active
    double* excess
    char* block
    void* reals


cdef bint make_room(Scratch* own, Py_ssize_t count, real* _type) noexcept nogil:
    """Let the working set grow to count variables, keeping what it holds."""
    if count <= own.stride:
        return True
    cdef Py_ssize_t stride = ((count + count // 4) // 32) * 32 + 48, row
    cdef char* block = <char*>calloc((stride + VECTORS) * stride + 16, sizeof(real))
    if block == NULL:
        return False
    cdef real* reals = <real*>(block + (-<Py_ssize_t>block & 63))
    if own.count:
        for row in range(VECTORS + own.count):
            memcpy(reals + row * stride, <real*>own.reals + row * own.stride,
                   own.count * sizeof(real))
    free(own.block)
    own.block, own.reals, own.stride = block, reals, stride
    return True


cdef void gather_gram(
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


cdef bint admit(
    const Box* box, const real* dual, Py_ssize_t ld, Py_ssize_t j, Scratch* own,
    const int* newcomers, Py_ssize_t added, const real* fitted,
) noexcept nogil:
    """Add variables to column j's working set, with zero coefficients."""
    if not make_room(own, own.count + added + 16, <real*>NULL):
        return False
    cdef Py_ssize_t old = own.count, k = old + added, stride = own.stride, a, b
    cdef real* beta = <real*>own.reals
    cdef real* gram = beta + VECTORS * stride
    memcpy(own.active + old, newcomers, added * sizeof(int))
    for a in range(old, k):
        b = own.active[a]
        own.is_active[b] = 1
        beta[a] = beta[APPLIED * stride + a] = beta[FIRST_BETA * stride + a] = 0
        beta[RESIDUAL * stride + a] = <real>(box.covariance[j * box.size + b] - fitted[b])
        beta[FIRST_RESIDUAL * stride + a] = beta[RESIDUAL * stride + a]
        beta[PENALTY * stride + a] = <real>penalty_at(box, j, b)
    gather_gram(dual, ld, own.active, old, k, gram, stride)
    for b in range(k):  # stale numbers past the end would pile up in the residual's padding
        memset(gram + b * stride + k, 0, 16 * sizeof(real))
    own.count = k
    return True


cdef simd_int violators(
    const Box* box, Py_ssize_t j, const real* fitted, double tolerance, Scratch* own
) noexcept nogil:
    """Put in own.picked the variables outside the working set that leave the box the most."""
    cdef const double* s = box.covariance + j * box.size
    cdef const double* weights = box.weights + j * box.weights_stride
    cdef double scale = box.row_scale[j], excess, mean
    cdef Py_ssize_t first = 0, last, i, found, count = 0, kept
    while first < box.size:
        last = min(box.size, first + CHUNK)
        found = 0
        for i in range(first, last):
            found += fabs(fitted[i] - s[i]) > scale * weights[i] + tolerance
        if found:
            for i in range(first, last):
                excess = fabs(fitted[i] - s[i]) - scale * weights[i]
                own.picked[count], own.excess[count] = <int>i, excess
                count += (excess > tolerance) & (own.is_active[i] == 0)
        first = last
    while count > max(<Py_ssize_t>FIRST_ADDITIONS, own.count):
        mean, kept = 0, 0
        for i in range(count):
            mean += own.excess[i] / count
        for i in range(count):
            if own.excess[i] >= mean:
                own.picked[kept], own.excess[kept] = own.picked[i], own.excess[i]
                kept += 1
        if kept == 0 or kept == count:
            return <int>max(<Py_ssize_t>FIRST_ADDITIONS, own.count)
        count = kept
    return <int>count


cdef void refresh_fit(
    const real* dual, Py_ssize_t ld, Scratch* own, double negligible, real* fitted
) noexcept nogil:
    """Bring fitted = W b up to date. A negligible change is undone, which saves its row."""
    cdef real* beta = <real*>own.reals
    cdef real* applied = beta + APPLIED * own.stride
    cdef real* steps = beta + WORK * own.stride
    cdef Py_ssize_t a, count = 0
    for a in range(own.count):
        if beta[a] == applied[a]:
            continue
        if beta[a] != 0 and applied[a] != 0 and fabs(beta[a] - applied[a]) < negligible:
            beta[a] = applied[a]
        else:
            own.picked[count], steps[count] = own.active[a], beta[a] - applied[a]
            applied[a] = beta[a]
            count += 1
    add_rows(ld, count, own.picked, steps, dual, ld, fitted)


cdef bint fit_column(
    const Box* box, const real* dual, Py_ssize_t ld, Py_ssize_t j, List* column, Scratch* own,
    double tolerance, real* fitted, double* gain,
) noexcept nogil:
    """Solve column j's lasso from its last coefficients, and leave W b in fitted.

    Sets gain to about d'Wd for the change d of the coefficients. False if memory ran out.
    """
    cdef Py_ssize_t a, padded, added, _round
    cdef real* beta
    cdef real* gram
    cdef real* residual
    memset(fitted, 0, ld * sizeof(real))
    own.count = 0
    own.is_active[j] = 1
    if not admit(box, dual, ld, j, own, column.index, column.count, fitted):
        return False
    beta = <real*>own.reals
    for a in range(own.count):
        beta[a] = beta[FIRST_BETA * own.stride + a] = <real>column.value[a]
        own.picked[a], beta[WORK * own.stride + a] = <int>a, -beta[a]
    add_rows((own.count + 15) & ~15, own.count, own.picked, beta + WORK * own.stride,
             beta + VECTORS * own.stride, own.stride, beta + RESIDUAL * own.stride)
    memcpy(beta + FIRST_RESIDUAL * own.stride, beta + RESIDUAL * own.stride,
           own.count * sizeof(real))

    for _round in range(50):
        beta, padded = <real*>own.reals, (own.count + 15) & ~15
        residual, gram = beta + RESIDUAL * own.stride, beta + VECTORS * own.stride
        solve_lasso(own.count, padded, gram, own.stride, beta + PENALTY * own.stride, beta,
                    residual, tolerance, beta + WORK * own.stride, own.picked)
        refresh_fit(dual, ld, own, 0.3 * tolerance / dual[j * ld + j], fitted)
        added = violators(box, j, fitted, tolerance, own)
        if added == 0:
            break
        for a in range(own.count):
            residual[a] = <real>(
                box.covariance[j * box.size + own.active[a]] - fitted[own.active[a]]
            )
        if not admit(box, dual, ld, j, own, own.picked, added, fitted):
            return False

    if not reserve(column, own.count, True):
        return False
    beta = <real*>own.reals
    column.count, own.is_active[j], gain[0] = 0, 0, 0
    for a in range(own.count):
        gain[0] += (beta[a] - beta[FIRST_BETA * own.stride + a]) * (
            beta[FIRST_RESIDUAL * own.stride + a] - beta[RESIDUAL * own.stride + a]
        )
        own.is_active[own.active[a]] = 0
        if beta[a] != 0:
            append(column, own.active[a], beta[a])
    return True


cdef inline double sparse_dot(const List* column, const real* row) noexcept nogil:
    cdef Py_ssize_t a
    cdef double total = 0
    for a in range(column.count):
        total += column.value[a] * row[column.index[a]]
    return total


cdef simd_void add_change(
    Py_ssize_t n, real factor, const real* new, const real* old, real* out
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += factor * (new[i] - old[i])


cdef void reconcile(
    const real* dual, Py_ssize_t ld, Py_ssize_t first, Py_ssize_t width, const List* columns,
    real* panel, double* schur,
) noexcept nogil:
    """Make columns fitted against the same W what they would be if written one after another.

    A column that would cost W its definiteness is left as it was, with schur not positive.
    """
    cdef Py_ssize_t m, n, a, j
    cdef real* fitted
    cdef const List* column
    for m in range(width):
        j = first + m
        fitted, column = panel + m * ld, &columns[j]
        for a in range(column.count):
            n = column.index[a] - first
            if 0 <= n < m:
                add_change(ld, <real>column.value[a], panel + n * ld, dual + (first + n) * ld,
                           fitted)
        for n in range(m):
            fitted[first + n] = <real>sparse_dot(column, panel + n * ld)
        fitted[j] = dual[j * ld + j]
        schur[j] = fitted[j] - sparse_dot(column, fitted)
        if schur[j] > 0:
            for n in range(m):
                panel[n * ld + j] = fitted[first + n]
        else:
            memcpy(fitted, dual + j * ld, ld * sizeof(real))
            for n in range(m):
                fitted[first + n] = panel[n * ld + j]


cdef simd_double replace_row(Py_ssize_t n, const real* new, real* row) noexcept nogil:
    """Copy new over row, and return the sum of squares of the change."""
    cdef Py_ssize_t i
    cdef real squares = 0
    for i in range(n):
        squares += (new[i] - row[i]) * (new[i] - row[i])
        row[i] = new[i]
    return squares


cdef simd_void write_columns(
    real* dual, Py_ssize_t ld, Py_ssize_t top, Py_ssize_t bottom, Py_ssize_t first,
    Py_ssize_t width, const real* panel,
) noexcept nogil:
    cdef Py_ssize_t i, m
    cdef real line[PANEL]
    if width == 1:
        for i in range(top, bottom):
            dual[i * ld + first] = panel[i]
        return
    for i in range(top, bottom):
        if first <= i < first + width:
            continue
        if width == PANEL:  # a constant length lets the compiler write a whole line at once
            for m in range(PANEL):
                line[m] = panel[m * ld + i]
            memcpy(dual + i * ld + first, line, sizeof(line))
        else:
            for m in range(width):
                dual[i * ld + first + m] = panel[m * ld + i]


cdef simd_void overshoot(
    const Box* box, Py_ssize_t j, const List* column, double relaxation, const real* old,
    real* fitted, double* kept,
) noexcept nogil:
    """Over-relax the entries of column j that are not held on a face of the box."""
    cdef const double* s = box.covariance + j * box.size
    cdef const double* weights = box.weights + j * box.weights_stride
    cdef double scale = box.row_scale[j]
    cdef Py_ssize_t i
    for i in range(column.count):
        kept[i] = fitted[column.index[i]]
    for i in range(box.size):
        fitted[i] = <real>(
            s[i] + clip(old[i] + relaxation * (fitted[i] - old[i]) - s[i], scale * weights[i])
        )
    for i in range(column.count):
        fitted[column.index[i]] = <real>kept[i]


cdef struct Sweep:
    const Box* box
    List* columns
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
            if not fit_column(job.box, dual, ld, j, &job.columns[j], own, job.tolerance,
                              panel + m * ld, &job.gain[j]):
                job.out_of_memory = True
            if job.relaxation != 1:
                overshoot(job.box, j, &job.columns[j], job.relaxation, dual + j * ld,
                          panel + m * ld, own.excess)
        if job.out_of_memory:
            break
        while next_task(&me, 1) >= 0:
            reconcile(dual, ld, first, width, job.columns, panel, job.schur)
        while (part := next_task(&me, parts)) >= 0:
            for m in range(width * part // parts, width * (part + 1) // parts):
                job.change[first + m] = replace_row(p, panel + m * ld, dual + (first + m) * ld)
            write_columns(dual, ld, p * part // parts, p * (part + 1) // parts, first, width, panel)
        first += width
    restore_mode(mode)


def aligned_rows(Py_ssize_t count, Py_ssize_t size, dtype):
    """Zeros, each row starting a cache line; an odd number of lines keeps columns in cache."""
    cdef Py_ssize_t line_bytes = 64, row_bytes = size * np.dtype(dtype).itemsize
    row_bytes = ((row_bytes + line_bytes - 1) // line_bytes | 1) * line_bytes
    buffer = np.zeros(count * row_bytes + line_bytes, np.uint8)
    cdef Py_ssize_t first = -<Py_ssize_t>address_of(buffer) & (line_bytes - 1)
    return buffer[first:first + count * row_bytes].view(dtype).reshape(count, -1)


cdef void* address_of(array) except NULL:
    """Of a contiguous array of any type. Far quicker than a typed memoryview."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)
    cdef void* address = view.buf
    PyBuffer_Release(&view)
    return address


cdef class BlockAscent:
    """The lasso coefficients of every column, and the sweeps that improve them and `dual`."""

    cdef object problem, arrays
    cdef Box box
    cdef int threads
    cdef List* columns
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
        self.problem, self.box, self.threads = problem, box_of(problem), threads
        cdef Py_ssize_t p = self.box.size, padded = p + 16, t, j
        self.columns = new_lists(p)
        self.scratch = <Scratch*>calloc(threads, 4 * sizeof(Scratch))  # a cache line apart
        if self.scratch == NULL:
            raise MemoryError
        panel = aligned_rows(PANEL, p, dual.dtype)
        integers, reals = np.zeros((3 * threads, padded), np.intc), np.zeros((3 + threads, padded))
        self.arrays = dual, panel, integers, reals
        self.dual, self.panel = address_of(dual), address_of(panel)
        self.is_single, self.ld = dual.itemsize == sizeof(float), dual.shape[1]
        self.schur = <double*>address_of(reals)
        self.change, self.gain = self.schur + padded, self.schur + 2 * padded
        cdef int* own = <int*>address_of(integers)
        for t in range(threads):
            self.scratch[4 * t] = Scratch(
                0, -1, own, own + padded, own + 2 * padded, self.gain + (1 + t) * padded, NULL, NULL
            )
            own += 3 * padded
        for j in range(p):
            self.schur[j] = self.box.covariance[j * p + j]

    def __dealloc__(self):
        cdef Py_ssize_t t
        free_lists(self.columns, self.box.size)
        if self.scratch != NULL:
            for t in range(self.threads):
                free(self.scratch[4 * t].block)
        free(self.scratch)

    @property
    def nonzeros(self):
        cdef Py_ssize_t j, total = 0
        for j in range(self.box.size):
            total += self.columns[j].count
        return total

    def load(self, matrix):
        """Take the coefficients that a precision matrix implies: b = -X[:, j] / X[j, j]."""
        cdef Csr x = csr_of(matrix)
        cdef const double[::1] diagonal = matrix.diagonal()
        cdef Py_ssize_t j, k
        for j in range(x.size):
            if not reserve(&self.columns[j], x.indptr[j + 1] - x.indptr[j], True):
                raise MemoryError
            self.columns[j].count = 0
            for k in range(x.indptr[j], x.indptr[j + 1]):
                if x.indices[k] != j:
                    append(&self.columns[j], x.indices[k], -x.data[k] / diagonal[j])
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

    def matrix(self):
        """X, from the columns' coefficients b: X[:, j] = (-b, 1) / schur[j], made symmetric."""
        cdef Py_ssize_t p = self.box.size, j
        pivots = np.empty((2, p))
        cdef double* diagonal = <double*>address_of(pivots)
        cdef double* factors = diagonal + p
        for j in range(p):
            if self.schur[j] > 0:
                diagonal[j], factors[j] = 1 / self.schur[j], -0.5 / self.schur[j]
            else:
                diagonal[j], factors[j] = 1 / self.box.covariance[j * p + j], 0
        return trusted_csr(*plus_transpose(p, self.columns, factors, diagonal))


LARGEST_BATCH = PANEL
