"""Every method for the precision problem."""

import warnings

import numpy as np

import invcov
from benchmarks.catalogue import methods, require, require_method
from benchmarks.timing import Timed

TOL = 1e-6


class Solve(Timed):
    """A problem small enough for the slowest method to finish."""

    params = (methods("precision"),)
    param_names = ("method",)
    penalty = 0.2

    def setup(self, method: str) -> None:
        require_method("precision", method)
        self.S = require("invcov.generators.quic", "random_graph")(150).covariance()

    def solved(self, method: str, tol: float = TOL) -> "invcov.Result":
        return invcov.solve(self.S, self.penalty, method=method, tol=tol)

    def objective(self, result: "invcov.Result") -> float:
        X = result.precision.toarray()
        off_diagonal = np.abs(X).sum() - X.trace()
        return float((self.S * X).sum() + self.penalty * off_diagonal - np.linalg.slogdet(X)[1])

    def time_solve(self, method: str) -> None:
        self.solved(method)

    def track_iterations(self, method: str) -> int:
        return self.solved(method).iterations

    def track_error(self, method: str) -> float:
        """The true error over the error allowed. Anything better than allowed counts as 1."""
        error = self.objective(self.solved(method)) - self.objective(self.solved("quic", 1e-12))
        return max(error / (TOL * len(self.S)), 1.0)

    track_iterations.unit = "iterations"  # type: ignore[attr-defined]
    track_error.unit = "tolerances"  # type: ignore[attr-defined]


class Memory:
    """Two iterations, on a problem whose arrays stand out from the interpreter's own memory."""

    params = (methods("precision"),)
    param_names = ("method",)

    def setup(self, method: str) -> None:
        require_method("precision", method)
        self.S = require("invcov.generators.quic", "chain")(600).covariance()

    def peakmem_iterate(self, method: str) -> None:
        with warnings.catch_warnings(action="ignore", category=invcov.ConvergenceWarning):
            invcov.solve(self.S, 0.4, method=method, max_iter=2, split=False)


class Large(Timed):
    """The fast methods on the QUIC paper's p = 1000 problems."""

    params = (("auto", "quic", "glasso"), ("chain", "random_graph"))
    param_names = ("method", "model")

    def setup(self, method: str, model: str) -> None:
        self.S = require("invcov.generators.quic", model)(1000).covariance()
        self.penalty = {"chain": 0.4, "random_graph": 0.12}[model]

    def solved(self, method: str) -> "invcov.Result":
        return invcov.solve(self.S, self.penalty, method=method, penalize_diagonal=True)

    def time_solve(self, method: str, model: str) -> None:
        self.solved(method)

    def peakmem_solve(self, method: str, model: str) -> None:
        self.solved(method)

    def track_iterations(self, method: str, model: str) -> int:
        return self.solved(method).iterations

    track_iterations.unit = "iterations"  # type: ignore[attr-defined]
