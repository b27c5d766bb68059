"""The time of each solve along a grid of penalties."""

from collections.abc import Iterator, Sequence
from typing import Any

from invcov.experiments.judging.case import Case
from invcov.experiments.judging.judge import Judge
from invcov.experiments.running.traced import warm_up
from invcov.solvers.precision.solve import lazy_path

TOL = 1e-6


def time_path(
    case: Case,
    method: str,
    penalties: Sequence[float],
    warm: bool,
    relative: bool = False,
    penalize_diagonal: bool = False,
    tol: float = TOL,
    **options: Any,
) -> Iterator[dict[str, float]]:
    """A row for each penalty. `solved` says whether the judge's own gap is within tolerance."""
    warm_up(method, "precision", None)
    unit = case.emptying_penalty("precision") if relative else 1.0
    penalties = [unit * penalty for penalty in penalties]
    options |= {"method": method, "tol": tol, "penalize_diagonal": penalize_diagonal}
    for grid in [penalties] if warm else [[penalty] for penalty in penalties]:
        for penalty, result in zip(grid, lazy_path(case.data, grid, **options), strict=True):
            judge = Judge(case, penalty, penalize_diagonal)
            score = judge.score(result.precision, thorough=True) | judge.pattern(result.precision)
            # The judge picks its own dual point, whose gap may be a few times the solver's.
            solved = score.get("gap", float("inf")) <= 10 * tol * case.size
            spent = {"seconds": result.seconds, "iterations": result.iterations}
            yield {"penalty": penalty, "solved": solved, **spent, **score}
