"""The walk down a grid of penalties, which every criterion shares."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from invcov._data.moments import Moments
from invcov._selection.models import Fit, Model
from invcov.solvers.errors import InputError

DEPTH = 1e-4  # the automatic grid's last penalty over its first, for standardised data
RESOLUTION = 0.02  # penalties that differ by a smaller share are not told apart
WIDE_DEGREE = 100  # the mean number of neighbours at which a search of wide data ends


@dataclass(frozen=True)
class Point:
    """A penalty's score, of which less is better. NaN if a solve failed; `reason` says why."""

    penalty: float
    score: float
    edges: float
    status: str
    parts: tuple[float, ...] = ()  # the score in each fold
    reason: str = ""

    @classmethod
    def failed(cls, penalty: float, error: InputError) -> "Point":
        return cls(penalty, math.nan, math.nan, "failed", reason=str(error))


class Criterion(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def is_smooth(self) -> bool:
        """Whether the score is close to a parabola near its best."""

    def points(self, penalties: Sequence[float]) -> Iterator[Point]:
        """Score falling penalties, lazily."""

    def has_turned(self, points: list[Point]) -> bool:
        """Whether smaller penalties are clearly not worth trying."""

    def best(self, points: list[Point]) -> Point: ...

    def start_for(self, penalty: float) -> Fit | None:
        """A fit from which to solve the whole data at a penalty that has been scored."""


@dataclass(frozen=True)
class Grid:
    """The penalties given, or else `per_decade` of them and closer looks at the best."""

    penalties: Sequence[float] | None = None
    per_decade: int = 12
    refinements: int = 0


@dataclass(frozen=True)
class Selection:
    criterion: str
    points: list[Point]  # by falling penalty
    fit: Fit
    warnings: list[str] = field(default_factory=list)


def lowest(points: list[Point]) -> Point:
    """Of equal scores, the smallest penalty, which shrinks least."""
    return min(points, key=lambda point: (point.score, point.penalty))


def select(
    criterion: Criterion,
    model: Model,
    moments: Moments,
    grid: Grid,
    report: Callable[[Point], Any] = lambda point: None,
) -> Selection:
    pairs = moments.size * (moments.size - 1) / 2 - (0 if model.zeros is None else len(model.zeros))
    is_given = grid.penalties is not None
    penalties = (
        _checked(grid.penalties) if is_given else _automatic(model, moments, grid.per_decade)
    )
    points: list[Point] = []
    for point in criterion.points(penalties):
        report(point)
        points.append(point)
        if not is_given and _is_far_enough(criterion, points, moments):
            break
    if not is_given:
        for _ in range(grid.refinements):
            for point in criterion.points(_closer(criterion, points)):
                report(point)
                points.append(point)
            points.sort(key=lambda point: -point.penalty)
    trusted = _trusted(points)
    best = criterion.best(trusted)
    fit = model.fit(moments, best.penalty, criterion.start_for(best.penalty))
    warnings = []
    if marked := [point for point in points if point.status != "converged"]:
        warnings.append(
            f"{len(marked)} of {len(points)} penalties fell short of tolerance, and are marked "
            f"in the scores. The first is {marked[0].penalty:.4g}: "
            f"{marked[0].reason or marked[0].status}"
        )
    at_bottom = best is trusted[-1] and best.edges < pairs and not criterion.has_turned(trusted)
    if len(penalties) > 1 and (at_bottom or (is_given and best is trusted[0] and best.edges)):
        end, beyond = ("smallest", "smaller") if at_bottom else ("largest", "larger")
        warnings.append(
            f"the best score is at the {end} penalty scored, {best.penalty:.4g}; "
            f"a {beyond} one may be better"
        )
    return Selection(criterion.name, points, fit, warnings)


def _automatic(model: Model, moments: Moments, per_decade: int) -> list[float]:
    top = model.largest_penalty(moments)
    if top == 0:
        return [1.0]  # no two variables are related, so every penalty gives the same answer
    finest = model.finest_penalty(moments)
    decades = math.log10(top / (DEPTH * min(top, finest or top)))
    steps = np.arange(round(decades * per_decade) + 1)
    return (top * (1 + 1e-9) * 10.0 ** (-steps / per_decade)).tolist()


def _checked(penalties: Any) -> list[float]:
    try:
        values = np.asarray(penalties, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or not (values >= 0).all():
        raise InputError(
            f"alphas must be a count or a list of numbers from 0 up, not {penalties!r}"
        )
    return np.unique(values)[::-1].tolist()


def _is_far_enough(criterion: Criterion, points: list[Point], moments: Moments) -> bool:
    if len(points) >= 2 and all(point.status != "converged" for point in points[-2:]):
        return True
    if points[-1].status == "failed":
        return False
    if moments.is_wide and 2 * points[-1].edges > WIDE_DEGREE * moments.size:
        return True
    return criterion.has_turned([point for point in points if point.status != "failed"])


def _trusted(points: list[Point]) -> list[Point]:
    converged = [point for point in points if point.status == "converged"]
    scored = [point for point in points if point.status != "failed"]
    if not scored:
        raise InputError(points[0].reason)
    # Under a tight limit only empty graphs converge, and they must not win for that alone.
    return converged if any(point.edges for point in converged) else scored


def _closer(criterion: Criterion, points: list[Point]) -> list[float]:
    """The lowest point of a parabola through the best three, or else halfway to each neighbour."""
    best = criterion.best(_trusted(points))
    index = next(index for index, point in enumerate(points) if point is best)
    neighbours = points[max(index - 1, 0) : index] + points[index + 1 : index + 2]
    steps = [math.log(point.penalty / best.penalty) for point in neighbours]
    rises = [point.score - best.score for point in neighbours]
    if criterion.is_smooth and len(rises) == 2 and all(rise > 0 for rise in rises):
        (up, down), (above, below) = steps, rises
        step = (above * down**2 - below * up**2) / (above * down - below * up) / 2
        return [best.penalty * math.exp(step)] if abs(step) > RESOLUTION else []
    return [best.penalty * math.exp(step / 2) for step in steps]
