"""The race beyond single solves: long paths, many small calls, and peak memory."""

import math
import statistics
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any

import numpy as np
import psutil

import invcov
from invcov.experiments.adapters.choice import opened
from invcov.experiments.adapters.solver import WORK, Answer, Solver
from invcov.experiments.judging.case import Case
from invcov.experiments.measurements.path_timing import judged_error, judged_path, optima_along
from invcov.experiments.running.supervisor import peak_memory
from invcov.experiments.running.tolerance import ToleranceSearch
from invcov.experiments.spec import Run

Rows = Iterator[dict[str, Any]]
ACCURACY = 1e-6
OURS, THEIRS = "auto", "r-glassofast"
# Where each side's search begins. Ours bounds the gap, so a looser one than this never passes.
FIRST_TOLERANCE = {OURS: 1e-3, THEIRS: 1.0}
REPEAT_BELOW = 20  # seconds; the noise averages out over a longer path
ROUNDS = 9  # of small calls, in turns, so that both sides meet the same noise

solve = partial(invcov.solve, penalize_diagonal=True)


def _run(case: Case, penalty: float, solver: str) -> Run:
    return Run(case.problem, penalty, solver, penalize_diagonal=True)


def _work(answers: list[Answer]) -> dict[str, float]:
    """Their counted work in all, if the solver counts it."""
    counts = (name for name in WORK if answers and name in answers[0].columns)
    return {name: sum(answer.columns[name] for answer in answers) for name in counts}


def long_path(case: Case, count: int, limit: float, peer: str | None, repeats: int = 1) -> Rows:
    """From the largest off-diagonal entry down to a tenth of it. `peer` is glassoFast's version.

    Each time is the median of `repeats`, made in turns so that all sides meet the same noise.
    A path that takes REPEAT_BELOW or longer is made once.
    """
    largest = np.abs(np.triu(case.covariance, 1)).max()
    grid = (largest * np.geomspace(1, 0.1, count)).tolist()
    optima = optima_along(_run(case, grid[0], OURS), case, grid, ACCURACY)
    first, work = dict(FIRST_TOLERANCE), dict[str, dict[str, float]]()

    def timed(name: str, warm: bool, limit: float = math.inf) -> float:
        """Seconds along the path. NaN if the judge refuses an answer, and inf past the limit."""
        total, answers = 0.0, []
        with opened(_run(case, grid[0], name), case, limit=limit) as solver, suppress(TimeoutError):
            for step in judged_path(solver, grid, optima, warm, first[name], ACCURACY):
                if not step["solved"]:
                    return math.nan
                if name == OURS and step["tolerance"] < first[OURS]:
                    first[OURS] = step["tolerance"]  # `invcov.path` has one tolerance for all
                    return timed(name, warm)
                total += step["answer"].seconds
                answers.append(Answer(None, step["answer"].columns))
                solver.limit = limit - total
            work[name] = _work(answers)
            return total
        return math.inf

    sides = {OURS: (partial(timed, OURS, True), [timed(OURS, True)], math.inf)}
    for start in ("cold", "warm") if peer else ():
        again = partial(timed, THEIRS, start == "warm")
        sides[f"{THEIRS}, {start}"] = again, (times := [again(limit)]), limit
        limit = min(limit, times[0])  # only the better of the two counts
    for again, times, _ in [*sides.values()] * (repeats - 1):
        times += [again()] if times[0] < REPEAT_BELOW else []
    for solver, (_, times, limit) in sides.items():
        cut_off = (seconds := statistics.median(times)) == math.inf
        row = {"solver": solver, "seconds": limit if cut_off else seconds, "cut_off": cut_off}
        yield row | work.get(solver, {})


def small_calls(case: Case, penalty: float, calls: int, peer: str | None) -> Rows:
    """The median time of calls made back to back, as in resampling."""
    optimum, names = (
        solve(case.data, penalty, tol=1e-12).objective,
        [OURS, THEIRS][: 1 + bool(peer)],
    )

    def accepted(solver: Solver) -> float:
        error = partial(judged_error, solver, penalty, optimum)
        search = ToleranceSearch(lambda tol: {"error": error(solver.solve(penalty, tol))}, ACCURACY)
        if not search.passes(found := search.tightened(FIRST_TOLERANCE[solver.run.method])):
            raise RuntimeError("no tolerance gave the accuracy")
        return found["tolerance"]

    with ExitStack() as stack:
        solvers = [stack.enter_context(opened(_run(case, penalty, name), case)) for name in names]
        sides = [(one, accepted(one)) for one in solvers]
        rounds = [
            [one.median_seconds(penalty, tol, calls) for one, tol in sides] for _ in range(ROUNDS)
        ]
        work = [_work([one.solve(penalty, tol)]) for one, tol in sides]
    for name, seconds, own in zip(names, np.median(rounds, axis=0), work, strict=True):
        yield {"solver": name, "seconds": seconds, **own}


def peak_arrays(case: Case, penalty: float) -> Rows:
    """The process's growth during a solve at the default tolerance, in p by p arrays."""
    corner = np.ascontiguousarray(case.array[:250, :250])
    solve(corner, penalty)  # thread stacks and BLAS's buffers come once a process
    before = psutil.Process().memory_info().rss
    nonzeros = solve(case.array, penalty).precision.nnz
    arrays = (peak_memory() - before) / case.array.nbytes
    yield {"arrays": arrays, "density": nonzeros / case.size**2}
