"""Certified sparse Gaussian graphical models.

The names listed in `__all__` are the public interface. Every submodule is private.
"""

from types import MappingProxyType

from invcov.solvers.errors import ConvergenceWarning, InputError
from invcov.solvers.precision import path, solve
from invcov.solvers.registry import REGISTRY as _REGISTRY
from invcov.solvers.result import Progress, Result
from invcov.solvers.samples import Samples

__version__ = "0.1.0"

METHODS = MappingProxyType({name: f"{m.summary} ({m.citation})" for name, m in _REGISTRY.items()})

__all__ = [
    "METHODS",
    "ConvergenceWarning",
    "InputError",
    "Progress",
    "Result",
    "Samples",
    "path",
    "solve",
]
