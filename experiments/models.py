"""The two estimation problems, each with its solver and its methods."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from invcov.solvers import covariance, precision
from invcov.solvers.precision import registry


class Model(NamedTuple):
    solve: Callable[..., Any]
    methods: Mapping[str, Any]


# The name of each is also the attribute that holds its result's matrix.
MODELS = {
    "precision": Model(precision.solve, registry.REGISTRY),
    "covariance": Model(covariance.solve_covariance, covariance.REGISTRY),
}
