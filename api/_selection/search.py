"""The walk down a grid of penalties, which every criterion shares."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from invcov._data.moments import Moments
from invcov._selection.models import Fit, SparseModel
from invcov.solvers.errors import InputError

DEPTH = 1e-4  # the automatic grid's last penalty over its first, for standardised data
RESOLUTION = 0.02  # penalties that differ by a smaller share are not told apart
WIDE_DEGREE = 100  # the mean number of neighbours at which a search of wide data ends


@dataclass(frozen=True)
class Candidate:
    """A penalty's score, of which less is better. NaN if a solve failed; `reason` says why."""

    penalty: float
    score: float
    edges: float
    status: str
    parts: tuple[float, ...] = ()  # the score in each fold
    reason: str = ""

    @classmethod
    def failed(cls, penalty: float, error: InputError) -> "Candidate":
        return cls(penalty, math.nan, math.nan, "failed", reason=str(error))


Point = Candidate


class Criterion(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def is_smooth(self) -> bool:
        """Whether the score is close to a parabola near its best."""

    def candidates(self, penalties: Sequence[float]) -> Iterator[Candidate]:
        """Score falling penalties, lazily."""

    def has_turned(self, candidates: list[Candidate]) -> bool:
        """Whether smaller penalties are clearly not worth trying."""

    def best(self, candidates: list[Candidate]) -> Candidate: ...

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
    candidates: list[Candidate]  # by falling penalty
    fit: Fit
    warnings: list[str] = field(default_factory=list)

    @property
    def points(self) -> list[Candidate]:
        return self.candidates


def lowest(candidates: list[Candidate]) -> Candidate:
    """Of equal scores, the smallest penalty, which shrinks least."""
    return min(candidates, key=lambda candidate: (candidate.score, candidate.penalty))


def select(
    criterion: Criterion,
    model: SparseModel,
    moments: Moments,
    grid: Grid,
    report: Callable[[Candidate], Any] = lambda candidate: None,
) -> Selection:
    pairs = model.allowed_pairs(moments)
    is_given = grid.penalties is not None
    penalties = (
        _checked(grid.penalties) if is_given else _automatic(model, moments, grid.per_decade)
    )
    candidates: list[Candidate] = []
    for candidate in criterion.candidates(penalties):
        report(candidate)
        candidates.append(candidate)
        if not is_given and _is_far_enough(criterion, candidates, moments):
            break
    if not is_given:
        for _ in range(grid.refinements):
            for candidate in criterion.candidates(_closer(criterion, candidates)):
                report(candidate)
                candidates.append(candidate)
            candidates.sort(key=lambda candidate: -candidate.penalty)
    trusted = _trusted(candidates)
    best = criterion.best(trusted)
    fit = model.fit(moments, best.penalty, criterion.start_for(best.penalty))
    warnings = []
    if marked := [candidate for candidate in candidates if candidate.status != "converged"]:
        warnings.append(
            f"{len(marked)} of {len(candidates)} penalties fell short of tolerance, and are marked "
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
    return Selection(criterion.name, candidates, fit, warnings)


def _automatic(model: SparseModel, moments: Moments, per_decade: int) -> list[float]:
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


def _is_far_enough(criterion: Criterion, candidates: list[Candidate], moments: Moments) -> bool:
    if len(candidates) >= 2 and all(
        candidate.status != "converged" for candidate in candidates[-2:]
    ):
        return True
    if candidates[-1].status == "failed":
        return False
    if moments.is_wide and 2 * candidates[-1].edges > WIDE_DEGREE * moments.size:
        return True
    return criterion.has_turned(
        [candidate for candidate in candidates if candidate.status != "failed"]
    )


def _trusted(candidates: list[Candidate]) -> list[Candidate]:
    converged = [candidate for candidate in candidates if candidate.status == "converged"]
    scored = [candidate for candidate in candidates if candidate.status != "failed"]
    if not scored:
        raise InputError(candidates[0].reason)
    # Under a tight limit only empty graphs converge, and they must not win for that alone.
    return converged if any(candidate.edges for candidate in converged) else scored


def _closer(criterion: Criterion, candidates: list[Candidate]) -> list[float]:
    """The lowest point of a parabola through the best three, or else halfway to each neighbour."""
    best = criterion.best(_trusted(candidates))
    index = next(index for index, candidate in enumerate(candidates) if candidate is best)
    neighbours = candidates[max(index - 1, 0) : index] + candidates[index + 1 : index + 2]
    steps = [math.log(candidate.penalty / best.penalty) for candidate in neighbours]
    rises = [candidate.score - best.score for candidate in neighbours]
    if criterion.is_smooth and len(rises) == 2 and all(rise > 0 for rise in rises):
        (up, down), (above, below) = steps, rises
        step = (above * down**2 - below * up**2) / (above * down - below * up) / 2
        return [best.penalty * math.exp(step)] if abs(step) > RESOLUTION else []
    return [best.penalty * math.exp(step / 2) for step in steps]
