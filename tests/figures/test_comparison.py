import json
import shutil
from dataclasses import replace

import pandas as pd
import pytest
from typer.testing import CliRunner

from invcov._cli import app
from invcov.figures.comparison import by_case, by_method, paired, timings


def compare(*arguments):
    return CliRunner().invoke(app, ["compare", *map(str, arguments)])


def test_ratios_pair_the_replicates_in_any_order(study):
    runs = study.runs.assign(seconds=study.runs["seconds"] * 2 ** study.runs["replicate"])
    runs.loc[3, "status"] = "crashed"
    pairs = paired(timings(study), timings(replace(study, runs=runs.iloc[::-1])))
    quic, own, _ = by_method(pairs).frame.to_dict("records")
    assert [quic[key] for key in ("pairs", "ratio", "least", "most")] == pytest.approx(
        [12, 2, 1, 4]
    )
    assert (own["pairs"], own["lost"], own["gained"]) == (8, 1, 0)
    assert by_case(pairs).frame.loc[0, "spread"] == pytest.approx(2)


def test_two_studies_of_one_method_each_are_matched(study):
    rows = timings(study)
    first, second = (own for _, own in rows.groupby("method", sort=False))
    (row,) = by_method(paired(first, second.assign(experiment="new"))).frame.to_dict("records")
    assert (row["method"], row["ratio"], row["lost"]) == ("<b>$own$ / quic", pytest.approx(10), 3)


def test_runs_that_differ_only_in_threads_or_start_stay_apart(study):
    one = study.runs.iloc[[0]]
    variants = [one.assign(threads=t, start=s) for t in (1, 2) for s in ("sample", "diagonal")]
    assert len(timings(replace(study, runs=pd.concat(variants)))) == 4


def test_the_command_finds_a_method_that_got_slower(released, tmp_path):
    slower = shutil.copytree(released, tmp_path / "slower")
    batch = slower / "work" / "batches" / "wang-fig-1.json"
    stored = json.loads(batch.read_text())
    for record in stored["records"]:
        record["fields"]["seconds"] *= 3 if record["columns"]["method"] == "cd" else 1
    batch.write_text(json.dumps(stored))
    outcome = compare(released, slower, "--out", tmp_path / "out")
    assert outcome.exit_code == 0 and "8cf770d" in outcome.output
    ratios = pd.read_csv(tmp_path / "out" / "comparison.csv").set_index("method")["ratio"]
    assert ratios["cd"] == pytest.approx(3) and set(ratios.drop(["cd", "all"]).dropna()) == {1}
    assert "auto, warm" in ratios and (tmp_path / "out" / "comparison.png").is_file()


def test_the_command_sets_two_methods_against_each_other(released):
    assert "glasso / quic" in compare(released, released, "--methods", "quic", "glasso").output
    assert "no runs of nobody" in compare(released, released, "--methods", "quic", "nobody").output
    assert "no run in common" in compare(released, released, "--methods", "quic", "cd").output
