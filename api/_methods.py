"""Each method's name, with its description and citation."""

from types import MappingProxyType

from invcov.solvers.covariance import REGISTRY as COVARIANCE_REGISTRY
from invcov.solvers.precision.registry import REGISTRY

METHODS, COVARIANCE_METHODS = (
    MappingProxyType({name: f"{m.summary} ({m.citation})" for name, m in registry.items()})
    for registry in (REGISTRY, COVARIANCE_REGISTRY)
)
