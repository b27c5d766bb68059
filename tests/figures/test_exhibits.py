import math

import pandas as pd
import pytest

import invcov
from invcov.experiments.peers.registry import PEERS
from invcov.experiments.running.models import MODELS
from invcov.figures.curves import mean_curve
from invcov.figures.exhibits import Table, number
from invcov.figures.papers.peers import race
from invcov.figures.report.page import render_report
from invcov.figures.results import Results
from invcov.figures.style import LOOKS


@pytest.mark.parametrize(
    ("value", "text"),
    [(1234.56, "1,235"), (0.012345, "0.0123"), (3e-5, "3e-05"), (math.nan, "-"), (7, "7")],
)
def test_numbers(value, text):
    assert number(value) == text


def test_text_stays_text_in_every_format():
    files = Table(pd.DataFrame({"=name": ["=1+1", r"a|b_\x%<i>"], "x": [-1.5, 2]})).files("t")
    assert files["tables/t.csv"].decode().splitlines()[:2] == ["'=name,x", "'=1+1,-1.5"]
    assert r"a\|b\_\\x%\<i>" in files["tables/t.md"].decode()
    assert r"a\textbar{}b\_\textbackslash{}x\%" in files["tables/t.tex"].decode()


def test_every_method_and_peer_has_a_look_of_its_own():
    assert {*invcov.METHODS, *MODELS["covariance"].methods, *PEERS} <= set(LOOKS)
    assert len(set(LOOKS.values())) == len(LOOKS)


def test_only_a_judged_iterate_earns_a_time():
    runs = [{"run": "a", "seconds": 4, "error": 1e-7}, {"run": "b", "seconds": 1}]
    traces = [{"run": "a", "seconds": t, "error": e} for t, e in ((1, math.nan), (2, 1e-3))]
    results = Results.from_rows("quick", runs, traces)
    assert results.time_to(1e-2).fillna(-1).tolist() == [2, -1]
    assert results.time_to(1e-6).fillna(-1).tolist() == [4, -1]


def test_a_replicate_that_has_ended_keeps_its_last_values():
    columns = {"replicate": [0, 1, 1], "iteration": [1, 1, 2], "seconds": [1, 3, 5]}
    curve = mean_curve(pd.DataFrame(columns | {"error": [2, 6, 4]}), "error")
    assert curve.to_numpy().tolist() == [[2, 4], [3, 3]]


def test_a_peer_that_times_out_counts_at_its_limit():
    usual = {"status": "converged", "time_limit": 16, "threads": 1, "seconds": 2.0, "group": "main"}
    ours, theirs = {"label": "auto", "method": "auto"}, {"label": "x", "method": "x", "peer": "1"}
    runs = [usual | ours | {"heat": heat} for heat in "abc"] + [
        usual | theirs | {"heat": "a", "seconds": 4.0},
        usual | theirs | {"heat": "b", "status": "timeout", "seconds": math.nan},
        usual | theirs | {"heat": "c", "status": "inaccurate", "error": 0.01},
    ]
    seconds, summary, *_ = race(Results.from_rows("quick", runs))
    assert seconds.frame["x"].tolist() == ["4", "> 16", "error 1e-02 in 2"]
    assert summary.frame.loc[0, ["problems", "geometric mean"]].tolist() == [2, "> 4"]


def test_the_report_warns_of_absent_data_and_mixed_processors(tmp_path):
    runs = [{"experiment": "a", "status": "done", "time_limit": 1, "processor": c} for c in "xy"]
    experiment = {"id": "a", "paper": "P", "title": "T", "absent": ["er"], "batches": ["a"]}
    results = Results.from_rows("quick", runs)
    page = render_report(results, [experiment], [], {"packages": {}}, tmp_path)
    assert "invcov data fetch er" in page and "different processors (x; y)" in page
