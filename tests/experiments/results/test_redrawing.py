"""Published results can be drawn again, and checked against a new run."""

import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from invcov._cli import app
from invcov.experiments import catalogue
from invcov.experiments.claim import Claim, Finding
from invcov.experiments.config import checked_config
from invcov.experiments.judging.effort import work
from invcov.experiments.results import thinning
from invcov.experiments.results.files import read_record, read_records, write_record, write_records
from invcov.experiments.results.loading import load_folder
from invcov.experiments.results.publishing import publish
from invcov.experiments.studies.expansion import USERS
from invcov.experiments.workflow import checking, steps
from invcov.experiments.workflow.paths import slug
from invcov.experiments.workflow.plan import make_plan
from invcov.figures import study
from invcov.generators.cache import DataError

SLOW = {"name": "admm", "label": "slow", "options": {"rho": 30, "adapt": False}}
STUDY = {"problems": [{"generator": "chain", "p": 10, "n": 60}], "penalties": [0.2]}
STUDY |= {"methods": ["quic", SLOW], "accuracy": 1e-8, "timed": False, "repeats": 1}


def newton_wins(results):
    efforts = [work(results, "label", error) for error in (1e-2, 1e-4, 1e-6)]
    told = [f"{one['slow'].over(one['quic']).least:.3g}" for one in efforts]
    holds = all(one["quic"].beats(one["slow"]) for one in efforts)
    return Finding(holds, f"{told}, free {results.traces['free'].max()}")


CLAIM = Claim("Newton wins", USERS, "", ("mine",), newton_wins, evidence="work")


def run_workflow(results):
    plan = make_plan(checked_config({"results": results, "studies": {"mine": STUDY}}))
    plan.hand_over()
    folder = plan.config.folder
    jobs = [("solve", one) for one in plan.batches] + [("draw", one) for one in plan.drawings]
    for step, output in [*jobs, ("claims", f"claims/{slug(USERS)}.csv"), ("report", "report.html")]:
        assert steps.main(step, str(folder), str(folder / output)) == 0
    return folder


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    """Two runs of one study, of which the first is published. Only tables are drawn."""
    root = tmp_path_factory.mktemp("redrawing")
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(study.MAKERS, "study", list(study.TABLES.values()))
        patch.setattr("invcov.experiments.workflow.drawing.exhibit_files", lambda *_: [])
        patch.setattr(catalogue, "claims", lambda: [CLAIM])
        first, second = (run_workflow(root / name) for name in ("first", "second"))
        publish(first, root / "docs", [CLAIM])
        yield SimpleNamespace(first=first, second=second, docs=root / "docs")


def invoked(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_thinned_traces_give_the_same_verdicts_and_tables(folders, tmp_path):
    whole, thin = (load_folder(one).results.traces for one in (folders.first, folders.docs))
    counts = [table.groupby("label").size() for table in (whole, thin)]
    assert counts[1]["slow"] < counts[0]["slow"] / 2 and counts[1]["quic"] == counts[0]["quic"]
    assert invoked("report", folders.docs, "--out", tmp_path).exit_code == 0
    assert pd.read_csv(tmp_path / "claims.csv")["verdict"].tolist() == ["reproduced"]
    for file in ("claims.csv", "tables/mine.md", "tables/mine-success.md"):
        assert (tmp_path / file).read_text() == (folders.first / file).read_text()


def test_a_claim_that_reads_more_keeps_its_traces_whole(folders, tmp_path, capsys):
    counting = Claim("Rows", USERS, "", ("mine",), lambda r: Finding(True, f"{len(r.traces)}"))
    publish(folders.first, tmp_path, [counting])
    assert "mine has its whole traces" in capsys.readouterr().out
    assert len(load_folder(tmp_path).results.traces) == len(
        load_folder(folders.first).results.traces
    )


def test_published_results_are_not_drawn_over(folders):
    outcome = invoked("report", folders.docs)
    assert outcome.exit_code == 1 and "--out" in outcome.output


def test_an_experiment_without_traces_is_named(folders, tmp_path):
    docs = shutil.copytree(folders.docs, tmp_path / "docs")
    ledger = read_record(docs / "provenance.json")
    ledger["experiments"]["old"] = ledger["experiments"]["mine"] | {"files": []}
    write_record(docs / "provenance.json", ledger)
    outcome = invoked("report", docs, "--out", tmp_path / "out")
    assert outcome.exit_code == 0 and "old cannot be redrawn" in outcome.output
    assert "It cannot be redrawn" in (tmp_path / "out" / "report.html").read_text()


def test_thinning_keeps_each_power_of_ten_and_the_extremes():
    rng = np.random.default_rng(0)
    errors, free = np.geomspace(5, 1e-9, 900) * rng.lognormal(size=900), rng.permutation(900)
    rows = [
        {"iteration": k + 1, "error": errors[k].item(), "free": free[k].item()} for k in range(900)
    ]
    kept = thinning.thinned({"kind": "Run", "fields": rows[-1], "rows": rows})["rows"]
    wanted = {1 + np.argmax(errors <= 10.0**-k) for k in range(9)}
    wanted |= {1 + free.argmin(), 1 + free.argmax()}
    assert wanted <= {row["iteration"] for row in kept} and kept[-1] == rows[-1] and len(kept) < 60


def test_the_cortex_is_not_published_but_comes_from_its_data_set(monkeypatch):
    row = {"degree": [1, 2, 3], "points": [[0.0, 1.5, 2.0]] * 3, "triangles": [[0, 1, 2]]}
    record = {"columns": {"problem": "fMRI"}, "rows": [row]}
    bare = thinning.without_surface(record)
    assert bare["rows"] == [{"degree": [1, 2, 3], "points": None, "triangles": None}]
    surface = SimpleNamespace(**{name: np.array(row[name]) for name in thinning.SURFACE})
    with monkeypatch.context() as patch:
        patch.setattr(thinning, "cortex", lambda: surface)
        assert thinning.with_surface(bare) == record
    monkeypatch.setattr("invcov.generators.cache.find", lambda name: None)
    pytest.importorskip("nibabel")
    with pytest.raises(DataError, match="invcov data fetch fmri"):
        thinning.with_surface(bare)


def test_a_second_run_agrees_with_the_published_one(folders, monkeypatch, tmp_path):
    monkeypatch.setattr(checking, "PUBLISHED", folders.docs)
    told, _ = checking.against_published(folders.second, "quick", ())
    assert "All 2 runs agree" in told and "All 1 verdicts are the same" in told
    assert set(pd.read_csv(folders.second / "agreement.csv")["outcome"]) == {"same"}
    assert "2 that are one stored run" in checking.against_published(folders.first, "quick", ())[0]
    assert checking.against_published(folders.second, "quick", ["another"]) == []
    monkeypatch.setattr(checking, "PUBLISHED", tmp_path / "nowhere")
    assert checking.against_published(folders.second, "quick", ()) == []
    assert not (folders.second / "agreement.csv").exists()


def test_compare_names_a_run_and_a_verdict_that_changed(folders, tmp_path):
    changed = shutil.copytree(folders.second, tmp_path / "changed")
    (record,) = read_records(file := changed / "runs" / "mine" / "quic.jsonl")
    record["fields"]["objective"] *= 1 + 1e-6
    write_records(file, [record])
    claims = changed / "claims.csv"
    claims.write_text(claims.read_text().replace("reproduced", "inconclusive"))
    told = " ".join(invoked("compare", folders.docs, changed).output.split())
    assert "1 of 2 runs DIFFER" in told and "mine: quic on chain 10 n=60: objective" in told
    assert "1 of 1 verdicts DIFFER: 1 by work" in told and "reproduced, then inconclusive" in told
