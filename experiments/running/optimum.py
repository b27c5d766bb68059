"""The optimum f* that relative errors are measured from."""

import warnings
from functools import partial

import invcov
from invcov.experiments.judging.case import Case
from invcov.experiments.judging.judge import Judge
from invcov.experiments.models import MODELS, keywords
from invcov.experiments.running.supervisor import Channel
from invcov.experiments.spec import Run

MARGIN = 100  # the reference's gap is this many times below the accuracy asked for
STATIONARITY = 1e-7  # leaves the objective well within the race's 1e-6


def find_optimum(run: Run, case: Case, channel: Channel) -> None:
    """Reports `optimum` only if it is certified: by the judge, wherever S can be formed.

    A problem that is not convex has no certificate. Its mark is where the default method settles.
    """
    assert run.accuracy is not None
    warnings.simplefilter("ignore", invcov.ConvergenceWarning)
    model, judge = MODELS[run.model], Judge.of(run, case)
    given = keywords(run.arguments) | {"penalize_diagonal": run.penalize_diagonal}
    solve = partial(model.solve, case.data_for(run.arguments), run.penalty, **given)
    if not judge.objective.is_convex:
        with channel.timed():
            matrix = model.estimate(solve(tol=STATIONARITY))
        channel.report(status="converged", optimum=judge.score(matrix)["objective"])
        return
    wanted = run.accuracy / MARGIN
    tol, result = wanted / 4, None
    for _ in range(3):
        with channel.timed():
            result = solve(tol=tol, start=result)
        score = {"objective": result.objective, "gap": result.gap}
        if run.judged:
            score |= judge.score(model.estimate(result), thorough=True)
        goal = wanted * abs(score["objective"])
        if score["gap"] <= goal:
            density = judge.pattern(model.estimate(result))["density"]
            found = {"optimum_gap": score["gap"], "optimum_density": density}
            channel.report(status="converged", optimum=score["objective"], **found)
            return
        tol = min(tol, goal / case.size) / 10
    channel.report(status="stalled", message=f"its gap stayed at {score['gap']:.2g}")
