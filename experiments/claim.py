"""A paper's claim, and the rule that tests it."""

from collections.abc import Callable
from dataclasses import dataclass

from invcov.figures.results import Results

NOT_TESTED = "not tested at this scale"
SLACK = 1.5  # times that differ by less than this factor count as alike


@dataclass(frozen=True)
class Finding:
    """What was measured, in words and numbers. `holds` is None if that decides nothing."""

    holds: bool | None
    measured: str

    @property
    def verdict(self) -> str:
        if self.holds is None:
            return NOT_TESTED
        return "reproduced" if self.holds else "not reproduced"


@dataclass(frozen=True)
class Claim:
    """The rule gets the rows of the experiments in `needs`, and is called only if all ran.

    The report quotes the rule's docstring as the test that was applied.
    """

    claim: str
    paper: str
    published: str
    needs: tuple[str, ...]
    rule: Callable[[Results], Finding]

    def test(self, results: Results) -> Finding:
        if lacking := sorted(set(self.needs) - set(results.runs["experiment"])):
            return Finding(None, f"needs {', '.join(lacking)}")
        return self.rule(results.of(*self.needs))
