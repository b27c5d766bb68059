"""The log-determinant of a dense matrix that is held in little more than half its square.

The upper triangle is cut into strips: some rows, from their first diagonal entry on. To BLAS,
which reads by columns, a strip is a panel of the lower triangle. So unlike LAPACK's packed format,
this one is factorised by matrix products: each strip takes the updates of those before it (dgemm),
factorises its block on the diagonal (dpotrf) and solves for the rest (dtrsm). Threads take a
strip each.
"""
import numpy as np

from ..common.tally import add_blocked_flops

from cython.parallel cimport parallel
from libc.math cimport isfinite, log
from scipy.linalg.cython_blas cimport dgemm, dtrsm
from scipy.linalg.cython_lapack cimport dpotrf

from ..common.primitives cimport cholesky_flops
from ..common.team cimport Member, Team, await_tasks, next_task, team_limit


cdef class Strips:
    """A matrix of zeros, whose entry (i, j >= i) is values[starts[i] + j].

    Or the upper triangle of `square`, whose blocks on the diagonal are then overwritten whole.
    """

    cdef readonly object values, starts
    cdef double[::1] entries
    cdef const Py_ssize_t[::1] offsets
    cdef readonly int size, count
    cdef int height
    cdef int failed  # the first pivot that is not positive, from 1
    cdef bint is_packed

    def __cinit__(self, int size, int height, square=None):
        self.size, self.height, self.count = size, height, (size + height - 1) // height
        self.is_packed = square is None
        if not self.is_packed:
            self.offsets = self.starts = size * np.arange(size, dtype=np.intp)
            self.entries = self.values = square.reshape(-1)
            return
        lefts = np.arange(size, dtype=np.intp) // height * height
        self.offsets = self.starts = np.cumsum(size - lefts) - size
        self.entries = self.values = np.zeros(size + (self.starts[size - 1] if size else 0))

    cdef inline double* at(self, int i, int j) noexcept nogil:
        return &self.entries[self.offsets[i] + j]

    cdef void share_factor(self, Team* team, int first, int last) noexcept nogil:
        """A strip takes each earlier one's update as soon as that is done, so they end in order."""
        cdef Member me = Member(team, 0, False)
        cdef int strip, earlier, top, rows, width, rest, stride, own_stride, failed
        cdef double one = 1, minus_one = -1
        cdef double* own
        cdef double* other
        while (strip := <int>next_task(&me, last - first)) >= 0:
            strip += first
            top = strip * self.height
            own, width = self.at(top, top), self.size - top
            rows, own_stride = min(self.height, width), self.size - top * self.is_packed
            for earlier in range(strip):
                await_tasks(&me, max(earlier + 1 - first, 0))
                other = self.at(earlier * self.height, top)
                stride = self.size - earlier * self.height * self.is_packed
                if not self.failed:
                    dgemm("N", "T", &width, &rows, &self.height, &minus_one, other, &stride, other,
                          &stride, &one, own, &own_stride)
            if self.failed:
                continue
            dpotrf("L", &rows, own, &own_stride, &failed)
            rest, self.failed = width - rows, top + failed if failed else 0
            if rest and not failed:
                dtrsm("R", "L", "T", "N", &rest, &rows, &one, own, &own_stride, own + rows,
                      &own_stride)

    def factorise(self, int first, int last, int threads):
        """The next strips, in place. False if not definite. BLAS should have one thread."""
        cdef Team team = Team(0, 0)
        with nogil, parallel(num_threads=team_limit(threads)):
            self.share_factor(&team, first, last)
        cdef int end = self.failed if self.failed else min(last * self.height, self.size)
        add_blocked_flops(cholesky_flops(self.size, end)
                          - (cholesky_flops(self.size, first * self.height) if first else 0))
        return not self.failed

    def logdet(self):
        """Once every strip is factorised. None unless it is finite."""
        cdef double logdet = 0
        cdef int i
        for i in range(self.size):
            logdet += 2 * log(self.at(i, i)[0])
        return logdet if isfinite(logdet) else None
