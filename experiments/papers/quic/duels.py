"""Comparisons of two efforts, and the finding that several of them come to."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from invcov.experiments.claim import Finding, decided
from invcov.experiments.judging.censored import Answer, every
from invcov.experiments.judging.effort import MARGIN, Effort, told_ratio

WEIGHTS_DISAGREE = "it depends on whether a blocked operation counts in full or as a twentieth"


class Duel(NamedTuple):
    """The claim that the `rival`, whose effort is `theirs`, needs over `factor` times `own`."""

    rival: str
    own: Effort
    theirs: Effort
    factor: float = 1.0

    @property
    def is_won(self) -> Answer:
        return self.own.beats(self.theirs, self.factor)

    @property
    def turns_on_the_weight(self) -> bool:
        pairs = zip(self.own.readings, self.theirs.readings, strict=True)
        return {own.is_below(theirs, self.factor * MARGIN) for own, theirs in pairs} == {
            True,
            False,
        }


def ratio(duels: Iterable[Duel]) -> str:
    """How many times as much the rivals need."""
    return told_ratio(*(duel.theirs.over(duel.own) for duel in duels))


def tally(duels: Sequence[Duel]) -> str:
    """Such as "ahead in 33 of 36 comparisons; open against alm, pqn"."""
    parts = [f"ahead in {sum(duel.is_won is True for duel in duels)} of {len(duels)} comparisons"]
    for answer, word in ((False, "level with or behind"), (None, "open against")):
        if rivals := dict.fromkeys(duel.rival for duel in duels if duel.is_won is answer):
            parts.append(f"{word} {', '.join(rivals)}")
    return "; ".join(parts)


def all_won(
    duels: Sequence[Duel], measured: str, cases: tuple[int, int] = (1, 1), also: Answer = True
) -> Finding:
    """The finding that every duel is won, and that `also` holds."""
    holds = every([also, *(duel.is_won for duel in duels)])
    finding = decided(holds, measured, cases)
    if holds is None and any(duel.turns_on_the_weight for duel in duels):
        return replace(finding, doubt=WEIGHTS_DISAGREE)
    return finding
