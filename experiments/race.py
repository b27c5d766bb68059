"""The race's protocol: whole calls, at the loosest tolerance whose answer the judge accepts."""

import math
import os
import statistics
import warnings
from collections.abc import Callable
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path
from time import perf_counter
from typing import Any, TypeAlias

import numpy as np
from scipy.sparse import csr_array
from threadpoolctl import threadpool_limits

from invcov.experiments.cases import Case
from invcov.experiments.discovery import function_named
from invcov.experiments.isolation import Channel
from invcov.experiments.judge import Judge, relative_error
from invcov.experiments.models import MODELS
from invcov.experiments.peers import in_python
from invcov.experiments.peers.in_r import RSession
from invcov.experiments.peers.roster import PEERS
from invcov.experiments.solving import settle, warm_up
from invcov.experiments.spec import Race

Call: TypeAlias = Callable[[float], tuple[Any, float]]  # tolerance to answer and seconds
LOOSEST, TIGHTEST = 1, -12  # exponents of ten
RAISES_ALLOWED = 3
SETTLED_FROM = -7  # from here on, three answers with one error show that no better will come


def _timed(function: Callable[[float], Any], channel: Channel, tol: float) -> tuple[Any, float]:
    with channel.timed():
        began = perf_counter()
        answer = function(tol)
        return answer, perf_counter() - began


def _ours(race: Race, case: Case, channel: Channel) -> Call:
    warm_up(race.method, race.model, race.threads)
    options = {"method": race.method, "threads": race.threads, **race.options}
    solve = partial(MODELS[race.model].solve, penalize_diagonal=race.penalize_diagonal, **options)

    def call(tol: float) -> Any:
        return getattr(solve(case.data, race.penalty, tol=tol), race.model)

    return partial(_timed, call, channel)


def _theirs(race: Race, case: Case, channel: Channel) -> Call:
    sampled = race.takes == "samples"
    data = case.factor.T * math.sqrt(len(case.array) - 1) if sampled else case.covariance
    if race.function:
        function = function_named(race.function)
    elif adapter := PEERS[race.method].adapter:
        function, data = getattr(in_python, adapter), data + race.penalty * np.eye(len(data))
    else:
        package, threads = PEERS[race.method].package, race.threads or 1
        return RSession(package, data, race.penalty, threads, channel.scratch, channel.timed)
    tiny = data[:, :5] if sampled else data[:5, :5]
    with suppress(Exception):  # imports and compilation; a real failure will come again
        function(tiny.copy(), race.penalty / 1000, 0.1)
    threadpool_limits(race.threads)  # for the pools that it has just loaded

    def call(tol: float) -> tuple[Any, float]:
        return _timed(partial(function, data.copy(), race.penalty), channel, tol)

    return call


class Ladder:
    """Judged calls at tolerances that are powers of ten."""

    def __init__(
        self, race: Race, call: Call, judge: Judge, optimum: float, channel: Channel
    ) -> None:
        self._race, self._call, self._judge = race, call, judge
        self._optimum, self._channel = optimum, channel

    def _settled_call(self, tol: float) -> tuple[Any, float]:
        settle(self._race.threads)
        return self._call(tol)

    def attempt(self, exponent: int) -> dict[str, Any]:
        row: dict[str, Any] = {"tolerance": 10.0**exponent, "error": math.nan}
        try:
            answer, row["seconds"] = self._settled_call(row["tolerance"])
            matrix = csr_array(answer, dtype=np.float64)
            matrix = csr_array(matrix + matrix.T) / 2  # some peers leave this to their callers
            row |= self._judge.score(matrix) | self._judge.pattern(matrix)
            row["error"] = relative_error(row["objective"], self._optimum)
        except MemoryError:
            raise
        except Exception as error:
            row["message"] = f"{type(error).__name__}: {error}"
        self._channel.row(row)
        return row

    def passes(self, row: dict[str, Any]) -> bool:
        return row["error"] <= self._race.accuracy

    def search(self) -> dict[str, Any]:
        """The loosest attempt that passes, or else the last."""
        peer = PEERS.get(self._race.method)
        exponent = round(math.log10(self._race.first_tolerance))
        rows = [self.attempt(exponent)]
        if peer and not peer.has_tolerance:
            return rows[0]
        while self.passes(rows[-1]) and exponent < LOOSEST:
            if not self.passes(looser := self.attempt(exponent := exponent + 1)):
                break
            rows.append(looser)
        while not self.passes(rows[-1]) and exponent > TIGHTEST:
            errors = [row["error"] for row in rows[-3:]]
            settled = exponent <= SETTLED_FROM and max(errors) <= 1.001 * min(errors)
            if settled or sum("message" in row for row in rows) >= RAISES_ALLOWED:
                break
            rows.append(self.attempt(exponent := exponent - 1))
        return rows[-1]

    def repeated(self, row: dict[str, Any]) -> list[float]:
        more = self._race.repeats - 1 if row["seconds"] < self._race.repeat_below else 0
        return [row["seconds"], *(self._settled_call(row["tolerance"])[1] for _ in range(more))]


def run_race(race: Race, case: Case, optimum: float, channel: Channel) -> None:
    if race.version is None:
        channel.report(status="missing", message=f"{PEERS[race.method].package} is not installed")
        return
    if math.isnan(optimum):
        channel.report(status="skipped", message="there is no reference optimum to judge by")
        return
    warnings.simplefilter("ignore")
    judge = Judge(case, race.penalty, race.penalize_diagonal, race.model)
    with Path(os.devnull).open("w") as silence, redirect_stdout(silence):
        call = (_ours if race.version == "" else _theirs)(race, case, channel)
        ladder = Ladder(race, call, judge, optimum, channel)
        row = ladder.search()
        if not ladder.passes(row):
            channel.report(**row, status="crashed" if "message" in row else "inaccurate")
            return
        channel.report(**row)
        times = ladder.repeated(row)
    channel.report(status="converged", seconds=statistics.median(times), repeats=len(times))
