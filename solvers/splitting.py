"""The precision problem, cut into independent blocks and put on the correlation scale.

The solution is block diagonal over the connected components of |S| > penalty (Witten,
Friedman and Simon 2011; Mazumder and Hastie 2012).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from invcov.solvers import memory
from invcov.solvers.arrays import Floats, Indices, Sparse, diagonal_matrix, kernel_ready
from invcov.solvers.certificate import DenseCertifier, made_definite
from invcov.solvers.clock import Clock, TimeUp
from invcov.solvers.driver import Attempt, Block, Piece
from invcov.solvers.errors import InputError, UnboundedError
from invcov.solvers.feasibility import feasible_point
from invcov.solvers.kernels.dense import scaled_block
from invcov.solvers.kernels.sparse import assemble, embedded, from_dense
from invcov.solvers.lapack import factor_in_place, invert_factor_in_place
from invcov.solvers.method import Method
from invcov.solvers.problem import PARALLEL_FROM, Iterate, Penalty, Problem
from invcov.solvers.settings import Settings
from invcov.solvers.sources import Source
from invcov.solvers.threads import kernel_threads

BATCH_SIZE = 64  # small components are solved together, as one block of about this size


def grouped(labels: Indices) -> tuple[Indices, list[Indices]]:
    """The variables that stand alone, and the rest in blocks of whole components, small first."""
    if not labels.any() and len(labels) > 1:
        return labels[:0], [np.arange(len(labels), dtype=np.intc)]
    sizes = np.bincount(labels)
    order = np.lexsort((labels, sizes[labels])).astype(np.intc)
    alone = np.count_nonzero(sizes == 1)
    sizes = np.sort(sizes)[alone:]
    starts = np.cumsum(sizes) - sizes
    opens_block = (np.diff(starts // BATCH_SIZE, prepend=-1) > 0) | (sizes >= BATCH_SIZE)
    blocks = np.split(order[alone:], starts[opens_block])[1:]
    return order[:alone], [np.sort(block) for block in blocks]


def scattered(members: Indices) -> Indices:
    """The same variables, in steps of the golden ratio, so that neighbours end up far apart."""
    size = len(members)
    step = next(step for step in range(int(0.618 * size), size) if math.gcd(step, size) == 1)
    return members[np.arange(size) * step % size]


@dataclass(frozen=True)
class Splitter:
    source: Source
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

    def split(self) -> tuple[list[Piece], list[Block]]:
        size = len(self._totals)
        labels = np.zeros(size, dtype=np.intc)
        if self.settings.split:
            try:
                labels = self.source.labels(self.penalty, self.clock)
            except TimeUp:
                return [self._diagonal_piece(np.arange(size, dtype=np.intc), solved=False)], []
        alone, groups = grouped(labels)
        blocks = [
            Block(
                len(members),
                partial(self._open, members),
                partial(self._diagonal_piece, members, solved=False),
            )
            for members in groups
        ]
        if groups:
            self._require_memory(max(block.size for block in blocks))
        return [self._diagonal_piece(alone, solved=True)] if len(alone) else [], blocks

    def _diagonal_piece(self, members: Indices, solved: bool) -> Piece:
        totals = self._totals[members]
        return Piece(
            (members, members, 1 / totals),
            float(np.log(totals).sum()) + len(members),
            0.0 if solved else math.inf,
            len(members),
            self.method.name,
            "converged" if solved else "time_limit",
        )

    def _require_memory(self, size: int) -> None:
        arrays = self.method.arrays + (not isinstance(self.penalty, float))
        memory.require(
            8 * arrays * size**2,
            self.settings.memory_limit,
            f"method {self.method.name!r} on {size} connected variables",
            "Use method='auto' with one penalty for all pairs, or raise the penalty",
        )

    def _open(self, members: Indices) -> Attempt:
        method = self.method
        if method.shuffled and len(members) >= PARALLEL_FROM:
            members = scattered(members)
        scale = self._totals[members] ** -0.5 if self.settings.rescale else np.ones(len(members))
        problem = self._dense_problem(members, scale)
        may_be_optimal = self.start_may_be_optimal and problem.start is not None
        return Attempt(
            method.name,
            self._iterates(problem, method, members),
            Iterate(problem.first_point, 0.0 if may_be_optimal else math.inf),
            DenseCertifier(problem),
            members,
            scale,
            offset=-2 * float(np.log(scale).sum()),
            target=self.settings.tol * len(members),
        )

    def _dense_problem(self, members: Indices, scale: Floats) -> Problem:
        threads = kernel_threads(self.settings.threads)
        covariance = self.source.block(members, scale, threads)
        covariance.flat[:: len(members) + 1] = self._totals[members] * scale**2
        if isinstance(self.penalty, float):
            root = math.sqrt(self.penalty) * scale
            penalty = Penalty(root, root[None, :])
        else:
            penalty = Penalty(np.ones(len(members)), scaled_block(self.penalty, members, scale, 1))
        start = None if self.start is None else _restricted(self.start, members, scale, penalty)
        penalised = bool(self.settings.penalize_diagonal)
        return Problem(covariance, penalty, penalised, start, self.clock, threads)

    def _iterates(self, problem: Problem, method: Method, members: Indices) -> Iterator[Iterate]:
        try:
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


def _restricted(start: Sparse, members: Indices, scale: Floats, penalty: Penalty) -> Sparse:
    """A block's share of the warm start, on the block's scale and with its forced zeros."""
    size = len(members)
    block = kernel_ready(start[members][:, members])
    rows, cols, values = embedded(block, np.arange(size, dtype=np.intc), 1 / scale)
    forced = np.isinf(penalty.at(rows, cols))
    matrix = assemble(size, rows, cols, np.where(forced, 0.0, values))
    return made_definite(matrix, diagonal_matrix(matrix.diagonal()))[0] if forced.any() else matrix
