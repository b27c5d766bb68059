"""What the two large-scale certifiers share: from a bound and a log-determinant to a solution."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from invcov.solvers.engine.iterate import Iterate, Solution
from invcov.solvers.linalg.arrays import diagonal_matrix, kernel_ready
from invcov.solvers.linalg.logdet import definite_logdet
from invcov.solvers.precision.large.determinant import by_incomplete_factors, small_factor
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.out_of_time import FACTOR_SECONDS, probed_solution
from invcov.solvers.runtime.clock import TimeUp


@dataclass(frozen=True)
class SparseCertifier:
    problem: SparseProblem

    def gap(self, iterate: Iterate) -> float:
        """The bound on the iterate's error, however large. It holds if the matrix is definite."""
        raise NotImplementedError

    def bound(self, iterate: Iterate) -> float:
        return self.gap(iterate)

    def logdet(self, iterate: Iterate, bound: float) -> float | None:
        """None unless the matrix is shown to be definite."""
        problem, matrix = self.problem, iterate.matrix
        if plan := small_factor(problem, matrix, False):
            return definite_logdet(matrix, problem.threads, problem.clock, plan)
        return by_incomplete_factors(problem, matrix, None, bound / problem.size)

    def check(self, iterate: Iterate, bound: float) -> Solution | None:
        logdet, matrix = iterate.logdet, iterate.matrix
        if logdet is None and np.isfinite(matrix.data).all():
            logdet = self.logdet(iterate, bound)
        if logdet is None:
            return None
        return Solution(matrix, self.problem.linear_terms(matrix) - logdet, bound)

    def best_valid_iterate(self, iterate: Iterate) -> Solution:
        problem, matrix = self.problem, iterate.matrix
        try:
            bound = self.gap(iterate)
        except TimeUp:
            bound = math.inf
        shrunk = Iterate(lambda: kernel_ready((matrix + diagonal_matrix(matrix.diagonal())) / 2), 0)
        with suppress(TimeUp), problem.clock.allowing(FACTOR_SECONDS):
            if found := self.check(iterate, bound) or self.check(shrunk, math.inf):
                return found
        return probed_solution(matrix, problem.linear_terms, problem.near.diagonal())
