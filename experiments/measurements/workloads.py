"""The race beyond single solves: long paths, many small calls, and peak memory."""

import math
import statistics
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
import psutil
from scipy.sparse import csr_array

import invcov
from invcov.experiments.judging.case import Case
from invcov.experiments.judging.judge import Judge, relative_error
from invcov.experiments.peers.in_r import RSession
from invcov.experiments.running.supervisor import peak_memory
from invcov.experiments.running.tolerance import ToleranceSearch, Trial
from invcov.experiments.running.traced import settle

Rows = Iterator[dict[str, Any]]
ACCURACY = 1e-6
# Where each side's search begins. Ours bounds the gap, so a looser one than this never passes.
OUR_FIRST_TOLERANCE, THEIR_FIRST_TOLERANCE = 1e-3, 1.0
ROUNDS = 9  # of small calls, in turns, so that both sides meet the same noise

solve = partial(invcov.solve, penalize_diagonal=True)
path = partial(invcov.path, penalize_diagonal=True)


def _error(case: Case, penalty: float, optimum: float, answer: Any) -> float:
    matrix = csr_array(answer)
    score = Judge(case, penalty, penalize_diagonal=True).score(csr_array(matrix + matrix.T) / 2)
    return relative_error(score["objective"], optimum)


def _accepted(trial: Callable[[float], Trial], first: float) -> Trial | None:
    search = ToleranceSearch(trial, ACCURACY)
    found = search.loosest(first, may_loosen=False)
    return found if search.passes(found) else None


@contextmanager
def _glassofast(case: Case, penalty: float) -> Iterator[RSession]:
    with (
        tempfile.TemporaryDirectory(prefix="invcov-") as folder,
        closing(RSession("glassoFast", case.covariance, penalty, 1, Path(folder))) as session,
    ):
        yield session


@dataclass
class PathTimes:
    """One side's seconds for a path. If the judge accepted it, `again` times it once more."""

    seconds: list[float]
    again: Callable[[], float] | None = None


def _our_path(case: Case, optima: dict[float, float]) -> PathTimes:
    def timed(tol: float) -> tuple[list[invcov.Result], float]:
        settle(None)
        began = perf_counter()
        results = path(case.data, list(optima), tol=tol)
        return results, perf_counter() - began

    def trial(tol: float) -> Trial:
        results, seconds = timed(tol)
        solved = list(zip(optima.items(), results, strict=True))
        # Our own objective rules out a tolerance cheaply. Only the judge lets one in.
        error = np.max([relative_error(one.objective, best) for (_, best), one in solved])
        if error <= ACCURACY:
            error = np.max([_error(case, *mark, one.precision) for mark, one in solved])
        return {"error": error, "seconds": seconds}

    found = _accepted(trial, OUR_FIRST_TOLERANCE)
    if found is None:
        return PathTimes([math.nan])
    return PathTimes([found["seconds"]], lambda: timed(found["tolerance"])[1])


def _their_path(case: Case, optima: dict[float, float], warm: bool, limit: float) -> PathTimes:
    """Seconds of the accepted calls alone, tightening only where needed. inf past the limit."""
    total, tolerance, accepted = 0.0, THEIR_FIRST_TOLERANCE, {}

    def trial(session: RSession, penalty: float, tol: float) -> Trial:
        settle(None)
        answer, seconds = session(tol, penalty, warm, limit=limit - total)
        return {"error": _error(case, penalty, optima[penalty], answer), "seconds": seconds}

    with _glassofast(case, max(optima)) as session:
        for penalty in optima:
            try:
                found = _accepted(partial(trial, session, penalty), tolerance)
            except TimeoutError:
                return PathTimes([math.inf])
            if found is None:
                return PathTimes([math.nan])
            total += found["seconds"]
            tolerance = accepted[penalty] = found["tolerance"]

    def again() -> float:
        with _glassofast(case, max(optima)) as session:
            settle(None)
            return sum(session(tol, penalty, warm)[1] for penalty, tol in accepted.items())

    return PathTimes([total], again)


def long_path(case: Case, count: int, limit: float, peer: str | None, repeats: int = 1) -> Rows:
    """From the largest off-diagonal entry down to a tenth of it. `peer` is glassoFast's version.

    Each time is the median of `repeats`, made in turns so that all sides meet the same noise.
    """
    largest = np.abs(np.triu(case.covariance, 1)).max()
    grid = (largest * np.geomspace(1, 0.1, count)).tolist()
    exact = path(case.data, grid, tol=ACCURACY / 100)
    optima = {penalty: result.objective for penalty, result in zip(grid, exact, strict=True)}
    del exact
    sides = {"auto": (_our_path(case, optima), math.inf)}
    for start in ("cold", "warm") if peer else ():
        times = _their_path(case, optima, start == "warm", limit)
        sides[f"r-glassofast, {start}"] = times, limit
        limit = min(limit, times.seconds[0])  # only the better of the two counts
    for _ in range(repeats - 1):
        for times, _limit in sides.values():
            if times.again is not None:
                times.seconds.append(times.again())
    for solver, (times, limit) in sides.items():
        seconds = statistics.median(times.seconds)
        cut_off = seconds == math.inf
        yield {"solver": solver, "seconds": limit if cut_off else seconds, "cut_off": cut_off}


def small_calls(case: Case, penalty: float, calls: int, peer: str | None) -> Rows:
    """The median time of calls made back to back, as in resampling."""
    error = partial(_error, case, penalty, solve(case.data, penalty, tol=1e-12).objective)

    def ours(tol: float, calls: int) -> tuple[Any, float]:
        times = []
        for _ in range(calls):
            began = perf_counter()
            result = solve(case.array, penalty, tol=tol)
            times.append(perf_counter() - began)
        return result.precision, statistics.median(times)

    def timer(call: Callable[..., Any], first: float) -> Callable[..., Any]:
        found = _accepted(lambda tol: {"error": error(call(tol, calls=1)[0])}, first)
        if found is None:
            raise RuntimeError("no tolerance gave the accuracy")
        return partial(call, found["tolerance"])

    def in_turns(sides: dict[str, tuple[Callable[..., Any], float]]) -> Rows:
        timers = {name: timer(*side) for name, side in sides.items()}
        rounds = [[timer(calls=calls)[1] for timer in timers.values()] for _ in range(ROUNDS)]
        for name, seconds in zip(timers, np.median(rounds, axis=0), strict=True):
            yield {"solver": name, "seconds": seconds}

    if peer is None:
        yield from in_turns({"auto": (ours, OUR_FIRST_TOLERANCE)})
        return
    with _glassofast(case, penalty) as theirs:
        yield from in_turns(
            {"auto": (ours, OUR_FIRST_TOLERANCE), "r-glassofast": (theirs, THEIR_FIRST_TOLERANCE)}
        )


def peak_arrays(case: Case, penalty: float) -> Rows:
    """The process's growth during a solve at the default tolerance, in p by p arrays."""
    corner = np.ascontiguousarray(case.array[:250, :250])
    solve(corner, penalty)  # thread stacks and BLAS's buffers come once a process
    before = psutil.Process().memory_info().rss
    nonzeros = solve(case.array, penalty).precision.nnz
    arrays = (peak_memory() - before) / case.array.nbytes
    yield {"arrays": arrays, "density": nonzeros / case.size**2}
