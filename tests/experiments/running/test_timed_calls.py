from dataclasses import replace

import numpy as np
import pytest

from invcov import solve_covariance
from invcov.experiments.adapters.choice import opened
from invcov.experiments.adapters.solver import Solver
from invcov.experiments.judging.case import Case
from invcov.experiments.measurements import workloads
from invcov.experiments.measurements.path_timing import judged_path, optima_along
from invcov.experiments.peers.registry import PEERS, installed_version
from invcov.experiments.spec import Measurement, Problem, Race
from invcov.generators import quic, wang

# Its answer is off by a factor of 1 + tol, and so its objective by p * tol^2 / 2.
SPOILT = """
import invcov

def work(S, penalty, tol):
    return (1 + tol) * invcov.solve(S, penalty, penalize_diagonal=True, tol=1e-12).precision
"""


def race_of(problem, solver, **rest):
    return Race(problem, 0.2, solver, **{"penalize_diagonal": True, "accuracy": 1e-6} | rest)


@pytest.mark.parametrize("first", [0.1, 1e-3, 1e-6])
def test_the_loosest_accepted_tolerance_is_found_from_either_side(run_jobs, chain, own, first):
    race = race_of(chain, "mine", function=own(SPOILT), first_tolerance=first)
    fields = run_jobs([race])[0]["fields"]
    assert (fields["status"], fields["tolerance"], fields["repeats"]) == ("converged", 1e-3, 3)


def test_a_slow_call_is_not_repeated(run_jobs, chain):
    fields = run_jobs([race_of(chain, "quic", repeat_below=1e-9)])[0]["fields"]
    assert (fields["status"], fields["repeats"]) == ("converged", 1)


def test_an_absent_peer_is_a_row(run_jobs, chain):
    fields = run_jobs([race_of(chain, "r-huge", version=None)])[0]["fields"]
    assert (fields["status"], fields["message"]) == ("missing", "huge is not installed")


OF_ONE_MATRIX = [name for name, peer in PEERS.items() if peer.model not in ("joint", "latent")]


# GGLasso and skglm compile for longer than all these tests take.
@pytest.mark.parametrize(
    "name", [name for name in OF_ONE_MATRIX if name not in ("gglasso", "skglm")]
)
@pytest.mark.parametrize("diagonal", [False, True])
def test_each_peer_is_given_our_problem(run_jobs, chain, name, diagonal):
    peer = PEERS[name]
    if (version := installed_version(peer)) is None:
        pytest.skip(f"{peer.package} is not installed")
    problem = replace(chain, form=peer.data, standardize=peer.data == "samples")
    if peer.model == "covariance":
        problem = Problem("wang", "invcov.generators.wang:wang_sparse", {"p": 6, "n": 60}, size=6)
    race = race_of(problem, name, version=version, takes=peer.data, model=peer.model, repeats=1)
    race = replace(race, penalize_diagonal=diagonal, first_tolerance=1e-3)
    fields = run_jobs([race])[0]["fields"]
    if (name, diagonal) in (("r-bigquic", False), ("r-covglasso", True)):
        assert fields["status"] == "refused" and "penalize_diagonal" in fields["message"]
    else:
        assert fields["status"] == "converged" and abs(fields["error"]) <= 1e-6


def test_without_an_accuracy_there_is_one_call_at_the_runs_tolerance(run_jobs, chain, own):
    race = race_of(chain, "mine", function=own(SPOILT), first_tolerance=0.3, accuracy=None)
    (record,) = run_jobs([replace(race, timed=False)])
    fields, tried = record["fields"], [row["tolerance"] for row in record["rows"]]
    assert (fields["status"], fields["repeats"], tried) == ("converged", 1, [0.3])


def test_without_an_accuracy_an_answer_must_still_be_definite(run_jobs, chain, own):
    race = race_of(chain, "mine", function=own(SPOILT.replace("1 + tol", "-1")), accuracy=None)
    assert run_jobs([race])[0]["fields"]["status"] == "inaccurate"


def spcov_with(run_jobs, **options):
    if (version := installed_version(PEERS["r-spcov"])) is None:
        pytest.skip("spcov is not installed")
    problem = Problem("wang", "invcov.generators.wang:wang_dense", {"p": 8}, size=8)
    race = Race(problem, 0.2, "r-spcov", options, "covariance", version=version, timed=False)
    return run_jobs([replace(race, first_tolerance=0.02)])[0]["fields"]


@pytest.mark.parametrize("start", ["sample", "diagonal", "near-diagonal"])
def test_spcov_ends_where_our_plain_method_does(run_jobs, start):
    S, inner = wang.wang_dense(8).covariance(), {"inner_tol": 0, "inner_steps": 10}
    fields = spcov_with(run_jobs, start=start, **inner)
    first = np.diag(S.diagonal()) + 1e-3 if start == "near-diagonal" else start
    plain = {"method": "bien-tibshirani", "plain": True, "rescale": False, "stop_change": 0.02}
    ours = solve_covariance(S, 0.2, start=first, **plain, **inner)
    assert fields["objective"] == pytest.approx(ours.objective, abs=1e-7)


@pytest.mark.parametrize("name", ["start", "inner_tol"])
def test_a_wrong_option_of_spcov_is_named(run_jobs, name):
    fields = spcov_with(run_jobs, **{name: "other"})
    assert fields["status"] == "crashed" and f"{name} must be" in fields["message"]


def workload(run_jobs, problem, name, **parameters):
    function = f"invcov.experiments.measurements.workloads:{name}"
    (record,) = run_jobs([Measurement(function, parameters, problem)])
    assert record["fields"]["status"] == "done"
    return {row["solver"]: row for row in record["rows"]}


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("long_path", {"count": 4, "limit": 60, "repeats": 2}),
        ("small_calls", {"penalty": 0.2, "calls": 2}),
    ],
)
def test_workloads_time_whoever_is_installed(run_jobs, chain, name, parameters):
    peer = installed_version(PEERS["r-glassofast"])
    rows = workload(run_jobs, chain, name, peer=peer, **parameters)
    assert {solver.split(",")[0] for solver in rows} == {"auto", "r-glassofast" if peer else "auto"}
    assert all(0 < row["seconds"] < 60 for row in rows.values())


def test_a_path_counts_at_the_median_of_its_repeats(monkeypatch, chain):
    seconds = iter([3, 3, 3, 0.5, 0.25, 0.25, 1, 0.5, 0.5])
    monkeypatch.setattr(Solver, "_clocked", lambda self, call: (call(), {"seconds": next(seconds)}))
    monkeypatch.setitem(workloads.FIRST_TOLERANCE, "auto", 1e-9)
    case = Case(chain, np.eye(4) + 0.4, None)
    (row,) = workloads.long_path(case, count=3, limit=60, peer=None, repeats=3)
    assert row["seconds"] == 2


@pytest.mark.parametrize("warm", [False, True])
def test_a_path_tightens_only_where_it_must_and_goes_on_after_a_failure(chain, own, warm):
    # Exact at the first penalty, spoilt by the tolerance at the second, and wrong at the third.
    text = SPOILT.replace("(1 + tol)", "{0.5: 1, 0.4: 1 + tol, 0.3: 2}.get(penalty, 1)")
    race, grid = race_of(chain, "mine", function=own(text)), [0.5, 0.4, 0.3, 0.2]
    case = Case(chain, np.eye(4) + 0.6, None)
    optima = optima_along(race, case, grid, 1e-6)
    with opened(replace(race, threads=1), case) as solver:
        steps = list(judged_path(solver, grid, optima, warm, 0.1, 1e-6))
    assert [step["solved"] for step in steps] == [True, True, False, True]
    assert [step["tolerance"] for step in steps if step["solved"]] == [0.1, 1e-3, 1e-3]


@pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")  # of the warm-up
def test_our_warm_path_resumes_from_its_last_accepted_answer(chain):
    S, grid = quic.chain(20, 40).covariance(), [0.4, 0.4, 0.4]
    with opened(race_of(chain, "quic"), Case(chain, S, None)) as solver:
        (first,) = solver.path(grid[:1], 1e-8, None)
        later = list(solver.path(grid[1:], 1e-6, first))
    assert first.result.iterations > 2
    assert [answer.result.iterations for answer in later] in ([0, 0], [0, 1], [1, 1])


def test_a_peer_that_passes_the_limit_of_a_path_counts_at_the_limit(run_jobs, chain):
    if (peer := installed_version(PEERS["r-glassofast"])) is None:
        pytest.skip("glassoFast is not installed")
    large = replace(chain, parameters={"p": 400})
    cold = workload(run_jobs, large, "long_path", count=4, limit=1e-4, peer=peer)
    assert cold["r-glassofast, cold"]["seconds"] == 1e-4 and cold["r-glassofast, cold"]["cut_off"]
