"""The precision problem, cut into blocks on the correlation scale, each with its method."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from invcov.solvers import components, memory
from invcov.solvers.arrays import Floats, Indices, Sparse, diagonal_matrix
from invcov.solvers.certificate import DenseCertifier, made_definite
from invcov.solvers.clock import Clock, TimeUp
from invcov.solvers.driver import Attempt, Block, Certifier, Piece
from invcov.solvers.errors import InputError, UnboundedError
from invcov.solvers.feasibility import feasible_point
from invcov.solvers.kernels.dense import scaled_block
from invcov.solvers.kernels.sparse import assemble, embedded, from_dense
from invcov.solvers.lapack import factor_in_place, invert_factor_in_place
from invcov.solvers.large.newton import SparseCertifier
from invcov.solvers.large.problem import SparseProblem
from invcov.solvers.large.screener import SLACK, Screener
from invcov.solvers.method import Method
from invcov.solvers.methods import auto
from invcov.solvers.problem import PARALLEL_FROM, Iterate, Penalty, Problem
from invcov.solvers.settings import Settings
from invcov.solvers.sources import MatrixSource, Source

BATCH_SIZE = 64  # small components are solved together, as one dense block of about this size


@dataclass(frozen=True)
class Splitter:
    source: Source
    screener: Screener
    penalty: float | Floats
    start: Sparse | None
    start_may_be_optimal: bool
    method: Method
    options: Any
    settings: Settings
    clock: Clock

    @cached_property
    def diagonal_penalty(self) -> float | Floats:
        if not self.settings.penalize_diagonal:
            return 0.0
        return self.penalty if isinstance(self.penalty, float) else self.penalty.diagonal()

    @cached_property
    def _totals(self) -> Floats:
        return self.source.variances + self.diagonal_penalty

    @property
    def _can_be_sparse(self) -> bool:
        return isinstance(self.penalty, float) and self.penalty > 0

    def split(self) -> tuple[list[Piece], list[Block]]:
        size = len(self._totals)
        if not self.method.arrays and not isinstance(self.penalty, float):
            raise InputError(f"method {self.method.name!r} takes one penalty, not a penalty matrix")
        try:
            labels = self._labels() if self.settings.split else np.zeros(size, dtype=np.intc)
        except TimeUp:
            return [self._diagonal_piece(np.arange(size, dtype=np.intc), solved=False)], []
        alone, groups = components.grouped(labels, BATCH_SIZE if self.method.arrays else size)
        if groups and self.method.arrays and not (self._is_auto and self._can_be_sparse):
            self._require_dense_room(max(map(len, groups)))
        unsolved = partial(self._diagonal_piece, solved=False)
        blocks = [Block(len(g), partial(self._open, g), partial(unsolved, g)) for g in groups]
        return [self._diagonal_piece(alone, solved=True)] if len(alone) else [], blocks

    @property
    def _is_auto(self) -> bool:
        return self.method is auto.METHOD

    def _labels(self) -> Indices:
        source, penalty, size = self.source, self.penalty, len(self._totals)
        if isinstance(source, MatrixSource):
            return source.labels(penalty)
        if isinstance(penalty, float) and penalty > 0:
            crowded = self.screener.expected_pairs(penalty) > size**2 / 20
            cheap = self.screener.fits(penalty) and not crowded
            if cheap or not self.method.arrays or not self._dense_fits(size):
                edges = self.screener.near(penalty, self.clock).above(penalty)
                return components.labels_of(size, edges)
        return np.zeros(size, dtype=np.intc)  # so many pairs pass that one block is as good

    def _diagonal_piece(self, members: Indices, solved: bool) -> Piece:
        totals = self._totals[members]
        return Piece(
            (members, members, 1 / totals),
            float(np.log(totals).sum()) + len(members),
            0.0 if solved else math.inf,
            len(members),
            (auto.DENSE if self._is_auto else self.method).name,
            "converged" if solved else "time_limit",
        )

    def _dense_bytes(self, size: int) -> float:
        arrays = (self.method.arrays or auto.DENSE.arrays) + (not isinstance(self.penalty, float))
        return 8 * arrays * size**2

    def _dense_fits(self, size: int) -> bool:
        return memory.fits(self._dense_bytes(size), self.settings.memory_limit)

    def _require_dense_room(self, size: int) -> None:
        memory.require(
            self._dense_bytes(size),
            self.settings.memory_limit,
            f"method {self.method.name!r} on {size} connected variables",
            "The large-scale methods (auto, bigquic) need one positive penalty for all pairs",
        )

    def _open(self, members: Indices) -> Attempt:
        size, method = len(members), self.method
        if self._can_be_sparse and (not method.arrays or self._is_auto):
            must = not method.arrays or not self._dense_fits(size)
            if must or self._may_be_sparse(size):
                scale = self._scale(members)
                problem = self._sparse_problem(members, scale)
                if must or auto.inverse_looks_sparse(problem):
                    method = auto.SPARSE if self._is_auto else method
                    return self._attempt(method, problem, SparseCertifier(problem), members, scale)
        if not method.arrays:
            self._require_dense_room(size)
        method = auto.DENSE if self._is_auto else method
        if method.shuffled and size >= PARALLEL_FROM:
            members = components.scattered(members)
        scale = self._scale(members)
        dense = self._dense_problem(members, scale)
        return self._attempt(method, dense, DenseCertifier(dense), members, scale)

    def _may_be_sparse(self, size: int) -> bool:
        penalty, screener = float(self.penalty), self.screener
        return (
            size >= auto.SPARSE_FROM
            and 2 * screener.census.pairs_above(penalty) < auto.MAX_SPARSE_DEGREE * size
            and screener.fits(penalty)
        )

    def _scale(self, members: Indices) -> Floats:
        return self._totals[members] ** -0.5 if self.settings.rescale else np.ones(len(members))

    def _attempt(
        self,
        method: Method,
        problem: Problem | SparseProblem,
        certifier: Certifier,
        members: Indices,
        scale: Floats,
    ) -> Attempt:
        may_be_optimal = self.start_may_be_optimal and problem.start is not None
        return Attempt(
            method.name,
            self._iterates(problem, method, members),
            Iterate(problem.first_point, 0.0 if may_be_optimal else math.inf),
            certifier,
            members,
            scale,
            offset=-2 * float(np.log(scale).sum()),
            target=self.settings.tol * len(members),
        )

    def _dense_problem(self, members: Indices, scale: Floats) -> Problem:
        threads = self.screener.threads
        covariance = self.source.block(members, scale, threads)
        covariance.flat[:: len(members) + 1] = self._totals[members] * scale**2
        if isinstance(self.penalty, float):
            root = math.sqrt(self.penalty) * scale
            penalty = Penalty(root, root[None, :])
        else:
            penalty = Penalty(np.ones(len(members)), scaled_block(self.penalty, members, scale, 1))
        start = self._start(members, scale)
        if start is not None and not isinstance(self.penalty, float):
            start = _with_forced_zeros(start, penalty)
        penalised = bool(self.settings.penalize_diagonal)
        return Problem(covariance, penalty, penalised, start, self.clock, threads)

    def _sparse_problem(self, members: Indices, scale: Floats) -> SparseProblem:
        penalty, size, threads = float(self.penalty), len(members), self.screener.threads
        pairs = self.screener.near(penalty, self.clock)
        own = np.arange(size, dtype=np.intc)
        place = np.full(len(self._totals), -1, dtype=np.intc)
        place[members] = own
        inside = (place[pairs.rows] >= 0) & (place[pairs.cols] >= 0)
        i, j = place[pairs.rows[inside]], place[pairs.cols[inside]]
        values = pairs.values[inside] * (scale[i] * scale[j])
        values = np.concatenate([values, values, self._totals[members] * scale**2])
        near = assemble(size, np.concatenate([i, j, own]), np.concatenate([j, i, own]), values)

        def entries(rows: Indices, cols: Indices) -> Floats:
            unscaled = self.source.entries(members[rows], members[cols], threads)
            return unscaled * (scale[rows] * scale[cols])

        return SparseProblem(
            near,
            SLACK,
            math.sqrt(penalty) * scale,
            entries,
            self.settings.tol,
            self.screener.bytes_for_columns(pairs),
            self._start(members, scale),
            self.clock,
            threads if size >= PARALLEL_FROM else 1,
        )

    def _start(self, members: Indices, scale: Floats) -> Sparse | None:
        """A block's share of the warm start, on the block's scale."""
        if self.start is None:
            return None
        rows, size = self.start[members], len(members)
        order = np.argsort(members)
        at = order[np.minimum(np.searchsorted(members, rows.indices, sorter=order), size - 1)]
        own = np.repeat(np.arange(size), np.diff(rows.indptr))
        values = np.where(members[at] == rows.indices, rows.data / (scale[own] * scale[at]), 0.0)
        return assemble(size, own.astype(np.intc), at.astype(np.intc), values)

    def _iterates(
        self, problem: Problem | SparseProblem, method: Method, members: Indices
    ) -> Iterator[Iterate]:
        try:
            if isinstance(problem, Problem):
                if not problem.penalty.weights.any():
                    yield _plain_inverse(problem)
                    return
                if not method.checks_existence:
                    feasible_point(problem)
            yield from method.iterate(problem, self.options)
        except UnboundedError as error:
            involved = self.source.names.listed(np.sort(members[list(error.suspects)]))
            raise InputError(f"{error} (most involved: {involved})") from None


def _plain_inverse(problem: Problem) -> Iterate:
    """Without a penalty the answer is inverse(S), whichever method was asked for."""
    factor = feasible_point(problem)
    factor_in_place(factor)
    matrix = from_dense(invert_factor_in_place(factor))
    return Iterate(lambda: matrix, 0.0, problem.covariance)


def _with_forced_zeros(start: Sparse, penalty: Penalty) -> Sparse:
    size = start.shape[0]
    rows, cols, values = embedded(start, np.arange(size, dtype=np.intc), np.ones(size))
    if not (forced := np.isinf(penalty.at(rows, cols))).any():
        return start
    matrix = assemble(size, rows, cols, np.where(forced, 0.0, values))
    return made_definite(matrix, diagonal_matrix(matrix.diagonal()))[0]
