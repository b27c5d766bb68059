import errno
import os
import sys
from dataclasses import replace

import psutil
import pytest

from invcov.experiments.errors import WorkflowError
from invcov.experiments.running.allowance import SUPERVISOR_BYTES, limits
from invcov.experiments.spec import Measurement, Problem, Race, Run


def statuses(records):
    return [record["fields"]["status"] for record in records]


def stored(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_run_stops_at_the_first_iterate_that_the_judge_accepts(run_jobs, chain):
    by_error, by_subgradient = run_jobs(
        [Run(chain, 0.2, "quic", accuracy=1e-4), Run(chain, 0.2, "quic", stop_subgradient=1e-6)]
    )
    for record, name, limit in ((by_error, "error", 1e-4), (by_subgradient, "subgradient", 1e-6)):
        *earlier, last = record["rows"]
        assert last[name] <= limit < min(row[name] for row in earlier)
        assert record["fields"]["iterations"] == last["iteration"] and last["free"] > 0
    assert by_error["fields"]["optimum_gap"] <= 1e-6 * abs(by_error["fields"]["optimum"])
    assert by_error["fields"]["optimum"] == pytest.approx(by_subgradient["fields"]["objective"])


@pytest.mark.parametrize("method", ["quic", "obn-lbfgs", "admm"])
@pytest.mark.parametrize("diagonal", [False, True])
def test_a_run_with_no_trace_stops_at_the_same_iterate(run_jobs, chain, method, diagonal):
    run = Run(chain, 0.2, method, penalize_diagonal=diagonal, stop_subgradient=1e-6)
    traced, untraced = (one["fields"] for one in run_jobs([run, replace(run, trace=False)]))
    assert untraced["status"] == "converged" and untraced["subgradient"] <= 1e-6
    assert untraced["iterations"] == traced["iterations"] > 1


def test_samples_and_the_covariance_problem(run_jobs, chain):
    sampled = replace(chain, form="samples")
    records = run_jobs(
        [
            Run(chain, 0.2, "glasso"),
            Run(sampled, 0.2, "auto", judged=False, trace=False),
            Run(chain, 0.2, "cd", model="covariance"),
        ]
    )
    dense, unjudged, covariance = (record["fields"] for record in records)
    assert statuses(records) == ["converged"] * 3
    assert unjudged["objective"] == pytest.approx(dense["objective"], abs=1e-6)
    assert unjudged["peak_bytes"] > 0 and covariance["stationarity"] <= 1e-6


def test_the_same_seed_gives_the_same_objective(run_jobs, chain, tmp_path):
    other = replace(chain, parameters={**chain.parameters, "seed": 1})
    jobs = [Run(chain, 0.2, "quic"), Run(other, 0.2, "quic")]
    first, second = (
        [record["fields"]["objective"] for record in run_jobs(jobs, tmp_path / name)]
        for name in "ab"
    )
    assert first == second and first[0] != first[1]


@pytest.mark.skipif(sys.platform == "win32", reason="raises a POSIX signal")
@pytest.mark.parametrize(
    ("body", "status", "told"),
    [
        ("time.sleep(600)", "timeout", "outside"),
        ("faulthandler.disable(); os.kill(os.getpid(), signal.SIGSEGV)", "crashed", "Segmentation"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "memory", "killed by the system"),
        ("held = b'x' * ALLOWED; time.sleep(600)", "memory", "GiB"),
        ("raise ValueError('no good')", "crashed", "no good"),
        ("return 2 * numpy.eye(len(S))", "inaccurate", ""),
    ],
)
def test_a_failing_solver_becomes_a_row(run_jobs, chain, own, body, status, told):
    # A run starts smaller than this process, by the libraries that it has not yet touched.
    # So only the whole allowance is sure to be too much.
    memory = psutil.Process().memory_info().rss + 2**27
    function = own(
        f"import faulthandler, os, signal, time, numpy\nALLOWED = {memory}\n"
        f"def work(S, penalty, tol):\n    if len(S) == 20:\n        {body}\n"
    )
    limit = 0.3 if status == "timeout" else 60
    race = Race(
        chain, 0.2, "mine", accuracy=1e-6, time_limit=limit, version="own", function=function
    )
    records = run_jobs([race, Run(chain, 0.2, "quic")], memory=memory)
    assert statuses(records) == [status, "converged"]
    assert told in records[0]["fields"].get("message", "")


def test_a_memory_limit_reaches_the_solver(run_jobs, chain):
    large = replace(chain, parameters={"p": 8000, "n": 50}, size=8000, form="samples")
    run = Run(large, 0.3, "ipm", {"split": False}, judged=False, trace=False)
    (record,) = run_jobs([run], memory=psutil.Process().memory_info().rss + 2**27)
    assert record["fields"]["status"] == "memory" and "memory_limit" in record["fields"]["message"]


def test_a_cluster_job_is_held_to_its_own_memory(monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "2048")
    assert limits(1, 1, None).memory == 2**31 - SUPERVISOR_BYTES
    assert limits(1, 1, 2**30).memory == 2**30


@pytest.mark.parametrize("model", ["precision", "covariance"])
@pytest.mark.parametrize("form", ["covariance", "samples"])
def test_a_share_of_one_is_the_least_penalty_that_empties_the_graph(run_jobs, chain, model, form):
    method = "glasso" if model == "precision" else "cd"
    options = {} if model == "precision" else {"start": "diagonal"}
    run = Run(replace(chain, form=form), 1.001, method, options, model, relative=True)
    above, below = run_jobs([run, replace(run, penalty=0.98)])
    assert above["fields"]["edges"] == 0 < below["fields"]["edges"]
    assert below["fields"]["penalty"] / above["fields"]["penalty"] == pytest.approx(0.98 / 1.001)
    assert below["columns"]["share"] == 0.98


def test_a_timeout_keeps_its_rows_and_skips_what_is_harder(run_jobs, own):
    function = own("import time\ndef work(size):\n    yield {'size': size}\n    time.sleep(600)\n")
    easy = Measurement(function, {"size": 1}, time_limit=0.5)
    hard = replace(easy, parameters={"size": 2}, easier=easy)
    records = run_jobs([easy, hard, replace(easy, parameters={"size": 3}, easier=hard)])
    assert statuses(records) == ["timeout", "skipped", "skipped"]
    assert records[0]["rows"] == [{"size": 1}]


def test_a_problem_that_cannot_be_made_becomes_a_row(run_jobs):
    problem = Problem("bad", "invcov.generators.quic:block_diagonal", {"p": 9}, size=9)
    (record,) = run_jobs([Run(problem, 0.1, "quic")])
    assert record["fields"]["status"] == "crashed" and "divide" in record["fields"]["message"]


def test_a_stored_run_is_not_repeated_under_another_label(run_jobs, chain):
    (first,) = run_jobs([Run(chain, 0.2, "quic")])
    (second,) = run_jobs([Run(chain, 0.2, "quic", label="other", tags={"a": 1})])
    assert second["fields"]["seconds"] == first["fields"]["seconds"]
    assert second["columns"]["label"] == "other"


@pytest.mark.parametrize("folder", ["store/runs", "problems/chain", "store/optima"])
def test_a_damaged_file_is_named_and_spoils_nothing(run_jobs, chain, tmp_path, folder):
    jobs = [Run(chain, 0.2, method, accuracy=1e-6) for method in ("quic", "glasso")]
    run_jobs(jobs[:1])
    (path,) = (tmp_path / "results" / folder).iterdir()
    content = path.read_bytes()
    middle = len(content) // 2
    path.write_bytes(content[:middle] + b"\0" * 8 + content[middle + 8 :])
    before = stored(tmp_path)
    with pytest.raises(WorkflowError, match=f"{path.name} is damaged"):
        run_jobs(jobs)
    assert stored(tmp_path) == before
    path.unlink()
    assert statuses(run_jobs(jobs)) == ["converged"] * 2


def test_a_full_disk_is_named_and_spoils_nothing(run_jobs, chain, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    jobs = [Run(chain, 0.2, method) for method in ("quic", "glasso")]
    run_jobs(jobs[:1])
    before = stored(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(WorkflowError, match="No space left"):
        run_jobs(jobs)
    assert stored(tmp_path) == before
