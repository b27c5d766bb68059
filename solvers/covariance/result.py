"""What `solve_covariance` returns."""

from dataclasses import dataclass

from invcov.solvers.linalg.arrays import Sparse
from invcov.solvers.result import Status


@dataclass(frozen=True, eq=False)
class CovarianceResult:
    """A sparse covariance matrix, and how near it is to a stationary point.

    Attributes:
        covariance: Exactly symmetric and positive definite, with exact zeros.
        objective: The value of the function that was minimised, with the ridge added to S.
        stationarity: Zero exactly at stationary points, and free of the data's units.
            The problem is not convex, so this bounds no distance to the least objective.
        status: "converged" if stationarity <= tol, or if `stop_change` ended the solve;
            else "max_iter", "time_limit" or "stalled".
        method: The method that ran.
        iterations: Sweeps over the columns; for "bien-tibshirani", linearisations.
        seconds: Wall time, without time spent in the callback.
    """

    covariance: Sparse
    objective: float
    stationarity: float
    status: Status
    method: str
    iterations: int
    seconds: float
