"""Every method for the covariance problem, by name."""

from invcov.solvers.covariance import bien_tibshirani, cd, greedy, mm

REGISTRY = {module.METHOD.name: module.METHOD for module in (cd, greedy, mm, bien_tibshirani)}
