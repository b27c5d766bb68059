"""What a method for the covariance problem is given, and how its points are measured."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.kernels.covariance.proximal import penalty_term, stationarity
from invcov.solvers.kernels.linalg.sparse import from_dense
from invcov.solvers.linalg.arrays import Floats, inner
from invcov.solvers.linalg.lapack import factor_in_place, invert_factor_in_place, sandwich
from invcov.solvers.runtime.clock import Clock


@dataclass(frozen=True)
class Objective:
    """g(C) = logdet C + trace(S inverse(C)) + sum(penalty * |C|), for a positive definite S."""

    sample: Floats
    penalty: Floats

    def at(self, matrix: Floats) -> "CovariancePoint | None":
        """None if the matrix is not positive definite."""
        factor = matrix.copy()
        if (logdet := factor_in_place(factor)) is None:
            return None
        inverse = invert_factor_in_place(factor)
        convex_part = inner(self.sample, inverse) + penalty_term(matrix, self.penalty)
        return CovariancePoint(self, matrix, inverse, logdet, convex_part)


@dataclass(frozen=True)
class CovariancePoint:
    """A positive definite C, with everything about it computed afresh from its factor."""

    objective: Objective
    matrix: Floats
    inverse: Floats
    logdet: float
    convex_part: float

    @property
    def value(self) -> float:
        return self.logdet + self.convex_part

    @property
    def rounding(self) -> float:
        """How far rounding may have moved `value`; it grows with C's condition number."""
        return 1e-14 * (abs(self.value) + inner(self.inverse.diagonal(), self.matrix.diagonal()))

    @cached_property
    def sandwich(self) -> Floats:
        """inverse(C) S inverse(C). The smooth part's gradient is `inverse` less this."""
        work, out = np.empty_like(self.matrix), np.empty_like(self.matrix)
        return sandwich(self.inverse, self.objective.sample, work, out)

    @cached_property
    def stationarity(self) -> float:
        return stationarity(self.matrix, self.inverse, self.sandwich, self.objective.penalty)

    def as_iterate(self, **info: float) -> Iterate:
        matrix = self.matrix
        info |= {"value": self.value, "stationarity": self.stationarity}
        return Iterate(lambda: from_dense(matrix), self.stationarity, info=info)


@dataclass(frozen=True)
class CovarianceProblem:
    """An objective on the correlation scale. `accuracy` is the threshold that ends the solve.

    In the user's units, C is multiplied by outer(deviations, deviations).
    """

    objective: Objective
    deviations: Floats
    start: CovariancePoint
    accuracy: float
    clock: Clock = field(default_factory=Clock)
    stop_change: float | None = None
