"""The two estimation problems, each with its solver and its methods."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import invcov
from invcov.solvers.covariance import registry as covariance_registry
from invcov.solvers.precision import registry as precision_registry


class Estimand(NamedTuple):
    solve: Callable[..., Any]
    methods: Mapping[str, Any]


# The name of each is also the attribute that holds its result's matrix.
MODELS = {
    "precision": Estimand(invcov.solve, precision_registry.REGISTRY),
    "covariance": Estimand(invcov.solve_covariance, covariance_registry.REGISTRY),
}
