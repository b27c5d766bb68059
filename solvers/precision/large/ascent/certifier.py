"""Certifying an iterate from the stored W of its sweeps.

The certifier reads W and reports what it finds. What to do about it is the sweeps' decision.
"""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from invcov.solvers.engine.iterate import Iterate, Solution
from invcov.solvers.kernels.large_scale.stored_dual import StoredDual
from invcov.solvers.linalg.arrays import Indices
from invcov.solvers.linalg.logdet import definite_logdet
from invcov.solvers.precision.large.ascent.stored_gap import (
    guessed_gap,
    pairs_near_faces,
    stored_gap,
)
from invcov.solvers.precision.large.determinant import by_incomplete_factors, small_factor
from invcov.solvers.precision.large.newton.certifier import ColumnCertifier
from invcov.solvers.precision.large.problem import SparseProblem

GUESS_MARGIN = 1.3  # a certificate that fails costs more than a sweep that was not needed
FINAL_MARGIN = 1e-3  # of the penalty: far above rounding, and seldom met by chance


class Sweeps(Protocol):
    """An iterate's `inverse`: its W, and the ear for the certifier's reports."""

    @property
    def dual(self) -> StoredDual: ...

    def on_unscreened_pairs(self, rows: Indices, cols: Indices) -> None:
        """W takes these pairs to the box's faces. There is no bound until they are screened."""

    def on_failed_certificate(self) -> None:
        """The bound is above the target."""

    def on_last_use_of_dual(self) -> None:
        """The bound is met, and an exact factor is about to be made, which needs no W."""


class StoredCertifier(ColumnCertifier):
    """The start brings no W, and is certified from its columns."""

    def bound(self, iterate: Iterate) -> float:
        target = self.problem.tol * self.problem.size
        if (bound := self.gap(iterate, target)) > target and iterate.inverse is not None:
            iterate.inverse.on_failed_certificate()
        return bound

    def gap(self, iterate: Iterate, of_use_below: float = math.inf) -> float:
        problem, matrix = self.problem, iterate.matrix
        sweeps: Sweeps | None = iterate.inverse
        if sweeps is None or not np.isfinite(matrix.data).all():
            return super().gap(iterate)
        if (guess := GUESS_MARGIN * guessed_gap(problem, matrix, sweeps.dual)) > of_use_below:
            return guess
        rows, cols = pairs_near_faces(problem, sweeps.dual, FINAL_MARGIN)
        if not len(rows):
            return stored_gap(problem, matrix, sweeps.dual)
        sweeps.on_unscreened_pairs(rows, cols)
        if not problem.are_screened(rows, cols):
            return math.inf
        # Their share of the gap says nothing about how good the method's estimates are.
        return min(stored_gap(problem, matrix, sweeps.dual), 2 * of_use_below)

    def logdet(self, iterate: Iterate, bound: float) -> float | None:
        problem, matrix = self.problem, iterate.matrix
        sweeps: Sweeps | None = iterate.inverse
        if sweeps is None:
            return super().logdet(iterate, bound)
        if not (plan := small_factor(problem, matrix, sweeps.dual.is_dense and bound < math.inf)):
            return by_incomplete_factors(problem, matrix, sweeps.dual, bound / problem.size)
        if bound <= problem.tol * problem.size:
            sweeps.on_last_use_of_dual()
        return definite_logdet(matrix, problem.threads, problem.clock, plan)


@dataclass(frozen=True)
class _AbsentSweeps:
    """Lends a W to the certifier, and acts on its reports only as far as the bound needs."""

    dual: StoredDual
    problem: SparseProblem

    def on_unscreened_pairs(self, rows: Indices, cols: Indices) -> None:
        self.problem.widen(rows, cols)

    def on_last_use_of_dual(self) -> None:
        pass


class Onlooker(StoredCertifier):
    """Certifies on a copy of the problem, and the sweeps hear nothing of it."""

    def best_valid_iterate(self, iterate: Iterate) -> Solution:
        problem, matrix = replace(self.problem), iterate.matrix
        sweeps = iterate.inverse and _AbsentSweeps(iterate.inverse.dual, problem)
        unheard = replace(iterate, form=lambda: matrix, inverse=sweeps)
        return StoredCertifier(problem).best_valid_iterate(unheard)
