"""The last step: the long tables, the provenance and the report."""

from pathlib import Path
from typing import Any

import pandas as pd

from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import read_record, write_bytes, write_record
from invcov.experiments.results.loading import (
    TABLES,
    ResultsFolder,
    listed_in_provenance,
    load_folder,
)
from invcov.experiments.results.provenance import provenance
from invcov.experiments.workflow.drawing import draw, runs_digest
from invcov.experiments.workflow.outputs import receipt
from invcov.experiments.workflow.paths import slug
from invcov.experiments.workflow.verdicts import (
    CLAIM_COLUMNS,
    Verdict,
    by_file,
    claims_of,
    read_verdicts,
    tested,
    write_verdicts,
)
from invcov.figures.exhibits import csv_bytes
from invcov.figures.report.page import render_report
from invcov.figures.results import Results


def _check_our_own_ran(runs: pd.DataFrame) -> None:
    broken = runs[runs["status"].isin(["crashed", "refused"]) & runs["peer"].isna()]
    if len(broken):
        lines = [
            f"{run.experiment}, {run.problem}, {run.label}: {run.message}"
            for run in broken.itertuples()
        ]
        raise WorkflowError("runs of our own failed at the smoke scale:\n" + "\n".join(lines))


def _papers(folder: ResultsFolder) -> dict[str, Path]:
    names = (one["paper"] for one in folder.experiments)
    return {name: folder.path / "claims" / f"{slug(name)}.csv" for name in names}


def _drawn(experiment: dict[str, Any], folder: ResultsFolder) -> dict[str, Any]:
    """Its receipt. No rule draws an earlier experiment, whose workflow may have stopped short."""
    path = folder.path / receipt("exhibits", experiment["id"])
    if "origins" in experiment:
        results = folder.results.of(experiment["id"])
        if not path.is_file() or read_record(path).get("runs") != runs_digest(results):
            draw(experiment, results, folder.path)
    return read_record(path)


def _latest(folder: ResultsFolder) -> Results:
    """The rows of the experiments that the last workflow ran."""
    return folder.results.of(*(one["id"] for one in folder.experiments if "origins" not in one))


def _write(folder: ResultsFolder, claims: list[Verdict]) -> Path:
    """The experiments of the last workflow must have been drawn."""
    path, sections = folder.path, list[dict[str, Any]]()
    for one in folder.experiments:
        drawn = _drawn(one, folder) if one["batches"] else {}
        sections.append(one | {"exhibits": [], "failure": None} | drawn)
    for name, verdicts in by_file(claims).items():
        write_bytes(path / name, csv_bytes(pd.DataFrame(verdicts, columns=CLAIM_COLUMNS)))
    origin = folder.provenance or provenance(_latest(folder), folder.config)
    page = render_report(folder.results, sections, claims, origin, path)
    if not folder.is_copy:
        for name in TABLES:
            write_bytes(path / f"{name}.csv", csv_bytes(getattr(folder.results, name)))
    if not folder.provenance and folder.is_complete:
        ran = [listed_in_provenance(one) for one in folder.experiments if one["batches"]]
        write_record(path / "provenance.json", origin | {"experiments": ran}, indent=1)
    write_bytes(path / "report.html", page.encode())
    return path / "report.html"


def _tested_anew(paper: str, file: Path, folder: ResultsFolder) -> list[Verdict]:
    """Where merged folders have each run an experiment, the first folder's runs decide."""
    results = folder.results
    for one in (one for one in folder.experiments if one.get("is_apart")):
        is_other = results.runs["experiment"] != one["id"]
        first = results.runs.loc[~is_other, "folder"].iloc[0]
        results = results.with_runs(is_other | (results.runs["folder"] == first))
    if verdicts := [tested(claim, results) for claim in claims_of(paper)]:
        write_verdicts(file, verdicts)
    return verdicts


def write_report(path: Path) -> None:
    """From what the rules before it have written, and the experiments that were there before."""
    folder, claims = load_folder(path), []
    if folder.results.scale == "smoke":
        _check_our_own_ran(_latest(folder).runs)
    by_rules = {one["paper"] for one in folder.experiments if "origins" not in one}
    for paper, file in _papers(folder).items():
        if claims_of(paper):
            claims += (
                read_verdicts(file) if paper in by_rules else _tested_anew(paper, file, folder)
            )
    _write(folder, claims)


def redraw(path: str | Path) -> Path:
    """Make a folder's tables, figures, claims and report anew. Returns the report's path."""
    folder = load_folder(path)
    if folder.is_published:
        raise WorkflowError(
            f"{path} holds published results; draw them into a new folder with --out"
        )
    for one in folder.experiments:
        if one["batches"]:
            draw(one, folder.results.of(one["id"]), folder.path)
    tests = (_tested_anew(paper, file, folder) for paper, file in _papers(folder).items())
    return _write(folder, [verdict for verdicts in tests for verdict in verdicts])
