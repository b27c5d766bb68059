"""Every method for the covariance problem."""

import warnings
from typing import Any

import invcov
from benchmarks.catalogue import methods, require, require_method
from benchmarks.timing import Timed

TOL = 1e-4


class SolveCovariance(Timed):
    params = (methods("covariance"),)
    param_names = ("method",)

    def setup(self, method: str) -> None:
        require_method("covariance", method)
        self.solve = require("invcov", "solve_covariance")
        self.S = require("invcov.generators.wang", "wang_dense")(50).covariance()

    def solved(self, method: str) -> Any:
        return self.solve(self.S, 0.17, method=method, tol=TOL)

    def time_solve(self, method: str) -> None:
        self.solved(method)

    def track_iterations(self, method: str) -> int:
        return int(self.solved(method).iterations)

    def track_objective(self, method: str) -> float:
        return float(self.solved(method).objective)

    def track_stationarity(self, method: str) -> float:
        """Over the tolerance. Anything better than the tolerance counts as 1."""
        return max(float(self.solved(method).stationarity) / TOL, 1.0)

    track_iterations.unit = "iterations"  # type: ignore[attr-defined]
    track_objective.unit = "objective"  # type: ignore[attr-defined]
    track_stationarity.unit = "tolerances"  # type: ignore[attr-defined]


class Iteration(Timed):
    """One iteration from the diagonal, with the checks before it."""

    params = (methods("covariance"),)
    param_names = ("method",)

    def setup(self, method: str) -> None:
        require_method("covariance", method)
        self.solve = require("invcov", "solve_covariance")
        self.S = require("invcov.generators.wang", "wang_sparse")(300).covariance()

    def time_first(self, method: str) -> None:
        with warnings.catch_warnings(action="ignore", category=invcov.ConvergenceWarning):
            self.solve(self.S, 0.49, method=method, start="diagonal", max_iter=1)

    def peakmem_first(self, method: str) -> None:
        self.time_first(method)
