"""The time of each solve along a grid of penalties."""

from collections.abc import Iterator, Sequence

from invcov.experiments.judging.case import Case
from invcov.experiments.judging.judge import Judge
from invcov.experiments.running.traced import warm_up
from invcov.solvers.precision.solve import lazy_path

TOL = 1e-6


def time_path(
    case: Case, method: str, penalties: Sequence[float], warm: bool
) -> Iterator[dict[str, float]]:
    """A row for each penalty. `solved` says whether the judge's own gap is within tolerance."""
    warm_up(method, "precision", None)
    for grid in [penalties] if warm else [[penalty] for penalty in penalties]:
        results = lazy_path(case.data, grid, method=method, tol=TOL)
        for penalty, result in zip(grid, results, strict=True):
            judge = Judge(case, penalty, penalize_diagonal=False)
            score = judge.score(result.precision, thorough=True) | judge.pattern(result.precision)
            # The judge picks its own dual point, whose gap may be a few times the solver's.
            solved = score.get("gap", float("inf")) <= 10 * TOL * case.size
            spent = {"seconds": result.seconds, "iterations": result.iterations}
            yield {"penalty": penalty, "solved": solved, **spent, **score}
