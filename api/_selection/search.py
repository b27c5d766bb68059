"""The walk down a grid of penalties, which every criterion shares."""

import math
from abc import ABC, abstractmethod
from bisect import insort
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any

from invcov._data.moments import Moments
from invcov._models import Fit, Model
from invcov._selection.grid import Grid
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Sparse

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


class Criterion(ABC):
    """A way to score a model's penalties on some data.

    Attributes:
        grid: The automatic one that suits it.
        likelihood: For an information criterion, where the deviance is taken.
    """

    name: str
    grid: Grid
    likelihood: str | None = None

    def __init__(self, model: Model, moments: Moments) -> None:
        self.model, self.moments = model, moments

    @abstractmethod
    def candidates(self, penalties: Sequence[float]) -> Iterator[Candidate]:
        """Score falling penalties, lazily."""

    @abstractmethod
    def has_turned(self, candidates: list[Candidate]) -> bool:
        """Whether smaller penalties are clearly not worth trying."""

    @abstractmethod
    def start_for(self, penalty: float) -> Fit | None:
        """A fit from which to solve the whole data at a penalty that has been scored."""

    def best(self, candidates: list[Candidate]) -> Candidate:
        """Of equal scores, the smallest penalty, which shrinks least."""
        return min(candidates, key=attrgetter("score", "penalty"))

    def descent(self, penalties: Sequence[float]) -> Iterator[Candidate]:
        """Score an automatic grid, or as much of it as is needed."""
        return self.candidates(penalties)

    def closer(self, candidates: list[Candidate]) -> list[float]:
        """Halfway to each neighbour of the best. Between two equal graphs there is no other."""
        best, neighbours = self.around_best(candidates)
        return [
            math.sqrt(best.penalty) * math.sqrt(neighbour.penalty)
            for neighbour in neighbours
            if neighbour.edges != best.edges
        ]

    def rescored(self, candidate: Candidate, fit: Fit) -> Candidate:
        """The candidate, once the whole data have been solved accurately at its penalty."""
        return candidate

    def warnings(self, candidates: list[Candidate], fit: Fit) -> list[str]:
        """What else the user should know about the choice."""
        return []

    def frequencies(self, penalty: float) -> Sparse | None:
        """How stable each edge is at a penalty that has been scored, if the criterion knows."""
        return None

    def around_best(self, candidates: list[Candidate]) -> tuple[Candidate, list[Candidate]]:
        """The best, and its neighbours by falling penalty."""
        best = self.best(trusted_among(candidates))
        index = next(index for index, candidate in enumerate(candidates) if candidate is best)
        return best, candidates[max(index - 1, 0) : index] + candidates[index + 1 : index + 2]


@dataclass(frozen=True)
class Selection:
    """The outcome of a search: all that was scored, and the fit that was chosen."""

    criterion: str
    candidates: list[Candidate]  # by falling penalty
    fit: Fit
    warnings: list[str] = field(default_factory=list)

    @property
    def score(self) -> float:
        return next(one.score for one in self.candidates if one.penalty == self.fit.penalty)


def select(criterion: Criterion, grid: Grid, report: Callable[[Candidate], Any]) -> Selection:
    """Score the grid's penalties until the score has turned, close in, and fit the best."""
    is_automatic = grid.penalties is None
    penalties = grid.falling(criterion.model, criterion.moments)
    candidates: list[Candidate] = []
    above = min(sum(penalty > grid.ceiling for penalty in penalties), len(penalties) - 1)
    scored = criterion.descent if is_automatic else criterion.candidates
    for candidate in scored(penalties[above:]):
        report(candidate)
        insort(candidates, candidate, key=_falling)
        if is_automatic and _is_far_enough(criterion, candidates):
            break
    if above and not _falls_from_top(criterion, candidates):
        return select(criterion, replace(grid, ceiling=math.inf), report)
    for _ in range(grid.refinements):
        for candidate in criterion.candidates((grid.closer or criterion.closer)(candidates)):
            report(candidate)
            insort(candidates, candidate, key=_falling)
    return _concluded(criterion, candidates, is_given=not (is_automatic or grid.closer))


def _concluded(criterion: Criterion, candidates: list[Candidate], is_given: bool) -> Selection:
    """Solve the whole data to the full tolerance at the best penalty, until that stays the best."""
    model, moments = criterion.model, criterion.moments
    fits: dict[float, Fit] = {}
    while (best := criterion.best(trusted := trusted_among(candidates))).penalty not in fits:
        fits[best.penalty] = model.fit(moments, best.penalty, criterion.start_for(best.penalty))
        rescored = criterion.rescored(best, fits[best.penalty])
        candidates = [rescored if candidate is best else candidate for candidate in candidates]
    fit = fits[best.penalty]
    warnings = criterion.warnings(trusted, fit)
    if marked := [candidate for candidate in candidates if candidate.status != "converged"]:
        warnings.append(
            f"{len(marked)} of {len(candidates)} penalties fell short of tolerance, and are marked "
            f"in the scores. The first is {marked[0].penalty:.4g}: "
            f"{marked[0].reason or marked[0].status}"
        )
    at_bottom = (
        best is trusted[-1]
        and best.penalty > 0
        and best.edges < model.allowed_pairs(moments)
        and not criterion.has_turned(trusted)
    )
    if len(candidates) > 1 and (at_bottom or (is_given and best is trusted[0] and best.edges)):
        end, beyond = ("smallest", "smaller") if at_bottom else ("largest", "larger")
        warnings.append(
            f"the best score is at the {end} penalty scored, {best.penalty:.4g}; "
            f"a {beyond} one may be better"
        )
    return Selection(criterion.name, candidates, fit, warnings)


def _falls_from_top(criterion: Criterion, candidates: list[Candidate]) -> bool:
    is_sound = len(candidates) > 2 and all(one.status == "converged" for one in candidates)
    return is_sound and criterion.best(candidates).score < candidates[1].score < candidates[0].score


def _falling(candidate: Candidate) -> float:
    return -candidate.penalty


def _is_far_enough(criterion: Criterion, candidates: list[Candidate]) -> bool:
    if len(candidates) >= 2 and all(one.status != "converged" for one in candidates[-2:]):
        return True
    if candidates[-1].status == "failed":
        return False
    if (
        criterion.moments.is_wide
        and 2 * candidates[-1].edges > WIDE_DEGREE * criterion.moments.size
    ):
        return True
    return criterion.has_turned([one for one in candidates if one.status != "failed"])


def trusted_among(candidates: list[Candidate]) -> list[Candidate]:
    """Those that may be chosen: the converged ones or, failing that, all that have a score."""
    converged = [candidate for candidate in candidates if candidate.status == "converged"]
    scored = [candidate for candidate in candidates if candidate.status != "failed"]
    if not scored:
        raise InputError(candidates[0].reason)
    # Under a tight limit only empty graphs converge, and they must not win for that alone.
    return converged if any(candidate.edges for candidate in converged) else scored
