"""What the joint graphical lasso's methods share: their block of the problem, and its certifier."""

import math
from dataclasses import dataclass

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import Method, Prepared
from invcov.solvers.joint.certificate import JointCertifier
from invcov.solvers.joint.problem import JointProblem
from invcov.solvers.joint.whole import JointPart
from invcov.solvers.kernels.linalg.sparse import restricted
from invcov.solvers.runtime.threads import PARALLEL_FROM, kernel_threads
from invcov.solvers.screening.components import scattered
from invcov.solvers.screening.sources import FactorSource

SHARED_ARRAYS = 2  # p by p, for a factor or an eigendecomposition of one group at a time


@dataclass(frozen=True)
class JointMethod(Method):
    """A method that takes a `JointProblem`. Its `arrays` are for each group."""

    def needed_bytes(self, groups: int, size: int) -> float:
        return 8 * (self.arrays * groups + SHARED_ARRAYS) * size**2

    def prepare(self, part: JointPart) -> Prepared:
        """The block, scaled so that each variable's mean variance over the groups is 1."""
        whole, members, size = part.whole, part.members, len(part.members)
        if size >= PARALLEL_FROM:  # the columns of a batch should not be neighbours
            members = scattered(members)
        weights, diagonals = whole.terms.weights, whole.penalized_diagonals[:, members]
        scale = np.average(diagonals, axis=0, weights=weights / weights.sum()) ** -0.5
        threads = kernel_threads(whole.settings.threads) if size >= PARALLEL_FROM else 1
        covariances = np.empty((len(weights), size, size))
        for covariance, source, diagonal in zip(covariances, whole.sources, diagonals, strict=True):
            covariance[:] = source.block(members, scale, threads)
            np.fill_diagonal(covariance, diagonal * scale**2)
        start = whole.start and tuple(restricted(matrix, members, scale) for matrix in whole.start)
        is_from_samples = all(isinstance(source, FactorSource) for source in whole.sources)
        problem = JointProblem(
            covariances, whole.terms, scale, start, whole.clock, threads, is_from_samples
        )
        offset = -2 * float(weights.sum() * np.log(scale).sum())
        first = Iterate(problem.first_point, 0.0 if start else math.inf)
        return Prepared(problem, first, members, scale, offset)

    def certifier(self, problem: JointProblem, target: float) -> JointCertifier:
        return JointCertifier(problem, target)
