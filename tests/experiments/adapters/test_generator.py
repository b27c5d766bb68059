"""A user's solver, on the same terms as our methods."""

from pathlib import Path

import numpy as np
import pytest

from invcov.experiments.errors import WorkflowError
from invcov.experiments.ours.overview.exhibits import paths
from invcov.experiments.spec import Run

# Our own method's iterates, replayed as a user's.
REPLAY = """
import invcov, warnings

def work(S, penalty):
    warnings.simplefilter("ignore")
    seen = []
    invcov.solve(S, penalty, method="admm", rho=20, adapt=False, split=False, rescale=False,
                 tol=1e-12, max_iter=600, callback=lambda progress: seen.append(progress.matrix))
    for count, X in enumerate(seen, 1):
        yield X, {"flops": 10 * count, "objective": -1.0, "step": 0.5}
"""
# Four pairs of variables and one that stands alone, in very different units.
PAIRS = """
import numpy as np

def make(p, seed):
    samples = np.random.default_rng(seed).standard_normal((4000, p))
    samples[:, 1:8:2] += samples[:, 0:8:2]
    return samples * np.linspace(0.7, 1.5, p)
"""
EXACT = """
import invcov, numpy as np

def work(S, penalty, tol):
    X = invcov.solve(S, penalty, tol=1e-10).precision
    return X, {"variables": len(S), "trace": np.trace(S), "dimensions": np.ndim(penalty)}
"""


def test_a_generator_is_traced_and_stopped_as_our_method_is(run_study, own):
    admm = {"name": "admm", "rho": 20, "adapt": False, "label": "admm"}
    results = run_study(methods=[admm, {"name": "mine", "function": own(REPLAY)}], repeats=1)
    ours, theirs = (results.traces[results.traces["label"] == name] for name in ("admm", "mine"))
    assert list(ours["iteration"]) == list(theirs["iteration"])
    assert list(ours["iteration"])[48:53] == [49, 50, 52, 54, 56]
    np.testing.assert_allclose(ours["objective"], theirs["objective"], rtol=1e-12)
    assert set(theirs["own_objective"]) == {-1} and set(theirs["step"]) == {0.5}
    assert theirs["seconds"].is_monotonic_increasing
    ours, theirs = results.runs.to_dict("records")
    for name in ("status", "iterations", "protocol", "split", "rescale", "edges"):
        assert ours[name] == theirs[name]
    assert (theirs["status"], theirs["protocol"], theirs["split"]) == (
        "converged",
        "iterates",
        False,
    )
    assert theirs["gap"] == pytest.approx(ours["gap"]) and theirs["peak_bytes"] > 0
    assert theirs["flops"] == 10 * theirs["iterations"]


@pytest.mark.parametrize(
    ("body", "status", "told"),
    [
        ("while True: yield numpy.eye(len(S))", "time_limit", "diagonal not penalised"),
        ("yield -numpy.eye(len(S))", "stalled", "not positive definite"),
        ("yield from ()", "crashed", "before it yielded"),
        ("yield numpy.eye(3)", "crashed", "20 by 20"),
        ("yield None", "crashed", "not NoneType"),
        ("yield S, {'note': 'text'}", "crashed", "'note' must be a number"),
        ("yield S; yield S; sys.exit(3)", "crashed", "SystemExit: 3"),
    ],
)
def test_a_generator_that_falls_short_says_why(run_jobs, chain, own, body, status, told):
    function = own(f"import sys, numpy\ndef work(S, penalty):\n    {body}\n")
    run = Run(chain, 0.2, "mine", accuracy=1e-6, time_limit=0.05, function=function)
    fields = run_jobs([run])[0]["fields"]
    assert fields["status"] == status and told in fields["message"]


def test_without_an_accuracy_a_generator_ends_by_itself(run_study, own):
    source = (
        "import numpy\ndef work(S, penalty):\n    yield S\n    return numpy.diag(1 / S.diagonal())"
    )
    methods = [{"name": "mine", "function": own(source)}]
    (run,) = run_study(methods=methods, accuracy=None, penalties=[9]).runs.itertuples()
    assert (run.status, run.iterations) == ("converged", 2) and abs(run.gap) < 1e-12


@pytest.mark.parametrize("rescale", [False, True])
def test_splitting_and_rescaling_are_done_for_every_solver(run_study, own, manuals_solver, rescale):
    Path("pairs.py").write_text(PAIRS)
    methods = ["quic", manuals_solver, {"name": "exact", "function": own(EXACT)}]
    problems = [{"generator": "pairs.py:make", "p": 9}]
    runs = run_study(
        problems=problems, methods=methods, split=True, rescale=rescale, repeats=1
    ).runs
    assert set(runs["status"]) == {"converged"} and set(runs["edges"]) == {4}
    assert set(runs["split"]) == {True} and set(runs["rescale"]) == {rescale}
    assert list(runs["protocol"]) == ["iterates", "iterates", "calls"]
    given = runs.iloc[2]
    assert (given["variables"], given["dimensions"]) == (8, 2 * rescale)
    assert (given["trace"] == pytest.approx(8)) == rescale


def test_the_columns_say_what_was_done_for_our_methods(run_study):
    published = {"name": "quic", "order": "random", "free_set": "whole", "split": False}
    published["factor"] = "components"
    runs = run_study(methods=["quic", published, "alm", "auto"], repeats=1).runs
    assert list(runs["tuned"]) == [True, False, False, True]
    assert list(runs["split"]) == [True, False, True, True] and runs["rescale"].all()
    (called,) = run_study(methods=["quic"], protocol="calls", split=False).runs.itertuples()
    assert (called.protocol, called.split, called.status) == ("calls", False, "converged")


def test_every_kind_of_solver_runs_along_a_path(run_study, own, manuals_solver):
    warm = EXACT.replace("tol)", "tol, start=None)", 1).replace(
        '"trace"', '"is_warm": start is not None, "trace"'
    )
    methods = ["quic", manuals_solver, {"name": "exact", "function": own(warm)}]
    results = run_study(methods=methods, path=True, penalties=[0.3, 0.29, 0.28])
    assert set(results.runs["status"]) == {"done"}
    assert list(results.runs["protocol"]) == ["iterates"] * 4 + ["calls"] * 2
    rows = results.measurements
    assert len(rows) == 18 and rows["solved"].all() and rows["error"].max() <= 1e-6
    steps = rows.groupby("label")["iterations"].sum()
    assert steps["ista, warm"] < steps["ista, cold"] and steps["quic, warm"] < steps["quic, cold"]
    assert list(rows["is_warm"].dropna()) == [0, 0, 0, 0, 1, 1]
    table = paths(results)[1].frame.set_index("method")
    assert set(table["penalties"]) == {3} and (table["seconds, warm"] > 0).all()
    assert list(table["iterations, cold"].notna()) == [True, True, False]


def test_a_generator_cannot_be_timed_by_calls(run_study, manuals_solver):
    with pytest.raises(WorkflowError, match="ista yields iterates"):
        run_study(methods=[manuals_solver], protocol="calls")


def test_calls_are_rows_from_the_loosest_tolerance_on(run_study, own):
    results = run_study(methods=[{"name": "exact", "function": own(EXACT)}])
    rows = results.traces
    assert set(rows["protocol"]) == {"calls"} and list(rows["tolerance"]) == [10, 1, 0.1]
    assert rows["seconds"].iloc[0] == results.runs["seconds"].item()
