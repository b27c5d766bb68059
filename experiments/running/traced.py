"""The protocol of iterates: the judge looks at them off the clock, and stops the solver.

Our methods and a user's generator both go through this code.
"""

import math
import statistics
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from typing import Any

from scipy.sparse import csr_array

from invcov import Progress
from invcov.experiments.adapters.solver import WORK, Answer, Solver
from invcov.experiments.discovery import function_named
from invcov.experiments.judging.case import Case
from invcov.experiments.judging.judge import Judge, relative_error
from invcov.experiments.running.budget import UNLIMITED, WorkBudget
from invcov.experiments.running.supervised_solver import shortfall, supervised_solver
from invcov.experiments.running.supervisor import Channel, peak_memory
from invcov.experiments.running.timing import further_repeats, over_repeats, settle
from invcov.experiments.spec import Run
from invcov.solvers.precision.steps.hessian import TALLY
from invcov.solvers.runtime.threads import blas_threads

# Which iterates are judged must not depend on the clock. If it did, a loaded machine would stop
# at another iterate, and count other work.
EVERY_ITERATE_UP_TO = 50  # more than a Newton method takes
LATER_SPACING = 1.03  # after those, one is judged when their number has grown by this factor
SAME_ANSWER = 1e-9  # of the largest entry: threads may add in another order
# Variables. Beyond, the exact columns of a gap cost far more than reaching a paper's own rule.
CERTIFIED_UP_TO = 10_000
REPORTED = (*WORK, *TALLY, "subgradient_ratio", "own_objective")
Watcher = Callable[[Progress], None]


class Reached(Exception):
    """Ends a solve at an iterate, which becomes the answer."""

    def __init__(self, progress: Progress, **columns: Any) -> None:
        columns |= {"seconds": progress.seconds, "iterations": progress.iteration}
        columns |= {name: progress.info[name] for name in REPORTED if name in progress.info}
        self.answer = Answer(progress.matrix, {"status": "converged"} | columns)


class TraceRecorder:
    """The solver's callback. It keeps the trace, and applies the experiment's stopping rule.

    Attributes:
        is_ruled: Whether there is such a rule.
        last: The iteration at which it held.
    """

    def __init__(
        self,
        run: Run,
        judge: Judge,
        optimum: float,
        channel: Channel,
        budget: WorkBudget = UNLIMITED,
    ) -> None:
        self._run, self._judge, self._optimum, self._channel = run, judge, optimum, channel
        self._budget, self._judged_at = budget, 0
        self._counts_exactly = run.stop_subgradient is not None or run.stop_info is not None
        by_error = run.accuracy is not None and run.judged and not math.isnan(optimum)
        self.is_ruled = by_error or self._counts_exactly
        self.rows: list[dict[str, Any]] = []
        self.last: int | None = None

    def __call__(self, progress: Progress) -> None:
        run, iteration = self._run, progress.iteration
        is_due = iteration <= EVERY_ITERATE_UP_TO or iteration >= LATER_SPACING * self._judged_at
        is_spent = self._budget.is_spent(progress.info)
        if not (is_due or is_spent or self._counts_exactly):
            return
        self._judged_at = iteration
        # The judge's BLAS is that of our methods. Its idle threads would spin, and take the cores
        # from any other, such as NumPy's.
        with self._channel.paused(), blas_threads(1) if run.is_own else nullcontext():
            matrix = progress.matrix
            if not is_spent and self._is_plainly_short(matrix):
                return
            row = {**progress.info, "iteration": iteration, "seconds": progress.seconds}
            row |= self.scored(matrix, thorough=run.stop_subgradient is not None)
            if run.trace:
                self.rows.append(row)
                self._channel.row(row)
            if self.rule_holds(row):
                self.last = iteration
                is_certified = run.judged and self._judge.objective.is_dense
                is_too_dear = run.stop_info is not None and run.problem.size > CERTIFIED_UP_TO
                raise Reached(
                    progress, **({} if is_certified or is_too_dear else {"gap": progress.gap})
                )
            if is_spent:
                raise Reached(progress, status="work_limit")

    def _is_plainly_short(self, matrix: csr_array) -> bool:
        """Whether an iterate needs no score: none is kept, and the one rule cannot hold."""
        run, objective = self._run, self._judge.objective
        if run.trace or run.stop_subgradient is None or run.accuracy is not None or run.stop_info:
            return False
        return objective.is_dense and objective.subgradient_floor(matrix) > run.stop_subgradient

    def scored(self, matrix: csr_array, thorough: bool) -> dict[str, float]:
        row = self._judge.pattern(matrix)
        if self._run.judged:
            row |= self._judge.score(matrix, thorough)
            row["error"] = relative_error(row["objective"], self._optimum)
        return row

    def rule_holds(self, row: dict[str, Any]) -> bool:
        run = self._run
        rules = [("error", run.accuracy), ("subgradient", run.stop_subgradient), run.stop_info]
        limits = dict(rule for rule in rules if rule and rule[1] is not None)
        return any(row.get(name, math.inf) <= limit for name, limit in limits.items())


class Stopwatch:
    """The callback of a repeat. It judges nothing, and stops where the first solve was stopped."""

    def __init__(self, last: int | None) -> None:
        self._last = last
        self.seconds: dict[int, float] = {}

    def __call__(self, progress: Progress) -> None:
        self.seconds[progress.iteration] = progress.seconds
        if progress.iteration == self._last:
            raise Reached(progress)


def _timed_once(
    solver: Solver, penalty: float, start: Any, is_ruled: bool, watcher: Watcher | None
) -> Answer:
    watching = 0.0

    def callback(progress: Progress) -> None:
        nonlocal watching
        entered = solver.cpu_seconds()
        try:
            if watcher:
                watcher(progress)
        finally:
            watching += solver.cpu_seconds() - entered

    with solver.timed():
        began = solver.cpu_seconds()
        try:
            answer = solver.iterate(penalty, start, callback if watcher else None, is_ruled)
        except Reached as reached:
            answer = reached.answer
        answer.columns["cpu_seconds"] = solver.cpu_seconds() - began - watching
    return answer


def _repeated(
    solve: Callable[[Watcher | None], Answer], first: Answer, count: int, recorder: TraceRecorder
) -> list[dict[str, Any]]:
    """Each timing's columns. The seconds of the recorder's rows become medians over them.

    The judge has seen only the first answer, so a repeat counts only if it gives the same.
    """
    timings, watches = [first.columns], list[Stopwatch]()
    for _ in range(count):
        watch = Stopwatch(recorder.last)
        again = solve(watch if recorder.rows or recorder.is_ruled else None)
        is_same = abs(again.matrix - first.matrix).max() <= SAME_ANSWER * abs(first.matrix).max()
        if not is_same or again.columns["iterations"] != first.columns["iterations"]:
            break
        timings.append(again.columns)
        watches.append(watch)
    for row in recorder.rows:
        later = (watch.seconds[row["iteration"]] for watch in watches)
        row["seconds"] = statistics.median([row["seconds"], *later])
    return timings


def judged_iterates(
    solver: Solver,
    run: Run,
    optimum: float,
    channel: Channel,
    start: Any = None,
    budget: WorkBudget = UNLIMITED,
) -> Answer:
    """One solve, at the penalty and by the rule of `run`. Its columns include the judge's."""
    judge = Judge.of(run, solver.case)
    recorder = TraceRecorder(run, judge, optimum, channel, budget)
    solve = partial(_timed_once, solver, run.penalty, start, recorder.is_ruled)
    settle(run.threads)
    first = solve(recorder if run.trace or recorder.is_ruled or budget.is_finite else None)
    matrix, fields = first.matrix, first.columns | {"peak_bytes": peak_memory()}
    is_cut_off = fields["status"] in ("time_limit", "work_limit")
    count = 0 if is_cut_off else further_repeats(run, first.seconds)
    fields |= over_repeats(_repeated(solve, first, count, recorder))
    if count and run.trace:
        channel.replace_rows(recorder.rows)
    fields |= recorder.scored(matrix, thorough=True)
    fields["error"] = relative_error(fields.get("objective", math.nan), optimum)
    if recorder.is_ruled and fields["seconds"] <= run.time_limit and recorder.rule_holds(fields):
        fields["status"] = "converged"
    return Answer(matrix, fields)


def solve_traced(
    run: Run, case: Case, optimum: float, channel: Channel, budget: WorkBudget = UNLIMITED
) -> None:
    with supervised_solver(run, case, channel, channel.timed) as solver:
        channel.report(baseline_bytes=peak_memory())
        matrix, fields, _ = judged_iterates(solver, run, optimum, channel, budget=budget)
    fields |= Judge.of(run, case).structure(matrix)
    if run.is_own and fields["status"] != "converged":
        fields["message"] = shortfall(run, fields)
    if run.inspect:
        fields |= function_named(run.inspect)(matrix, case)
    channel.report(**fields)
