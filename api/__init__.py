"""Certified sparse Gaussian graphical models.

The names listed in `__all__` are the public interface. Every submodule is private.
"""

from importlib import import_module as _import_module
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from invcov.solvers.covariance import REGISTRY as _COVARIANCE_REGISTRY
from invcov.solvers.covariance import CovarianceResult, solve_covariance
from invcov.solvers.errors import ConvergenceWarning, InputError
from invcov.solvers.precision.registry import REGISTRY as _REGISTRY
from invcov.solvers.precision.solve import path, solve
from invcov.solvers.result import Progress, Result
from invcov.solvers.samples import Samples

if TYPE_CHECKING:
    from invcov._estimators.covariance_lasso import CovarianceLasso
    from invcov._estimators.graphical_lasso import GraphicalLasso
    from invcov._estimators.selecting import (
        GraphicalLassoCV,
        GraphicalLassoEBIC,
        GraphicalLassoStARS,
    )
    from invcov._network import Network
    from invcov._output.folder import load

__version__ = "0.1.0"

METHODS, COVARIANCE_METHODS = (
    MappingProxyType({name: f"{m.summary} ({m.citation})" for name, m in registry.items()})
    for registry in (_REGISTRY, _COVARIANCE_REGISTRY)
)

__all__ = [
    "COVARIANCE_METHODS",
    "METHODS",
    "ConvergenceWarning",
    "CovarianceLasso",
    "CovarianceResult",
    "GraphicalLasso",
    "GraphicalLassoCV",
    "GraphicalLassoEBIC",
    "GraphicalLassoStARS",
    "InputError",
    "Network",
    "Progress",
    "Result",
    "Samples",
    "load",
    "path",
    "solve",
    "solve_covariance",
]

# These load on first use, so that `import invcov` needs NumPy and SciPy only.
_HOMES = {
    "CovarianceLasso": "_estimators.covariance_lasso",
    "GraphicalLasso": "_estimators.graphical_lasso",
    "GraphicalLassoCV": "_estimators.selecting",
    "GraphicalLassoEBIC": "_estimators.selecting",
    "GraphicalLassoStARS": "_estimators.selecting",
    "Network": "_network",
    "load": "_output.folder",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'invcov' has no attribute {name!r}")
    return getattr(_import_module(f"invcov.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
