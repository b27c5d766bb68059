"""The penalties that a search may try."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from invcov._data.moments import Moments
from invcov._models import Model
from invcov.solvers.errors import InputError

DEPTH = 1e-4  # the automatic grid's last penalty over its first, for standardised data
# From this many variables solves are dear and one edge hardly moves a score, so steps are planned.
LARGE_FROM = 200
SAMPLED_ROWS = 200  # of S: enough to count the pairs above a penalty to within a step
SHORTEST_STEP = 0.995  # so that tied entries of S cannot hold the descent up


class PenaltyTypeError(InputError, TypeError):
    """Code written for scikit-learn expects a TypeError of a penalty that is no number."""


@dataclass(frozen=True)
class Grid:
    """The penalties given, or else `per_decade` of them and closer looks at the best.

    A paced grid takes shorter steps where many entries of S lie close together. `closer` takes
    the place of the criterion's own way to pick each refinement from the candidates so far.
    Penalties above `ceiling` are scored only if the best of the others is near it.
    """

    penalties: Sequence[float] | None = None
    per_decade: int = 12
    refinements: int = 0
    is_paced: bool = False
    closer: Callable[[list[Any]], list[float]] | None = None
    ceiling: float = math.inf

    def falling(self, model: Model, moments: Moments) -> list[float]:
        """The penalties before any refinement, the largest first."""
        if self.penalties is not None:
            return _checked(self.penalties)
        top = model.largest_penalty(moments)
        if top == 0:
            return [1.0]  # no two variables are related, so every penalty gives the same answer
        bottom = DEPTH * min(top, model.finest_penalty(moments) or top)
        top *= 1 + 1e-9
        if self.is_paced and moments.size >= LARGE_FROM:
            return _paced(top, bottom, 10 ** (-1 / self.per_decade), moments)
        steps = np.arange(round(math.log10(top / bottom) * self.per_decade) + 1)
        return (top * 10.0 ** (-steps / self.per_decade)).tolist()


def closest(penalties: Iterable[float], penalty: float) -> float:
    """By ratio, where 0 and inf are as close as the ends of the range of floats."""

    def log(value: float) -> float:
        return math.log(min(max(value, sys.float_info.min), sys.float_info.max))

    return min(penalties, key=lambda other: abs(log(other) - log(penalty)))


def _paced(top: float, bottom: float, step: float, moments: Moments) -> list[float]:
    """No step more than doubles the entries of S above the penalty, beyond one for each row."""
    rows = np.linspace(0, moments.size - 1, SAMPLED_ROWS).astype(int)
    array = moments.array
    entries = np.abs(array[:, rows].T @ array if moments.is_wide else array[rows])
    entries[np.arange(len(rows)), rows] = 0
    entries = np.sort(entries, axis=None)
    penalties = [top]
    while (last := penalties[-1]) > bottom:
        allowed = 2 * (len(entries) - np.searchsorted(entries, last)) + len(rows)
        level = entries[-allowed] if allowed < len(entries) else 0.0
        penalties.append(float(np.clip(level, step * last, max(SHORTEST_STEP, step) * last)))
    return penalties


def _checked(penalties: Any) -> list[float]:
    try:
        values = np.asarray(list(penalties))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values):
        raise InputError(f"alphas must be a count or a list of penalties, not {penalties!r}")
    try:
        values = values.astype(np.float64)
    except (TypeError, ValueError):
        message = f"each of alphas must be an instance of float or int, but they are {penalties!r}"
        raise PenaltyTypeError(message) from None
    if not (values >= 0).all():
        wrong = values[~(values >= 0)][0]
        raise InputError(f"each of alphas must be > 0, or 0 for no penalty, but one is {wrong}")
    return np.unique(values)[::-1].tolist()
