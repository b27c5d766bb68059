"""Every method for the covariance problem, by name."""

from invcov.solvers.covariance.methods import bien_tibshirani, coordinate_descent, mm

_ENTRIES = (coordinate_descent.CYCLIC, coordinate_descent.GREEDY, mm.METHOD, bien_tibshirani.METHOD)
REGISTRY = {method.name: method for method in _ENTRIES}
