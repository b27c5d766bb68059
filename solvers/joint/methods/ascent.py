"""Block ascent on the dual, as in the graphical lasso, but on a column of every group at once.

`kernels/joint/column_ascent.pyx` has the step. This file decides how exactly each sweep takes it.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import NoOptions, Patience, Stage
from invcov.solvers.joint.feasibility import dual_start, margin
from invcov.solvers.joint.method import JointMethod
from invcov.solvers.joint.problem import JointProblem, Matrices
from invcov.solvers.joint.whole import JointPart
from invcov.solvers.kernels.ascent.block_ascent import LARGEST_BATCH, aligned_rows
from invcov.solvers.kernels.joint.column_ascent import JointAscent
from invcov.solvers.kernels.linalg.sparse import assemble
from invcov.solvers.linalg.arrays import Reals
from invcov.solvers.precision.steps.column_sweeps import SMALL_BATCH, SweepSchedule
from invcov.solvers.runtime.threads import PARALLEL_FROM
from invcov.solvers.runtime.work import add_flops

LEAST_TOLERANCE = 1e-14  # of a column's subproblem, in units of correlation
FIRST_CHUNK = 4  # columns before the first look at the clock
FIRST_DEGREE = 30  # of a solution, until a sweep has shown it
IDLE_SWEEPS = 3  # in single precision, without a smaller gain, though no column can be more exact
QUICK_EFFORT = 1000  # operations over K p^3; a problem that needs more is ill-conditioned
PATIENCE = Patience(0.5, 50, grows=False)
LEAST_MARGIN = 1e-3  # without an l1 penalty, nothing is known of how far W is from singular
NEIGHBOURS = 0.4  # the most that a column should expect in its batch


def _batch_for(density: float) -> int:
    """Neighbours in one batch miss each other's change, so denser columns go fewer at once."""
    batch = LARGEST_BATCH
    while batch > SMALL_BATCH and batch * density > NEIGHBOURS:
        batch //= 2
    return batch


def ascent(
    problem: JointProblem, options: NoOptions, effort: float = math.inf
) -> Iterator[Iterate]:
    """In double precision, a column at a time. `effort` ends it, in operations over K p^3."""
    return _sweeps(problem, dual_start(problem), LEAST_TOLERANCE, effort, is_batched=False)


def quick_ascent(problem: JointProblem, options: NoOptions) -> Iterator[Iterate]:
    """In single precision and in batches, on all threads. It ends where rounding stops it."""
    start, (groups, size) = dual_start(problem), problem.variances.shape
    duals = aligned_rows(groups * size, size, np.float32).reshape(groups, size, -1)
    duals[:, :, :size] = start
    del start
    floor = 2 * float(np.finfo(np.float32).eps)
    yield from _sweeps(problem, duals, floor, QUICK_EFFORT, is_batched=True)


def _sweeps(
    problem: JointProblem, duals: Reals, floor: float, effort: float, is_batched: bool
) -> Iterator[Iterate]:
    size, least, idle = problem.size, math.inf, 0
    columns = JointAscent(problem, duals, problem.threads if is_batched else 1)
    if problem.start is not None:
        columns.load(problem.start)
    schedule = SweepSchedule(max(margin(problem), LEAST_MARGIN), floor)
    while columns.effort <= effort * len(duals) * size**3 and idle < IDLE_SWEEPS:
        batch = _batch_for(columns.density or FIRST_DEGREE / size) if is_batched else 1
        for first, last in problem.clock.chunks(size, max(batch, FIRST_CHUNK), "sweep"):
            columns.sweep(first, last, schedule.tolerance, batch)
        if columns.has_refused or not math.isfinite(gain := columns.gain()):
            return
        if is_batched and schedule.tolerance == floor:
            least, idle = min(gain, least), 0 if gain < least else idle + 1
        schedule.record(gain, math.sqrt(gain / problem.terms.weights.sum()) / size)
        yield Iterate(partial(_matrices, columns), schedule.estimate, duals[:, :, :size])


def _matrices(columns: JointAscent) -> Matrices:
    """Each entry is the mean of what its two columns say."""
    rows, cols, values, diagonals = columns.entries()
    own = np.arange(diagonals.shape[1], dtype=np.intc)
    places = np.concatenate([rows, cols, own]), np.concatenate([cols, rows, own])
    add_flops(2 * values.size)
    groups = np.hstack([values / 2, values / 2, diagonals])
    return tuple(assemble(len(own), *places, entries.copy()) for entries in groups)


def quick_stages(part: JointPart) -> list[Stage]:
    """What goes before the sweeps in double precision, which finish only what it cannot."""
    quick = Stage(replace(METHOD, iterate=quick_ascent), NoOptions(), patience=PATIENCE)
    return [quick] if len(part.members) >= PARALLEL_FROM else []


class Ascent(JointMethod):
    def stages(self, part: JointPart, options: NoOptions) -> list[Stage]:
        return [*quick_stages(part), Stage(self, options, "best")]


METHOD = Ascent(
    "ascent",
    "Block ascent on the dual, with coordinate descent across the groups for each column",
    "Ours, after Friedman, Hastie and Tibshirani, Biostatistics 9, 2008",
    ascent,
    arrays=4,
)
