"""Sweeps of block ascent on a W that is stored alone, in single precision.

W starts as the identity and keeps only entries above a threshold, which falls as the sweeps
converge. Where that would save too little, W is held whole if it fits. The problem must be on the
correlation scale.
"""

import math

import numpy as np

from invcov.solvers.kernels.large_scale.group_ascent import GROUP_SIZE, GroupAscent
from invcov.solvers.kernels.large_scale.stored_dual import StoredDual
from invcov.solvers.kernels.linalg.sparse import assemble
from invcov.solvers.kernels.values import SweepRules
from invcov.solvers.linalg.arrays import Indices, Sparse, coordinates, places_in
from invcov.solvers.precision.large.ascent.storage import Storage
from invcov.solvers.precision.large.ascent.stored_gap import pairs_near_faces
from invcov.solvers.precision.large.determinant import MAX_TAIL
from invcov.solvers.precision.large.problem import SparseProblem

LANE_DISTANCE = 32  # groups
# W's storage is reviewed this often in a sweep, or after this many steps if that is less often.
REVIEWS, LEAST_STRIDE, CRAMPED_STRIDE = 128, 32, 2
FIRST_TOLERANCE = 3e-3  # of the lassos, as a share of the penalty; W is far less exact at first
LEAST_TOLERANCE = 2.5e-7  # the rounding of single precision
TIGHTENING = 0.03  # their later tolerance, as a share of the last sweep's change of a row
PASSES = 12  # a group's columns usually agree after three
SLOW_RATE = 0.01  # the ratio of two sweeps' squared changes, from which over-relaxation helps
RELAXATION, MOST_RELAXATION = 1.5, 1.7  # halves the sweeps on fMRI; nearer 2, W oscillates
# W changes last in its smooth parts, which X all but cancels. A guess that is too low costs only a
# sample of the certificate, and the driver then corrects it.
OPTIMISM = 0.05
GRAM_SHARE = 0.05  # of the memory, for the lanes' copies of W on a group's members
GRAM_BYTES = 10  # for each pair of those: the group's copy and a lasso's, with room to grow
FAILING_RATE = 0.8  # relaxed sweeps that converge no faster than this are oscillating


class StoredAscent:
    """W, the columns' lasso coefficients, and the rules of the next sweep.

    Attributes:
        problem: Its `near` grows as W brings more pairs close to being edges.
        error: A guess at the gap. NaN if the sweeps have broken down.
        floor: The part of `error` that comes from what W drops.
    """

    def __init__(self, problem: SparseProblem) -> None:
        self.problem, size = problem, problem.size
        self.storage = Storage(problem)
        self._beta = np.zeros(problem.near.nnz, np.float32)
        self._schur = np.ones(size, np.float32)
        if problem.start is not None and self.storage.is_carried:
            self._load(problem.start)
        self._kernel = GroupAscent(size, 1, 1, problem.threads)
        # The optimum's Schur complements are seldom under the penalty.
        smallest = min(float(problem.root.min()) ** 2, 1.0)
        held = math.sqrt(GRAM_SHARE * problem.memory / (GRAM_BYTES * problem.threads))
        self.rules = SweepRules(FIRST_TOLERANCE * smallest, smallest / 4, most_held=int(held))
        self.error, self.floor, self.sweeps = math.inf, 0.0, 0
        self._change, self._rate, self._relax_from = math.inf, 1.0, 2.0

    @property
    def dual(self) -> StoredDual:
        return self.storage.dual

    def sweep(self) -> None:
        problem, kernel, storage = self.problem, self._kernel, self.storage
        stride = max(kernel.steps // REVIEWS, LEAST_STRIDE if storage.is_roomy else CRAMPED_STRIDE)
        for first, last in problem.clock.chunks(kernel.steps, 2, "sweep"):
            while first < last:
                if first % stride == 0:  # at fixed steps, since it changes the iterates
                    storage.make_room()
                stop = min(first - first % stride + stride, last)
                kernel.sweep(problem, storage, self._beta, self._schur, first, stop, self.rules)
                first = stop
        change, dropped, raised = kernel.totals()
        weight = float(np.mean(self._schur.astype(np.float64) ** -2))  # from W's error to X W's
        rate = min(change / self._change, 1.0) if 0 < self._change < math.inf else 1.0
        self._change, self.sweeps, self.floor = change, self.sweeps + 1, dropped * weight / 2
        self.error = (
            OPTIMISM * change * rate * weight / 2 + self.floor + (math.inf if raised else 0)
        )
        if not math.isnan(self.error):
            self._adapt(raised > 0, rate)
            storage.adapt(change, dropped, weight)

    def widen(self, margin: float) -> bool:
        """Screen any pairs that are within this share of the penalty of leaving the box."""
        rows, cols = pairs_near_faces(self.problem, self.dual, margin)
        if len(rows):
            self.on_unscreened_pairs(rows, cols)
        return len(rows) > 0

    def on_unscreened_pairs(self, rows: Indices, cols: Indices) -> None:
        self._beta = np.insert(self._beta, self.problem.widen(rows, cols), 0)
        self._rate = math.inf

    def on_failed_certificate(self) -> None:
        if self.floor > self.error / 2:
            self.storage.drop_less()

    def on_last_use_of_dual(self) -> None:
        """A large factor needs a whole W's memory."""
        if self.dual.is_dense and self.problem.size > MAX_TAIL and not self.problem.hands_on:
            self.storage.let_go()

    def matrix(self) -> Sparse:
        """X, from the columns' coefficients b: X[:, j] = (-b, 1) / schur[j], made symmetric."""
        near, size = self.problem.near, self.problem.size
        places = np.flatnonzero(self._beta)
        places = places[np.abs(self._beta[places]) > 1e-29]  # the rest only mark mirrors
        rows = (np.searchsorted(near.indptr, places, side="right") - 1).astype(np.intc)
        cols, own = near.indices[places], np.arange(size, dtype=np.intc)
        pivots = 1 / self._schur.astype(np.float64)
        halves = -0.5 * pivots[rows] * self._beta[places]
        sides = np.concatenate([rows, cols, own]), np.concatenate([cols, rows, own])
        return assemble(size, *sides, np.concatenate([halves, halves, pivots]))

    def _load(self, start: Sparse) -> None:
        rows, cols, values = coordinates(start)
        places = places_in(self.problem.near, rows, cols)
        kept = (places >= 0) & (rows != cols)
        self._schur[:] = 1 / start.diagonal()
        self._beta[places[kept]] = -values[kept] * self._schur[rows[kept]]

    def _take_longer_steps(self) -> None:
        size, threads = self.problem.size, self.problem.threads
        lanes = max(1, min(threads, size // (LANE_DISTANCE * GROUP_SIZE)))
        self._kernel, self.rules.passes = GroupAscent(size, lanes, LANE_DISTANCE, threads), PASSES

    def _adapt(self, was_raised: bool, rate: float) -> None:
        rules = self.rules
        if was_raised and self.sweeps > 1:
            rules.least_schur /= 4
            self._relax_from = max(self._relax_from, self.sweeps + 2)  # or W can turn indefinite
        tighter = min(rules.tolerance / 2, TIGHTENING * math.sqrt(self._change / self.problem.size))
        rules.tolerance = max(tighter, LEAST_TOLERANCE)
        if self.sweeps == 1:
            self._take_longer_steps()
        before, self._rate = self._rate, rate
        if rules.relaxation > 1 and (was_raised or FAILING_RATE < before <= rate):
            self._relax_from, rules.relaxation = math.inf, 1.0
        elif rules.relaxation > 1 and before <= rate < 1.3 * before:
            rules.relaxation = min(_best_relaxation(rules.relaxation, rate), MOST_RELAXATION)
        elif self.sweeps >= self._relax_from and rate > SLOW_RATE:
            rules.relaxation = max(rules.relaxation, RELAXATION)


def _best_relaxation(present: float, rate: float) -> float:
    """Young's formula for successive over-relaxation, from a steady rate.

    The rate is of squares, and a sweep relaxes each entry twice: in its row and in its column.
    """
    radius = max(rate**0.25, present - 1)
    jacobi = min((radius + present - 1) / (present * math.sqrt(radius)), 1)
    return 2 / (1 + math.sqrt(1 - jacobi**2))
