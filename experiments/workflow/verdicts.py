"""Testing a paper's claims on the results."""

import csv
import inspect
import io
import textwrap
import traceback
from pathlib import Path
from typing import Any

from invcov.experiments import catalogue
from invcov.experiments.claim import Claim, Finding
from invcov.experiments.results.files import write_bytes
from invcov.figures.results import Results

CLAIM_COLUMNS = ["claim", "paper", "published", "measured", "verdict", "evidence", "note"]
LONGEST_MEASUREMENT = 200  # characters; the detail belongs in a table
Verdict = dict[str, Any]


def claims_of(paper: str) -> list[Claim]:
    return [claim for claim in catalogue.claims() if claim.paper == paper]


def tested(claim: Claim, results: Results) -> Verdict:
    try:
        finding = claim.test(results)
        if results.scale == "smoke":  # the rule must work, but tiny problems decide nothing
            finding = Finding(None, finding.measured)
    except Exception as error:
        if results.scale == "smoke":
            raise
        traceback.print_exc()
        finding = Finding(None, f"the rule failed on these rows: {type(error).__name__}: {error}")
    measured, note = finding.measured, finding.note
    if len(measured) > LONGEST_MEASUREMENT:
        note = ". ".join(filter(None, (f"In full: {measured}", note)))
        measured = textwrap.shorten(measured, LONGEST_MEASUREMENT, placeholder=" ...")
    values = (claim.claim, claim.paper, claim.published, measured, finding.verdict)
    verdict: Verdict = dict(zip(CLAIM_COLUMNS, (*values, claim.evidence, note), strict=True))
    rule = " ".join((inspect.getdoc(claim.rule) or "").split())
    return verdict | {"rule": rule, "needs": claim.needs, "is_ours": claim.is_ours}


def by_file(verdicts: list[Verdict]) -> dict[str, list[Verdict]]:
    """The papers' claims, apart from our own goals and findings."""
    return {
        name: [one for one in verdicts if one["is_ours"] == is_ours]
        for name, is_ours in (("claims.csv", False), ("findings.csv", True))
    }


def write_verdicts(path: Path, verdicts: list[Verdict]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, [*CLAIM_COLUMNS, "rule", "needs", "is_ours"], lineterminator="\n")
    writer.writeheader()
    writer.writerows(one | {"needs": " ".join(one["needs"])} for one in verdicts)
    write_bytes(path, text.getvalue().encode())


def read_verdicts(path: Path) -> list[Verdict]:
    with path.open(encoding="utf-8", newline="") as stream:
        return [
            row | {"needs": row["needs"].split(), "is_ours": row.get("is_ours") == "True"}
            for row in csv.DictReader(stream)
        ]
