"""The last step: the long tables, the claims, the provenance and the report."""

import inspect
import traceback
from pathlib import Path
from typing import Any

import pandas as pd

from invcov.experiments.claim import Claim, Finding
from invcov.experiments.discovery import modules_in
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import read_record, write_bytes, write_record
from invcov.experiments.results.loading import load_folder
from invcov.experiments.results.provenance import provenance
from invcov.experiments.workflow.drawing import draw
from invcov.figures.exhibits import csv_bytes
from invcov.figures.report.page import render_report
from invcov.figures.results import Results

CLAIM_COLUMNS = ["claim", "paper", "published", "measured", "verdict"]


def _tested(claim: Claim, results: Results) -> dict[str, Any]:
    try:
        finding = claim.test(results)
        if results.scale == "smoke":  # the rule must work, but tiny problems decide nothing
            finding = Finding(None, finding.measured)
    except Exception as error:
        if results.scale == "smoke":
            raise
        traceback.print_exc()
        finding = Finding(None, f"the rule failed on these rows: {type(error).__name__}: {error}")
    values = (claim.claim, claim.paper, claim.published, finding.measured, finding.verdict)
    rule = " ".join((inspect.getdoc(claim.rule) or "").split())
    return dict(zip(CLAIM_COLUMNS, values, strict=True)) | {"rule": rule, "needs": claim.needs}


def _check_our_own_ran(runs: pd.DataFrame) -> None:
    broken = runs[runs["status"].isin(["crashed", "refused"]) & runs["peer"].isna()]
    if len(broken):
        lines = [
            f"{run.experiment}, {run.problem}, {run.label}: {run.message}"
            for run in broken.itertuples()
        ]
        raise WorkflowError("runs of our own failed at the smoke scale:\n" + "\n".join(lines))


def redraw(path: str | Path) -> Path:
    """Make a folder's tables, figures, claims and report anew from its records."""
    folder = load_folder(path)
    for name in (one["id"] for one in folder.experiments if one["batches"]):
        drawn = draw(name, folder.results.of(name), folder.path)
        write_record(folder.path / "work" / "exhibits" / f"{name}.json", drawn)
    write_report(folder.path)
    return folder.path / "report.html"


def write_report(folder: Path) -> None:
    work, loaded = folder / "work", load_folder(folder)
    results, experiments = loaded.results, loaded.experiments
    if results.scale == "smoke":
        _check_our_own_ran(results.runs)
    for one in experiments:
        if one["batches"]:
            one |= read_record(work / "exhibits" / f"{one['id']}.json")
    papers = list(dict.fromkeys(one["paper"] for one in experiments))
    known = [claim for module in modules_in("invcov.experiments.claims") for claim in module.CLAIMS]
    claims = [_tested(one, results) for paper in papers for one in known if one.paper == paper]
    origin = loaded.provenance or provenance(results, loaded.config)
    for name, table in (
        ("runs", results.runs),
        ("traces", results.traces),
        ("measurements", results.measurements),
        ("claims", pd.DataFrame(claims, columns=CLAIM_COLUMNS)),
    ):
        write_bytes(folder / f"{name}.csv", csv_bytes(table))
    about = ("id", "paper", "title", "note")
    ran = [{key: one[key] for key in about} for one in experiments if one["batches"]]
    write_record(folder / "provenance.json", origin | {"experiments": ran}, indent=1)
    page = render_report(results, experiments, claims, origin, folder)
    write_bytes(folder / "report.html", page.encode())
