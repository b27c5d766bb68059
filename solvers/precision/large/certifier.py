"""Certifying a sparse iterate: from its stored W if it has one, or else from columns of its own."""

import math
from dataclasses import dataclass

import numpy as np

from invcov.solvers.engine.block import Solution
from invcov.solvers.engine.method import Iterate
from invcov.solvers.linalg.arrays import Sparse, diagonal_matrix, kernel_ready
from invcov.solvers.linalg.cholesky import definite_logdet
from invcov.solvers.linalg.inverse_columns import Inverse, NotDefinite
from invcov.solvers.precision.certificate import gap_from_distance
from invcov.solvers.precision.large.ascent import StoredAscent
from invcov.solvers.precision.large.determinant import (
    MAX_TAIL,
    by_incomplete_factors,
    has_small_factor,
)
from invcov.solvers.precision.large.gradient_pass import column_tolerance, gradient_pass
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.large.stored_gap import guessed_gap, stored_gap
from invcov.solvers.runtime.clock import TimeUp

GUESS_MARGIN = 1.3  # a certificate that fails costs more than a sweep that was not needed
FINAL_MARGIN = 1e-3  # of the penalty: far above rounding, and seldom met by chance


@dataclass
class Sweeping:
    """The ascent behind some iterates. It is let go when another method needs its memory."""

    ascent: StoredAscent | None
    last: Sparse | None = None

    def matrix(self) -> Sparse:
        return self.last if self.ascent is None else self.ascent.matrix()


@dataclass(frozen=True)
class SweptIterate(Iterate):
    source: Sweeping | None = None


def _ascent_of(iterate: Iterate) -> StoredAscent | None:
    return iterate.source.ascent if isinstance(iterate, SweptIterate) and iterate.source else None


@dataclass(frozen=True)
class SparseCertifier:
    problem: SparseProblem

    def bound(self, iterate: Iterate) -> float:
        target = self.problem.tol * self.problem.size
        bound = self._bound(iterate, target)
        if bound > target and (ascent := _ascent_of(iterate)) and ascent.floor > ascent.error / 2:
            ascent.storage.drop_less()
        return bound

    def _bound(self, iterate: Iterate, of_use_below: float) -> float:
        if iterate.logdet is not None:  # a Newton step, whose estimate is its own d^2 / 2
            return gap_from_distance(math.sqrt(2 * iterate.estimate))
        if not np.isfinite(iterate.matrix.data).all():
            return math.inf
        if ascent := _ascent_of(iterate):
            guess = guessed_gap(self.problem, iterate.matrix, ascent.storage.dual)
            if guess * GUESS_MARGIN > of_use_below:
                return guess * GUESS_MARGIN
            has_new_pairs = ascent.widen(FINAL_MARGIN)
            gap = stored_gap(self.problem, iterate.matrix, ascent.storage.dual)
            # Their share of the gap says nothing about how good the method's estimates are.
            return min(gap, 2 * of_use_below) if has_new_pairs else gap
        problem = self.problem
        inverse = Inverse(iterate.matrix, problem.clock, problem.threads)
        try:
            gradient = gradient_pass(problem, inverse, 0.01 * column_tolerance(problem, None))
        except NotDefinite:
            return math.inf
        return gap_from_distance(gradient.distance)

    def check(self, iterate: Iterate, bound: float) -> Solution | None:
        return self._solution(iterate, bound, is_final=True)

    def _solution(self, iterate: Iterate, bound: float, is_final: bool = False) -> Solution | None:
        logdet, matrix = iterate.logdet, iterate.matrix
        if logdet is None and np.isfinite(matrix.data).all():
            logdet = self._logdet(matrix, _ascent_of(iterate), bound, is_final)
        if logdet is None:
            return None
        return Solution(matrix, self.problem.linear_terms(matrix) - logdet, bound)

    def _logdet(
        self, matrix: Sparse, ascent: StoredAscent | None, bound: float, is_final: bool
    ) -> float | None:
        problem, storage = self.problem, ascent.storage if ascent else None
        is_whole = storage is not None and storage.dual.is_dense
        if not has_small_factor(problem, matrix, is_whole and bound < math.inf):
            dual = storage.dual if storage else None
            return by_incomplete_factors(problem, matrix, dual, bound / problem.size)
        if storage and is_whole and is_final and problem.size > MAX_TAIL:
            storage.let_go()
        return definite_logdet(matrix, problem.threads)

    def best_valid_iterate(self, iterate: Iterate) -> Solution:
        matrix, clock = iterate.matrix, self.problem.clock
        try:
            bound = self._bound(iterate, math.inf)
        except TimeUp:
            bound = math.inf
        with clock.unlimited():  # without its log-determinant, all the work would be lost
            found = self._solution(iterate, bound)
            found = found or self._solution(Iterate(lambda: _shrunk(matrix), math.inf), math.inf)
        if found:
            return found
        diagonal = self.problem.diagonal_point()
        return Solution(diagonal, self.problem.size - float(np.log(diagonal.data).sum()), math.inf)


def _shrunk(matrix: Sparse) -> Sparse:
    return kernel_ready((matrix + diagonal_matrix(matrix.diagonal())) / 2)
