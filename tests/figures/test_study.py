import math
from dataclasses import replace

import pandas as pd
import pytest
from scipy.stats import gmean
from sklearn.metrics import auc

from invcov.figures.results import Results
from invcov.figures.study import ESTIMATOR_FIGURES, ESTIMATOR_TABLES, FIGURES, TABLES


def test_times_show_their_spread_and_their_failures(study):
    frame = TABLES[""](study).frame
    assert frame["penalty share"].tolist() == [0.5, 0.1, 0.5, 0.1]
    assert frame.iloc[-1, 2:].tolist() == ["4 (2 to 8)", "> 100"]
    study.runs.loc[0, "status"] = "crashed"
    assert TABLES[""](study).frame.loc[0, "quic"] == "3 (2 to 4), 2 of 3"


def test_a_failure_counts_at_its_limit(study):
    last = TABLES["success"](study).frame.iloc[-1]
    seconds = [10, 20, 40, 10, 20, 40, 20, 40, 80, 100, 100, 100]
    assert last["mean seconds"] == pytest.approx(gmean([t + 0.01 for t in seconds]) - 0.01)
    assert (last["solved, %"], last["failures"]) == (75, "3 time_limit")


def test_recovery_counts_each_pair_once(study):
    row = TABLES["recovery"](study).frame.iloc[0]
    assert row[["TPR", "FPR", "F1"]].tolist() == pytest.approx([0.8, 20 / 4850, 0.8])


def test_the_figures_draw_the_runs(study):
    growth = FIGURES["growth"](study).figure.axes[0].lines[0]
    assert growth.get_xydata().tolist() == [[100, 2], [200, 4]]
    fast, slow = FIGURES["profile"](study).figure.axes[0].lines
    assert set(fast.get_ydata()) == {1}
    assert slow.get_xydata()[:2].tolist() == [[1, 0], [10, 0.75]]
    *_, cross = FIGURES["penalty"](study).figure.axes[1].lines
    assert cross.get_marker() == "x" and list(cross.get_xdata()) == [0.1]


@pytest.mark.parametrize("outcome", [{"status": "crashed"}, {"status": "converged", "seconds": 1}])
def test_a_study_of_one_run_without_a_trace_has_every_exhibit(outcome):
    run = {"run": "a", "problem": "file", "p": 3, "penalty": 0.1, "replicate": 0, "time_limit": 1}
    run |= {"method": "x", "label": "x", "error": 1e-7 if "seconds" in outcome else math.nan}
    results = Results.from_rows("quick", [run | outcome])
    exhibits = [make(results) for make in (*TABLES.values(), *FIGURES.values())]
    exhibits = list(filter(None, exhibits))
    assert [one.suffix for one in exhibits] == [k for k in (*TABLES, *FIGURES) if "work" not in k]
    assert all(one.summary("mine") for one in exhibits)


def test_the_winner_must_have_solved_every_replicate_and_a_disturbed_time_is_marked(study):
    study.runs.loc[0, "status"], study.runs["disturbed"] = "crashed", study.runs["run"] == "6"
    table = TABLES[""](study)
    assert list(table.bold) == [(0, 3), (1, 2), (2, 2), (3, 2)] and list(table.marked) == [(1, 2)]
    assert "**2 (1 to 4)\N{DAGGER}**" in table.markdown()
    assert "\N{DAGGER}" not in table.files("a")["tables/a.csv"].decode()


def test_the_values_are_numbers(study):
    (name,) = TABLES["values"](study).files("a")
    frame = TABLES["values"](study).frame
    assert name == "tables/a-values.csv" and set(frame.select_dtypes(exclude="number")) == {
        *("problem", "method", "processor")
    }
    first = frame.loc[0, ["share", "solved", "seconds", "least_seconds", "most_seconds"]]
    assert first.tolist() == [0.5, 3, 2, 1, 4] and math.isnan(frame["seconds"].iloc[-1])


def test_work_is_drawn_for_the_solvers_that_report_it(study):
    for rows in (study.runs, study.traces):
        rows["flops"] = (3e6 * rows["seconds"]).where(rows["label"] == "quic")
    table = TABLES["work"](study)
    assert list(table.frame)[2:] == ["quic"] and table.frame.loc[0, "quic"] == "6 (3 to 12)"
    drawn = {name: FIGURES[name](study) for name in FIGURES if name.endswith("work")}
    for exhibit in (table, *drawn.values()):
        assert "Left out, for reporting no work: <b>$own$." in exhibit.caption
    (curve,) = drawn["error-work"].figure.axes[0].lines
    assert curve.get_xydata().tolist() == [[1.5, 0.1], [3, 1e-7]]
    assert drawn["growth-work"].figure.axes[0].lines[0].get_ydata().tolist() == [6, 12]


def test_a_study_that_was_not_timed_is_shown_by_its_work(study):
    for rows in (study.runs, study.traces):  # the slower method does a tenth of the work
        rows["flops"] = (
            1e6 * rows["seconds"] * rows["label"].eq("quic").map({True: 20, False: 0.01})
        )
        rows["blocked_flops"], rows["timed"] = rows["flops"].where(rows["label"] == "quic"), False
    made = {name: make(study) for name, make in (*TABLES.items(), *FIGURES.items())}
    assert [name for name, one in made.items() if one is None] == [k for k in made if "work" in k]
    assert made[""].frame.iloc[0, 2:].tolist() == ["2 (1 to 4)", "0.2 (0.1 to 0.4)"]
    assert made["success"].frame["over the least"].tolist() == pytest.approx([10, 1])
    for name in ("", "success", "penalty", "error", "growth", "profile"):
        assert made[name].suffix == name and "second" not in made[name].caption.lower()
        assert "Work is" in made[name].caption


def test_a_solver_of_another_objective_has_its_own_recovery_and_area(study):
    is_own = study.runs["label"] != "quic"
    study.runs.loc[is_own, ["status", "true_positives"]] = "inaccurate", 40
    frame = TABLES["recovery"](study).frame.query("problem == 'chain 100'")
    assert frame["TPR"].tolist() == pytest.approx([0.8, 1, 0.4, 0.4])
    assert frame["answer"].iloc[-1] == "<b>$own$"
    area = TABLES["auc"](study).frame.loc[0, "AUC"]
    assert area == pytest.approx(auc([0, 20 / 4850, 400 / 4850, 1], [0, 0.8, 1, 1]))


@pytest.mark.parametrize("name", [name for name in FIGURES if "work" not in name])
def test_a_figure_fits_a_page_with_all_its_text(study, name):
    figure = FIGURES[name](study).figure
    figure.draw_without_rendering()
    box = figure.get_tightbbox()
    assert figure.get_figwidth() == (3.3 if name == "profile" else 6.6)
    assert box.x0 >= 0 and box.x1 <= figure.get_figwidth()


def test_estimators_have_means_errors_and_winners():
    rows = [
        {"problem": "chain", "label": label, "method": label, "seed": seed, "status": "done"}
        | {"f1": f1 + seed / 10, "kl": kl, "slope": slope}
        for label, f1, kl, slope in (("a", 0.5, math.inf, 1.3), ("b", 0.2, 2.0, 0.9))
        for seed in range(3)
    ]
    results = Results.from_rows("quick", [*rows, rows[-1] | {"seed": 3, "status": "timeout"}])
    table = ESTIMATOR_TABLES[""](results)
    assert table.frame.iloc[:, 2:6].to_numpy().tolist() == [
        ["3", "0.6 (0.058)", "1.3 (0)", "inf"],
        ["3 of 4", "0.3 (0.058)", "0.9 (0)", "2 (0)"],
    ]
    assert list(table.bold) == [(0, 3), (1, 4), (1, 5)]
    error = pd.Series([0.5, 0.6, 0.7]).std() / math.sqrt(3)
    assert ESTIMATOR_TABLES["values"](results).frame.loc[0, "f1_se"] == pytest.approx(error)
    (bar,) = ESTIMATOR_FIGURES["f1"](results).figure.axes[0].collections[0].get_segments()
    assert bar[:, 0] == pytest.approx([0.6 - error, 0.6 + error])
    assert ESTIMATOR_FIGURES["mcc"](results) is None


def test_the_ratio_to_the_best_has_an_interval_unless_a_run_failed(study):
    assert list(TABLES["success"](study).frame["95% interval"]) == ["-", "-"]
    solved = replace(study, runs=study.runs[study.runs["p"] == 100])
    slower = TABLES["success"](solved).frame.iloc[-1]
    low, high = map(float, slower["95% interval"].split(" to "))
    assert 8 < low < slower["over the best"] < high < 12.5
