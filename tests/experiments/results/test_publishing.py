import pandas as pd
import pytest

from invcov.experiments.claim import NOT_TESTED
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results import publishing
from invcov.experiments.results.files import read_record, write_bytes, write_record
from invcov.experiments.results.loading import TABLES
from invcov.experiments.results.publishing import publish, size_of


def results(root, scale, name, tables, claims):
    folder = root / scale
    listed = [{"id": name, "paper": "P", "title": "<b>", "note": ""}]
    about = {"scale": scale, "commit": "c", "config": {}, "experiments": listed}
    write_record(folder / "provenance.json", about)
    for table in TABLES:
        (folder / f"{table}.csv").write_text("experiment,run\n" + f"{name},r\n" * (table == "runs"))
    write_record(folder / "work" / "exhibits" / f"{name}.json", {"exhibits": []})
    for table in tables:
        write_bytes(folder / "tables" / f"{table}.md", scale.encode())
    frame = pd.DataFrame(claims, columns=["claim", "measured", "verdict"])
    frame.to_csv(folder / "claims.csv", index=False)
    return folder


def test_experiments_are_published_one_at_a_time(tmp_path):
    docs = tmp_path / "docs"
    first = [("A", "1", "reproduced"), ("B", "needs b", NOT_TESTED)]
    second = [("A", "needs a", NOT_TESTED), ("B", "2", "not reproduced")]
    publish(results(tmp_path, "quick", "a", ["a", "a-old", "ab"], first), docs)
    publish(results(tmp_path, "workstation", "b", ["b"], second), docs)
    claims = pd.read_csv(docs / "claims.csv")
    assert claims[["claim", "verdict", "scale"]].to_numpy().tolist() == [
        ["A", "reproduced", "quick"],
        ["B", "not reproduced", "workstation"],
    ]

    assert set(claims["commit"]) == {"c"}

    publish(results(tmp_path, "paper", "a", ["a"], first), docs)
    tables = {path.name: path.read_text() for path in (docs / "tables").iterdir()}
    assert tables == {"a.md": "paper", "b.md": "workstation"}
    origins = read_record(docs / "provenance.json")["origins"]
    assert [one["scale"] for one in origins.values()] == ["paper", "workstation"]
    page = (docs / "README.md").read_text()
    assert "(tables/b.md)" in page and "\\<b>" in page


def test_an_id_that_begins_with_another_keeps_its_own_files(tmp_path):
    docs, claims = tmp_path / "docs", [("A", "1", "reproduced")]
    publish(results(tmp_path, "quick", "a-b", ["a-b"], claims), docs)
    folder = results(tmp_path, "paper", "a", ["a", "a-b"], claims)
    write_record(
        folder / "work" / "exhibits" / "a.json", {"exhibits": [], "files": ["tables/a.md"]}
    )
    publish(folder, docs)
    tables = {path.name: path.read_text() for path in (docs / "tables").iterdir()}
    assert tables == {"a.md": "paper", "a-b.md": "quick"}


def test_a_verdict_goes_with_its_experiments_whatever_its_words(tmp_path):
    docs, before = tmp_path / "docs", [(name, "1", "reproduced") for name in "AB"]
    publish(results(tmp_path, "quick", "b", ["b"], before), docs)
    after = [("A", "needs a peer", NOT_TESTED), ("B", "it did not run", NOT_TESTED)]
    folder = results(tmp_path, "paper", "a", ["a"], after)
    write_bytes(folder / "claims" / "p.csv", b"claim,needs\nA,a\nB,a b\n")
    publish(folder, docs)
    assert pd.read_csv(docs / "claims.csv")["verdict"].tolist() == [NOT_TESTED, "reproduced"]


def test_a_failed_drawing_replaces_no_published_one(tmp_path):
    docs, claims = tmp_path / "docs", [("A", "1", "reproduced")]
    publish(results(tmp_path, "quick", "a", ["a"], claims), docs)
    folder = results(tmp_path, "paper", "a", ["a"], claims)
    write_record(folder / "work" / "exhibits" / "a.json", {"exhibits": [], "failure": "no ink"})
    with pytest.raises(WorkflowError, match="a could not be drawn: no ink"):
        publish(folder, docs)
    assert (docs / "tables" / "a.md").read_text() == "quick"


def test_an_experiments_runs_are_published_as_they_were_written(tmp_path):
    docs, claims = tmp_path / "docs", [("A", "1", "reproduced")]
    folder = results(tmp_path, "quick", "a", ["a"], claims)
    (folder / "runs.csv").write_text("experiment,label,rho,seconds\na,NA,,0.10\nb,admm,1,2\n")
    publish(folder, docs)
    assert (docs / "runs" / "a.csv").read_text() == "experiment,label,seconds\na,NA,0.10\n"
    assert "(runs/a.csv)" in (docs / "README.md").read_text()


def test_nothing_is_left_out_for_its_size_and_the_largest_files_are_named(tmp_path, monkeypatch):
    folder = results(tmp_path, "quick", "a", ["a"], [("A", "1", "reproduced")])
    (folder / "tables" / "a.md").write_text("x" * 2_000_000)
    publish(folder, docs := tmp_path / "docs")
    assert size_of(docs) == f"{docs} holds 2.0 MB"
    monkeypatch.setattr(publishing, "ROOM_BYTES", 1e6)
    assert "over 1. The largest files: tables/a.md (2.0)" in size_of(docs)
