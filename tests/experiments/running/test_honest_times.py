"""Turns, repeats, load and counted work."""

import statistics
import subprocess
import sys
from dataclasses import replace

import pytest

import invcov
from invcov.experiments.results import machine
from invcov.experiments.running import allowance, load
from invcov.experiments.running.batch import Entry
from invcov.experiments.running.order import interleaved
from invcov.experiments.spec import Race, Run
from invcov.figures.comparison import by_method, paired, timings
from invcov.generators import quic
from invcov.solvers.runtime import cgroups
from invcov.solvers.runtime.work import counted

SLEEPER = """
import time, numpy

def work(S, penalty):
    time.sleep(0.2 * (len(S) > 5))
    yield numpy.diag(1 / S.diagonal())
"""


def test_the_methods_take_turns(run_study, capsys):
    run_study(methods=["quic", "glasso"], penalties=[0.4, 0.3], repeats=1)
    ran = [line.split()[2] for line in capsys.readouterr().out.splitlines()]
    assert ran == ["quic", "glasso"] * 2


def test_a_run_still_follows_the_easier_one(chain):
    listed = [("a", 0.1, None), ("b", 0.5, None), ("c", 0.1, "b"), ("d", 0.5, None)]
    entries = [
        Entry(Run(chain, penalty, key), key, "", easier, place, "")
        for place, (key, penalty, easier) in enumerate(listed)
    ]
    assert interleaved(entries) == [0, 1, 2, 3]
    entries[2] = replace(entries[2], easier_key=None)
    assert interleaved(entries) == [0, 2, 1, 3]


@pytest.mark.parametrize("rule", [{"accuracy": 1e-6}, {}, {"trace": False}])
def test_a_short_run_counts_at_the_median_of_its_repeats(run_jobs, chain, rule):
    run = Run(chain, 0.2, "quic", repeats=5, repeat_below=60, **rule)
    short, long = run_jobs([run, replace(run, repeat_below=1e-9)])
    fields = short["fields"]
    times = [float(one) for one in fields["times"].split()]
    assert (fields["repeats"], len(times), long["fields"]["repeats"]) == (5, 5, 1)
    assert fields["seconds"] == pytest.approx(statistics.median(times), rel=1e-5)
    assert fields["cpu_seconds"] > 0 and fields["load"] >= 0 and fields["processor"]
    assert len(short["rows"]) == len(long["rows"]) and fields["flops"] == long["fields"]["flops"]
    assert "accuracy" not in rule or short["rows"][-1]["seconds"] == fields["seconds"]


def test_a_repeat_that_the_judge_might_refuse_is_not_counted(run_jobs, chain, own):
    source = (
        "import itertools, numpy\ncalls = itertools.count()\ndef work(S, penalty):\n"
        "    yield numpy.diag(1 / S.diagonal()) * next(calls)\n"  # the warm-up is call 0
    )
    run = Run(chain, 9.0, "mine", accuracy=1e-6, function=own(source), repeat_below=60)
    fields = run_jobs([run])[0]["fields"]
    assert (fields["status"], fields["repeats"]) == ("converged", 1)


def test_a_run_that_waits_is_disturbed_and_the_judge_is_on_neither_clock(run_jobs, chain, own):
    fields = run_jobs([Run(chain, 9.0, "mine", accuracy=1e-6, function=own(SLEEPER))])[0]["fields"]
    assert fields["disturbed"] and fields["cpu_seconds"] < 0.1 < fields["seconds"]


@pytest.mark.parametrize(
    ("others", "threads", "is_disturbed"),
    [(0.2, 4, False), (1.0, 4, True), (2.0, 1, False), (3.8, 1, True)],
)
def test_load_disturbs_where_it_leaves_too_few_cores(monkeypatch, others, threads, is_disturbed):
    readings = iter([load.Reading(0.0, 7.0), load.Reading(2.0, 7.0 + 2 * others)])
    monkeypatch.setattr(load, "allowed_cores", lambda: {0, 1, 2, 3})
    monkeypatch.setattr(load.LoadMeter, "_read", lambda self: next(readings))
    meter = load.LoadMeter()
    meter.start()
    assert meter.columns({}, threads, 0.0) == {"load": others, "disturbed": is_disturbed}


def test_a_program_that_serves_the_runs_is_no_load_on_them():
    busy = "import time\nwhile time.process_time() < 0.3: pass\nprint(flush=True); input()"
    pipes, before = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}, load._own_seconds()
    with subprocess.Popen([sys.executable, "-S", "-c", busy], **pipes) as server:
        server.stdout.readline()
        assert load._own_seconds() - before > 0.2
        server.communicate(b"\n")


def test_a_container_is_held_to_its_quota_and_its_tightest_memory(tmp_path, monkeypatch):
    files = {"self": "0::/a/b", "a/cpu.max": "100000 100000", "a/memory.max": str(2**29)}
    for name, text in (files | {"a/b/memory.max": "max"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "self")
    monkeypatch.setattr(cgroups, "MOUNT", tmp_path)
    monkeypatch.setattr(machine, "allowed_cores", lambda: set(range(64)))
    assert machine.usable_cores() == 1
    assert allowance.limits(1, 1, None).memory == allowance.MEMORY_SHARE * 2**29


def test_a_runs_work_is_that_of_the_solve_alone(run_jobs, chain):
    with counted() as work:
        invcov.solve(quic.chain(20, 40, seed=0).covariance(), 0.2, method="glasso", threads=1)
    runs = [Run(chain, 0.2, "glasso"), Run(chain, 0.2, "cd", model="covariance")]
    records = run_jobs([*runs, Race(chain, 0.2, "quic", accuracy=1e-6)])
    assert records[0]["fields"]["flops"] == pytest.approx(work.flops, rel=0.01)
    for record in records:
        assert 0 < record["fields"]["blocked_flops"] < record["fields"]["flops"]
        assert all(row["flops"] > 0 for row in record["rows"])
    for record in records[:2]:
        counts = [row["flops"] for row in record["rows"]]
        assert counts == sorted(set(counts)) and counts[-1] <= record["fields"]["flops"]


def test_two_runs_of_unchanged_code_agree_in_work_and_are_not_called_different(run_study):
    study = {"methods": ["quic", {"name": "admm", "rho": 20, "adapt": False}]}
    first, second = (run_study(results, **study) for results in "ab")
    assert first.runs["iterations"].max() > 50
    assert list(first.traces["flops"]) == list(second.traces["flops"])
    rows = by_method(paired(timings(first), timings(second))).frame
    assert set(rows["work"]) == {"same"} and set(rows["cached"]) == {0}
    assert set(rows["time"]) <= {"not shown", "disturbed"}
