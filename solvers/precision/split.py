"""Cutting the precision problem into blocks, and setting a method to work on each."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from invcov.solvers.engine.driver import Attempt, Block, Piece
from invcov.solvers.engine.method import Method
from invcov.solvers.errors import InputError, UnboundedError
from invcov.solvers.kernels.sparse import from_dense
from invcov.solvers.linalg.arrays import Indices, diagonal_matrix
from invcov.solvers.linalg.lapack import factor_in_place, invert_factor_in_place
from invcov.solvers.precision.certificate import DenseCertifier
from invcov.solvers.precision.feasibility import check_existence, feasible_point
from invcov.solvers.precision.large.newton import SparseCertifier
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.methods import auto
from invcov.solvers.precision.problem import PARALLEL_FROM, Iterate, Problem
from invcov.solvers.precision.scaling import WholeProblem
from invcov.solvers.runtime import memory
from invcov.solvers.runtime.clock import TimeUp
from invcov.solvers.screening import components
from invcov.solvers.screening.sources import MatrixSource

BATCH_SIZE = 64  # small components are solved together, as one dense block of about this size
CROWDED = 0.05  # of p squared: with this many screened pairs, one dense block is as good


@dataclass(frozen=True)
class Splitter:
    whole: WholeProblem
    method: Method
    options: Any
    start_may_be_optimal: bool

    def split(self) -> tuple[list[Piece], list[Block]]:
        """The variables that are solved already, and the blocks of the rest."""
        size = len(self.whole.totals)
        if not self.method.arrays and not isinstance(self.whole.penalty, float):
            raise InputError(f"method {self.method.name!r} takes one penalty, not a penalty matrix")
        try:
            labels = self._labels()
        except TimeUp:
            return [self._diagonal_piece(np.arange(size, dtype=np.intc), solved=False)], []
        alone, groups = components.grouped(labels, BATCH_SIZE if self.method.arrays else size)
        if groups and self._sparse_method is None:
            self._require_dense_room(max(map(len, groups)))
        unsolved = partial(self._diagonal_piece, solved=False)
        blocks = [Block(len(g), partial(self._open, g), partial(unsolved, g)) for g in groups]
        return [self._diagonal_piece(alone, solved=True)] if len(alone) else [], blocks

    @property
    def _dense_method(self) -> Method:
        return auto.DENSE if self.method is auto.METHOD else self.method

    @property
    def _sparse_method(self) -> Method | None:
        if not (isinstance(self.whole.penalty, float) and self.whole.penalty > 0):
            return None
        if self.method is auto.METHOD:
            return auto.SPARSE
        return None if self.method.arrays else self.method

    def _labels(self) -> Indices:
        whole, penalty, size = self.whole, self.whole.penalty, len(self.whole.totals)
        if whole.settings.split and isinstance(whole.source, MatrixSource):
            return whole.source.labels(penalty)
        if whole.settings.split and isinstance(penalty, float) and penalty > 0:
            crowded = whole.screener.expected_pairs(penalty) > CROWDED * size**2
            if (whole.screener.fits(penalty) and not crowded) or not self._may_be_dense(size):
                edges = whole.screener.near(penalty, whole.clock).above(penalty)
                return components.labels_of(size, edges)
        return np.zeros(size, dtype=np.intc)

    def _diagonal_piece(self, members: Indices, solved: bool) -> Piece:
        totals = self.whole.totals[members]
        return Piece(
            (diagonal_matrix(1 / totals), members, np.ones(len(members))),
            float(np.log(totals).sum()) + len(members),
            0.0 if solved else math.inf,
            len(members),
            self._dense_method.name,
            "converged" if solved else "time_limit",
        )

    def _dense_bytes(self, size: int) -> float:
        arrays = self.method.arrays or auto.DENSE.arrays
        return 8 * (arrays + (not isinstance(self.whole.penalty, float))) * size**2

    def _may_be_dense(self, size: int) -> bool:
        limit = self.whole.settings.memory_limit
        return self.method.arrays > 0 and memory.fits(self._dense_bytes(size), limit)

    def _require_dense_room(self, size: int) -> None:
        memory.require(
            self._dense_bytes(size),
            self.whole.settings.memory_limit,
            f"method {self.method.name!r} on {size} connected variables",
            "The large-scale methods (auto, bigquic) need one positive penalty for all pairs",
        )

    def _open(self, members: Indices) -> Attempt:
        whole, size = self.whole, len(members)
        if (method := self._sparse_method) is not None:
            if not self._may_be_dense(size):
                return self._attempt(method, whole.sparse_block(members), members)
            if auto.has_few_edges(size, float(whole.penalty), whole.screener):
                problem = whole.sparse_block(members)
                if auto.inverse_looks_sparse(problem):
                    return self._attempt(method, problem, members)
        if self._dense_method.shuffled and size >= PARALLEL_FROM:
            members = components.scattered(members)
        return self._attempt(self._dense_method, whole.dense_block(members), members)

    def _attempt(
        self, method: Method, problem: Problem | SparseProblem, members: Indices
    ) -> Attempt:
        may_be_optimal = self.start_may_be_optimal and problem.start is not None
        scale, target = self.whole.scale(members), self.whole.settings.tol * len(members)
        return Attempt(
            method.name,
            self._iterates(problem, method, members),
            Iterate(problem.first_point, 0.0 if may_be_optimal else math.inf),
            DenseCertifier(problem, target)
            if isinstance(problem, Problem)
            else SparseCertifier(problem),
            members,
            scale,
            offset=-2 * float(np.log(scale).sum()),
            target=target,
        )

    def _iterates(
        self, problem: Problem | SparseProblem, method: Method, members: Indices
    ) -> Iterator[Iterate]:
        try:
            if isinstance(problem, Problem):
                if not problem.penalty.weights.any():
                    yield _plain_inverse(problem)
                    return
                if not method.checks_existence:
                    check_existence(problem)
            yield from method.iterate(problem, self.options)
        except UnboundedError as error:
            involved = self.whole.source.names.listed(np.sort(members[list(error.suspects)]))
            raise InputError(f"{error} (most involved: {involved})") from None


def _plain_inverse(problem: Problem) -> Iterate:
    """Without a penalty the answer is inverse(S), whichever method was asked for."""
    factor = feasible_point(problem)
    factor_in_place(factor)
    matrix = from_dense(invert_factor_in_place(factor))
    return Iterate(lambda: matrix, 0.0, problem.covariance)
