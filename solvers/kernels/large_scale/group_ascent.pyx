"""Sweeps of block ascent on a `StoredDual`, a group of 16 neighbouring columns at a time.

The step is that of `ascent/block_ascent.pyx`, with the coefficients confined to the screened pairs.
Neighbouring columns draw on much the same rows of W, so a group reads those once, and its 16 new
entries in any other row lie side by side. `group_fit.pxd` solves a group's lassos, and
`write_whole.pxd` or `write_truncated.pxd` puts the result into W.

The groups are shared among lanes, which stay `distance` groups apart: far enough to seldom meet,
and near enough to have equal work. A step fits one group of each lane against the same W, and
then writes them in turn.
"""
import numpy as np

from ..common.tally import add_flops

from cython.parallel cimport parallel, threadid
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free

from ..common.buffers cimport address_of, aligned_zeros
from ..common.primitives cimport PANEL, Flops, flush_subnormals, restore_mode
from ..common.team cimport Member, Team, next_task, team_limit
from ..screening.screened_pairs cimport Near, near_of
from .dual_layout cimport Dual, dual_of
from .group_fit cimport fit_group
from .group_members cimport Group, Rules
from .write_truncated cimport Lines, new_lines, write_lines
from .write_whole cimport STRIP, write_corner, write_strip

cdef enum:
    MOST_LANES = 16  # more groups that miss each other's change would slow convergence

cdef struct Lane:
    Group group
    Lines lines
    double change, dropped, raised
    char padding[64]

cdef struct Sweep:
    Dual* dual
    Near near
    Rules rules
    Lane* lanes
    Py_ssize_t lane_count, start, stop
    float relaxation, threshold
    float* beta
    float* schur
    float* relaxations  # of each column of a whole W
    double* strip_changes
    bint out_of_memory


cdef inline Py_ssize_t first_column(
    const Rules* rules, Py_ssize_t lane, Py_ssize_t step
) noexcept nogil:
    cdef Py_ssize_t spans = step // rules.distance
    return (spans * rules.span + (lane - spans) * rules.distance + step) * PANEL


cdef bint fit_lane(Sweep* job, Py_ssize_t lane, Py_ssize_t step) noexcept nogil:
    cdef Lane* own = &job.lanes[lane]
    cdef Group* group = &own.group
    cdef Py_ssize_t size = job.dual.size, m, other, count = 0
    cdef int others[MOST_LANES * PANEL]
    group.first = first_column(&job.rules, lane, step)
    group.width = max(min(<Py_ssize_t>PANEL, size - group.first), 0)
    if group.width == 0:
        return True
    if not fit_group(group, job.dual, &job.near, &job.rules, job.beta):
        return False
    for m in range(group.width):
        job.schur[group.first + m] = group.for_precision[m]
    own.raised += group.raised
    if job.dual.dense != NULL:
        # For each column of the strips: the sums, their mixing, and 5 to over-relax each entry.
        group.flops += size * (2 * group.starts[group.width] + (2 * group.width + 5) * group.width)
        return True
    for other in range(job.lane_count):
        for m in range(PANEL):
            others[count] = <int>(first_column(&job.rules, other, step) + m)
            count += others[count] < size
    if not new_lines(group, job.dual, others, count, job.relaxation, job.threshold, &own.lines):
        return False
    own.change, own.dropped = own.change + own.lines.change, own.dropped + own.lines.dropped
    return True


cdef void set_relaxation(Sweep* job, const Group* group, float value) noexcept nogil:
    cdef Py_ssize_t m
    for m in range(group.count):
        job.relaxations[group.members[m]] = value


cdef void write_whole(Sweep* job, Member* me, float* sums) noexcept nogil:
    cdef Py_ssize_t lane, strip
    cdef Group* group
    for lane in range(job.lane_count):
        group = &job.lanes[lane].group
        while next_task(me, 1) >= 0:
            if group.width:
                set_relaxation(job, group, 1)  # the members' entries are what the lassos fitted
        while (strip := next_task(me, (job.dual.size + STRIP - 1) // STRIP)) >= 0:
            if group.width:
                job.strip_changes[8 * strip] += write_strip(
                    group, job.dual, strip * STRIP, job.relaxations, sums
                )
        while next_task(me, 1) >= 0:
            if group.width:
                write_corner(group, job.dual)
                set_relaxation(job, group, job.relaxation)


cdef void share_sweep(Sweep* job, Team* team, Py_ssize_t parts, float* sums) noexcept nogil:
    cdef Member me = Member(team, 0, False)
    cdef Py_ssize_t step, lane, part
    cdef Lane* own
    cdef unsigned mode = flush_subnormals()
    for step in range(job.start, job.stop):
        while (lane := next_task(&me, job.lane_count)) >= 0:
            if not fit_lane(job, lane, step):
                job.out_of_memory = True
        if job.out_of_memory:
            break
        if job.dual.dense != NULL:
            write_whole(job, &me, sums)
            continue
        while (part := next_task(&me, parts)) >= 0:
            for lane in range(job.lane_count):
                own = &job.lanes[lane]
                if not own.group.width:
                    continue
                if not write_lines(&own.group, &own.lines, job.dual, part, parts):
                    job.out_of_memory = True
    restore_mode(mode)


cdef class GroupAscent:
    """Work space for sweeps over `size` variables, each of `steps` steps."""

    cdef Lane* lanes
    cdef Py_ssize_t lane_count
    cdef int threads, distance, span
    cdef object arrays
    cdef float[:, ::1] sums
    cdef float[::1] relaxations
    cdef double[::1] strip_changes
    cdef readonly Py_ssize_t steps

    def __cinit__(self, Py_ssize_t size, Py_ssize_t lanes, int distance, int threads):
        self.lanes = <Lane*>calloc(MOST_LANES, sizeof(Lane))
        if self.lanes == NULL:
            raise MemoryError
        self.lane_count, self.threads = min(lanes, MOST_LANES), threads
        self.distance, self.span = distance, <int>(distance * self.lane_count)
        self.steps = (size + PANEL * self.span - 1) // (PANEL * self.span) * distance
        self.sums = aligned_zeros(threads, PANEL * (STRIP + PANEL), sizeof(float))
        self.relaxations = np.ones(size + PANEL, np.float32)
        self.strip_changes = np.zeros(8 * (size // STRIP + 1))  # a cache line apart
        self.arrays = []
        for lane in range(self.lane_count):
            place, marks = np.zeros(size, np.intc), np.zeros(size // 64 + 1, np.uint64)
            self.arrays += [place, marks]
            self.lanes[lane].group.place = <int*>address_of(place, sizeof(int))
            self.lanes[lane].lines.marks = <uint64_t*>address_of(marks, sizeof(uint64_t))

    def __dealloc__(self):
        cdef Py_ssize_t lane
        cdef Lane* own
        for lane in range(self.lane_count):
            own = &self.lanes[lane]
            free(own.group.sets.block)
            free(own.group.square.block)
            free(own.group.lasso.block)
            free(own.lines.sums.block)
            free(own.lines.old.block)
            free(own.lines.lists.block)
            free(own.lines.out.block)
        free(self.lanes)

    def sweep(
        self, problem, storage, float[::1] beta, float[::1] schur, Py_ssize_t start,
        Py_ssize_t stop, rules,
    ):
        """Take these steps. `beta` has a coefficient for each entry of `problem.near`."""
        np.asarray(self.relaxations).fill(rules.relaxation)
        cdef Sweep job = Sweep(
            dual_of(storage.dual), near_of(problem),
            Rules(rules.tolerance, rules.least_schur, rules.passes, rules.most_held,
                  self.distance, self.span),
            self.lanes, self.lane_count, start, stop, rules.relaxation, storage.threshold,
            &beta[0], &schur[0], &self.relaxations[0], &self.strip_changes[0], False,
        )
        cdef Team team = Team(0, 0)
        with nogil, parallel(num_threads=team_limit(self.threads)):
            share_sweep(&job, &team, self.threads, &self.sums[threadid(), 0])
        cdef Flops flops = 0
        cdef Py_ssize_t lane
        for lane in range(self.lane_count):
            flops += self.lanes[lane].group.flops
            self.lanes[lane].group.flops = 0
        add_flops(flops)
        if job.out_of_memory:
            raise MemoryError("no room for the rows of the inverse")

    def totals(self):
        """Since the last call: the squares of W's change and of what it dropped, and the
        columns whose diagonal was raised."""
        cdef Py_ssize_t lane
        cdef Lane* own
        totals = np.array([np.sum(self.strip_changes), 0, 0])
        self.strip_changes[:] = 0
        for lane in range(self.lane_count):
            own = &self.lanes[lane]
            totals += own.change, own.dropped, own.raised
            own.change = own.dropped = own.raised = 0
        return tuple(totals.tolist())


GROUP_SIZE = PANEL
