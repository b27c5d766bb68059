"""A paper's claim, and the rule that tests it."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, TypeVar

from invcov.figures.results import Results

NOT_TESTED = "not tested at this scale"
INCONCLUSIVE = "inconclusive"
# What may decide a verdict, from the strongest kind to the last resort.
VALUES, PROGRAMS, WORK, OUR_TIMES = "values", "authors' programs", "work", "our times"
SLACK = 1.5  # a margin for plug-ins that compare single timings
Rule = TypeVar("Rule", bound=Callable[..., "Finding"])


@dataclass(frozen=True)
class Finding:
    """What was measured, in words and numbers.

    Attributes:
        holds: None if the measurement decides nothing.
        doubt: Why runs that bear on the claim do not decide it. With one, the verdict is
            "inconclusive"; with `holds=None` alone, it is "not tested at this scale".
        note: What else a reader of the verdict should know.
    """

    holds: bool | None
    measured: str
    doubt: str = ""
    note: str = ""

    @property
    def verdict(self) -> str:
        if self.doubt:
            return INCONCLUSIVE
        if self.holds is None:
            return NOT_TESTED
        return "reproduced" if self.holds else "not reproduced"


def decided(holds: bool | None, measured: str, cases: tuple[int, int] = (1, 1)) -> Finding:
    """The finding of a rule that is None only where its runs leave the claim open.

    `cases` is how many ran, of the paper's how many. A part can refute a claim about them
    all, but cannot confirm it.
    """
    if holds is None:
        return Finding(None, measured, "the lead is within the margin, or runs were cut off")
    if holds and cases[0] < cases[1]:
        return Finding(None, measured, "only {} of the paper's {} cases ran".format(*cases))
    return Finding(bool(holds), measured)


@dataclass(frozen=True)
class Claim:
    """The rule gets the rows of the experiments in `needs`, and is called only if all ran.

    The report quotes the rule's docstring as the test that was applied.

    Attributes:
        as_published: For a method that we have tuned, the column and the value that mark its
            runs in the paper's own form. The rule sees only those.
        unlike: How our problem or protocol differs from the paper's.
        evidence: VALUES, PROGRAMS, WORK or OUR_TIMES.
        programs: The authors' programs, as methods. Without one of them the claim is untested.
        weakness: Why no runs of ours can decide it, such as data that we guessed. The
            measurement is told, and the verdict is "inconclusive" whichever way it falls.
        settled_by: What would decide it, if it is inconclusive.
        is_ours: It is a goal or a finding of our own, and is not counted among the papers'.
    """

    claim: str
    paper: str
    published: str
    needs: tuple[str, ...]
    rule: Callable[[Results], Finding]
    as_published: Mapping[str, tuple[str, Any]] = field(default_factory=dict, hash=False)
    unlike: str = ""
    _: KW_ONLY
    evidence: str = ""
    programs: tuple[str, ...] = ()
    weakness: str = ""
    settled_by: str = ""
    is_ours: bool = False

    def test(self, results: Results) -> Finding:
        if lacking := sorted(set(self.needs) - set(results.runs["experiment"])):
            return Finding(None, f"needs {', '.join(lacking)}")
        results = self._in_the_papers_form(results.of(*self.needs))
        ran = set(results.runs.loc[results.runs["status"] != "missing", "method"])
        if lacking := [name for name in self.programs if name not in ran]:
            return Finding(None, f"needs runs of {' and '.join(lacking)}, in R")
        finding = self.rule(results)
        if finding.verdict == NOT_TESTED:
            return finding
        if self.weakness:
            finding = replace(finding, holds=None, doubt=self.weakness)
        notes = [finding.doubt and f"Undecided: {finding.doubt}"]
        notes += [finding.doubt and self.settled_by and f"To settle it: {self.settled_by}"]
        return replace(finding, note=". ".join(filter(None, (*notes, finding.note, self.unlike))))

    def _in_the_papers_form(self, results: Results) -> Results:
        runs = results.runs
        is_tuned = runs["method"].isin(list(self.as_published))
        for method, (column, value) in self.as_published.items():
            if column in runs:
                is_tuned &= (runs["method"] != method) | (runs[column] != value)
        return results.with_runs(~is_tuned) if is_tuned.any() else results


class Claims(list[Claim]):
    """A paper's claims, in the order in which `add` meets their rules.

    `usual` holds further arguments of each `Claim`, unless it has its own.
    """

    def __init__(self, paper: str, **usual: Any) -> None:
        self._paper, self._usual = paper, usual

    def add(self, needs: str, claim: str, published: str, **own: Any) -> Callable[[Rule], Rule]:
        """Decorates the rule. `needs` has its experiments' ids, less the paper's name before."""

        def added(rule: Rule) -> Rule:
            ids = (f"{self._paper.lower()}-{one}".removesuffix("-") for one in needs.split(" "))
            self.append(Claim(claim, self._paper, published, tuple(ids), rule, **self._usual | own))
            return rule

        return added
