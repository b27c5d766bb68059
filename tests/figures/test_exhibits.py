import math

import pandas as pd
import pytest

from invcov.experiments.ours.race.exhibits import race
from invcov.figures.curves import draw_errors, mean_curve
from invcov.figures.exhibits import Plot, Table, number
from invcov.figures.report.page import render_report
from invcov.figures.results import Results, median_rows
from invcov.figures.style import LOOKS, distinct_looks, look, panels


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


def test_a_new_method_gets_a_look_that_no_listed_one_has():
    assert len(set(LOOKS.values())) == len(LOOKS)
    for method in (f"new-{k}" for k in range(50)):
        assert (look(method)["color"], look(method)["marker"]) not in LOOKS.values()


def test_the_labels_of_one_figure_look_different():
    methods = ["quic", "nl-coord", "admm", "admm", *(f"new-{k}" for k in range(20))]
    looks = distinct_looks(pd.DataFrame({"method": methods, "label": map(str, range(24))}))
    pairs = [(one["color"], one["marker"]) for one in looks.values()]
    assert pairs[0] == LOOKS["quic"] and len(set(pairs)) == 24
    assert len({colour for colour, _ in pairs[:11]}) == 11


def test_a_method_keeps_its_colour_beside_others_that_share_it():
    methods = ["mixed-glasso", "nl-coord", "r-quic", "glasso", "quic"]
    looks = distinct_looks(pd.DataFrame({"method": methods, "label": methods}))
    assert all(looks[name] == look(name) for name in ("quic", "glasso", "r-quic"))
    assert looks["r-quic"]["marker"] == looks["quic"]["marker"]
    assert looks["r-quic"]["fillstyle"] == "none"
    assert not {"x", "X"} & {marker for _, marker in LOOKS.values()}


def test_the_median_replicate_counts_a_failure_as_slowest():
    rows = pd.DataFrame({"case": list("bbbaa"), "seconds": [9, math.nan, 1, 2, math.nan]})
    assert median_rows(rows, ["case"], rows["seconds"]).index.tolist() == [0, 4]


def test_a_curve_breaks_at_an_invalid_iterate_and_shows_its_cut_off():
    trace = {"run": "a", "label": "admm", "method": "admm", "replicate": 0}
    trace |= {"iteration": [1, 2, 3], "seconds": [1, 2, 3], "error": [1, math.nan, 0.1]}
    _, (axes,) = panels(1)
    draw_errors(axes, pd.DataFrame(trace), 1e-9, log_time=False, cut_off={"a"})
    curve, cross = axes.lines
    assert math.isnan(curve.get_ydata()[1]) and axes.get_xscale() == "linear"
    assert cross.get_xydata().tolist() == [[3, 0.1]]


@pytest.mark.parametrize("valid", [0, 1, 30])
def test_a_long_curve_is_drawn_however_few_of_its_iterates_are_valid(valid):
    errors = [math.nan] * (40 - valid) + [0.1] * valid
    trace = {"run": "a", "label": "alm", "method": "alm", "replicate": 0, "error": errors}
    figure, (axes,) = panels(1)
    draw_errors(axes, pd.DataFrame(trace | {"iteration": range(40), "seconds": range(40)}), 1e-9)
    assert Plot(figure).files("x")["figures/x.png"].startswith(b"\x89PNG")
    assert pd.notna(axes.lines[0].get_ydata()).sum() == valid


def test_a_package_that_never_chose_a_network_keeps_its_row():
    usual = {"label": "chosen-networks", "problem": "x", "criterion": "cv", "time_limit": 8}
    runs = [
        usual | {"run": "a", "solver": "invcov", "status": "done"},
        usual | {"run": "b", "solver": "r-huge", "status": "timeout"},
    ]
    measured = [usual | {"run": "a", "seconds": 2.0, "penalty": 0.1, "edges": 5}]
    (table,) = race(Results.from_rows("quick", runs, (), measured))
    assert table.frame[["seconds", "over invcov's"]].to_numpy().tolist() == [
        ["2", "1"],
        ["> 8", "> 4"],
    ]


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
    seconds, summary, _, dots = race(Results.from_rows("quick", runs))
    assert [text.get_text() for text in dots.figure.axes[1].texts] == [">16", "fail"]
    assert seconds.frame["x"].tolist() == ["4", "> 16", "error 1e-02 in 2"]
    assert summary.frame.loc[0, ["problems", "geometric mean"]].tolist() == [2, "> 4"]


def test_the_report_warns_of_absent_data_and_mixed_processors(tmp_path):
    runs = [{"experiment": "a", "status": "done", "time_limit": 1, "processor": c} for c in "xy"]
    experiment = {"id": "a", "paper": "P", "title": "T", "absent": ["er"], "batches": ["a"]}
    results = Results.from_rows("quick", runs)
    page = render_report(results, [experiment], [], {"packages": {}}, tmp_path)
    assert "invcov data fetch er" in page and "different processors (x; y)" in page
