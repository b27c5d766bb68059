"""Comparing runs of which some did not finish. An answer is True, False, or None for unknown."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from invcov.figures.exhibits import number
from invcov.figures.results import CUT_OFF

Answer = bool | None
# These ran, and would not have arrived within their limit. Of any other failure nothing is known.
FELL_SHORT = (*CUT_OFF, "stalled", "max_iter")


@dataclass(frozen=True)
class Cost:
    """What is known of the seconds or iterations that a run needs. By default, nothing."""

    least: float = 0.0
    most: float = math.inf

    def is_below(self, other: "Cost", factor: float = 1.0) -> Answer:
        """Whether `factor` times this cost is less than the other."""
        if factor * self.most < other.least:
            return True
        return False if factor * self.least >= other.most else None

    @property
    def is_known(self) -> bool:
        return self.most < math.inf

    def told(self, unit: str) -> str:
        if not self.least and not self.is_known:
            return "not measured"
        return f"{'' if self.is_known else 'over '}{number(float(self.least))} {unit}"


def steps(runs: pd.DataFrame, reached: pd.Series, by: str | list[str]) -> defaultdict[Any, Cost]:
    """Each group's mean iterations. `reached` is NaN where a run did not arrive."""
    spent = runs["iterations"].astype(float).where(runs["status"].isin(FELL_SHORT)).fillna(0)
    bounded = runs.assign(least=reached.fillna(spent), most=reached.fillna(math.inf))
    # pandas makes NaN of a mean that has an infinite term.
    table = bounded.groupby(by, sort=False)[["least", "most"]].mean().fillna(math.inf)
    return defaultdict(Cost, {key: Cost(least, most) for key, least, most in table.itertuples()})


def geometric_mean(several: Iterable[Cost]) -> Cost:
    listed = list(several)
    least = math.prod(one.least ** (1 / len(listed)) for one in listed)
    return Cost(least, math.prod(one.most ** (1 / len(listed)) for one in listed))


def every(answers: Iterable[Answer]) -> Answer:
    given = set(answers)
    return False if False in given else None if None in given else True


def opposite(answer: Answer) -> Answer:
    return None if answer is None else not answer


def some(answers: Iterable[Answer]) -> Answer:
    return opposite(every(map(opposite, answers)))
