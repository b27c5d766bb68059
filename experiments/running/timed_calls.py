"""The protocol of calls: whole ones, at the loosest tolerance whose answer the judge accepts.

Without an accuracy, the call is made at the run's own tolerance.
"""

import math
import traceback

from invcov.experiments.adapters.solver import Answer, Solver
from invcov.experiments.judging.case import Case
from invcov.experiments.judging.judge import Judge, relative_error, symmetrized
from invcov.experiments.peers.registry import PEERS
from invcov.experiments.running.supervised_solver import shortfall, supervised_solver
from invcov.experiments.running.supervisor import Channel
from invcov.experiments.running.timing import further_repeats, over_repeats, settle
from invcov.experiments.running.tolerance import ToleranceSearch, Trial
from invcov.experiments.spec import Race, Run


def _call(solver: Solver, tolerance: float) -> Answer:
    settle(solver.run.threads)
    return solver.solve(solver.run.penalty, tolerance)


def _judged_call(solver: Solver, optimum: float, tolerance: float) -> Trial:
    run, row = solver.run, Trial(tolerance=tolerance, error=math.nan)
    judge = Judge.of(run, solver.case)
    try:
        answer = _call(solver, tolerance)
        matrix = symmetrized(answer.matrix)
        row |= answer.columns | judge.score(matrix) | judge.pattern(matrix)
        row |= judge.structure(matrix)
        row["error"] = relative_error(row["objective"], optimum)
    except MemoryError:
        raise
    except Exception as error:
        print(f"At the tolerance {tolerance:g}:")
        traceback.print_exc()
        row["message"] = f"{type(error).__name__}: {error}"
    return row


def _failure(race: Race, row: Trial) -> dict[str, str]:
    if "message" in row:
        return {"status": "crashed"}
    return {"status": "inaccurate"} | ({"message": shortfall(race, row)} if race.is_own else {})


def _timed(race: Race, solver: Solver, optimum: float, channel: Channel) -> Trial:
    """The run's last columns. Each tolerance that is tried becomes a row, the loosest first."""
    tried: list[Trial] = []

    def report_rows() -> None:
        tried.sort(key=lambda one: -one["tolerance"])
        channel.replace_rows([one | {"iteration": k} for k, one in enumerate(tried, 1)])

    def trial(tolerance: float) -> Trial:
        tried.append(row := _judged_call(solver, optimum, tolerance))
        report_rows()
        return row

    if race.accuracy is None:
        row = trial(race.first_tolerance)
        is_accepted = math.isfinite(row.get("objective", math.nan))
    else:
        search = ToleranceSearch(trial, race.accuracy)
        row = (search.loosest if solver.has_tolerance else trial)(race.first_tolerance)
        is_accepted = search.passes(row)
    if not is_accepted:
        return row | _failure(race, row)
    channel.report(**row)  # it is kept even if a repeat fails
    count = further_repeats(race, row["seconds"])
    timings = [row, *(_call(solver, row["tolerance"]).columns for _ in range(count))]
    columns = over_repeats(timings)
    # `Results.time_to` reads the rows too, and should not find the luckiest of the timings there.
    next(one for one in tried if one["tolerance"] == row["tolerance"])["seconds"] = columns[
        "seconds"
    ]
    report_rows()
    return {"status": "converged", **columns}


def reports_missing(run: Run, channel: Channel) -> bool:
    """Whether the run's package is not installed, which is then its status."""
    if is_missing := isinstance(run, Race) and run.version is None:
        channel.report(status="missing", message=f"{PEERS[run.method].package} is not installed")
    return is_missing


def run_race(race: Race, case: Case, optimum: float, channel: Channel) -> None:
    if reports_missing(race, channel):
        return
    if race.accuracy is not None and math.isnan(optimum):
        channel.report(status="skipped", message="there is no reference optimum to judge by")
        return
    with supervised_solver(race, case, channel, channel.timed) as solver:
        fields = _timed(race, solver, optimum, channel)
    channel.report(**fields)
