"""What the methods for the covariance problem share: one block, and two ways to stop."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from invcov.solvers.covariance.certificate import StationarityCertifier, until_settled
from invcov.solvers.covariance.problem import CovarianceProblem
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import Method, Prepared


class CovarianceMethod(Method):
    """All variables are in one block: no screening rule is safe for a problem with local minima."""

    def prepare(self, problem: CovarianceProblem) -> Prepared:
        deviations = problem.deviations
        members, offset = np.arange(len(deviations), dtype=np.intc), 2 * np.log(deviations).sum()
        return Prepared(problem, problem.start.as_iterate(), members, deviations, float(offset))

    def certifier(self, problem: CovarianceProblem, target: float) -> StationarityCertifier:
        return StationarityCertifier()

    def iterates(self, problem: CovarianceProblem, options: Any) -> Iterator[Iterate]:
        iterates = self.iterate(problem, options)
        if problem.stop_change is None:
            return iterates
        return until_settled(iterates, problem.start.value, problem.stop_change)
