"""The limits and switches of a solve, and the checks on plain values."""

import math
import warnings
from collections.abc import Callable, Collection
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from invcov.solvers.errors import ConvergenceWarning, InputError
from invcov.solvers.result import Progress, Status


def check_number(
    name: str, value: Any, low: float, high: float = math.inf, *, closed: bool = False
) -> None:
    """Refuse all but low < value < high; with `closed`, the ends are allowed too."""
    is_number = isinstance(value, float | int | Real) and not isinstance(value, bool)
    if not is_number or not (low <= value <= high if closed else low < value < high):
        wanted = f"{'at least' if closed else 'above'} {low:g}"
        if high < math.inf:
            wanted += f" and {'at most' if closed else 'below'} {high:g}"
        raise InputError(f"{name} must be a number {wanted}, not {value!r}")


def check_count(name: str, value: Any, least: int = 1) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_switch(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")


@dataclass(frozen=True)
class Settings:
    penalize_diagonal: bool = False
    tol: float = 1e-8
    max_iter: int | None = None
    time_limit: float | None = None
    threads: int | None = None
    callback: Callable[[Progress], object] | None = None
    progress: bool = False
    memory_limit: float | None = None
    split: bool = True
    rescale: bool = True

    def __post_init__(self) -> None:
        for name in ("penalize_diagonal", "progress", "split", "rescale"):
            check_switch(name, getattr(self, name))
        check_number("tol", self.tol, 0)
        if self.max_iter is not None:
            check_count("max_iter", self.max_iter, 0)
        if self.time_limit is not None:
            check_number("time_limit", self.time_limit, 0, closed=True)
        if self.threads is not None:
            check_count("threads", self.threads)
        if self.memory_limit is not None:
            check_number("memory_limit (in bytes)", self.memory_limit, 0)
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be callable, not {self.callback!r}")


def warn_unless_converged(status: Status, method: str, shortfall: str, stacklevel: int) -> None:
    advice = {
        "max_iter": "reached max_iter",
        "time_limit": "reached time_limit",
        "stalled": "stalled (try a looser tol, a larger penalty or another method)",
    }
    if status != "converged":
        message = f"{method} {advice[status]} with {shortfall}"
        warnings.warn(message, ConvergenceWarning, stacklevel=stacklevel + 1)
