"""Sparse covariance matrices by the covariance graphical lasso."""

from invcov.solvers.covariance.registry import REGISTRY
from invcov.solvers.covariance.result import CovarianceResult
from invcov.solvers.covariance.solve import solve_covariance

__all__ = ["REGISTRY", "CovarianceResult", "solve_covariance"]
