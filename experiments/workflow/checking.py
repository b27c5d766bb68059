"""The last words of `invcov reproduce`: whether its runs agree with the published ones."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from invcov.experiments.results.agreement import Agreement, agreement
from invcov.experiments.results.files import read_record
from invcov.experiments.results.loading import load_folder

PUBLISHED = Path(__file__).resolve().parents[2] / "docs" / "results"  # only in a checkout


def against_published(folder: Path, scale: str, experiments: Collection[str]) -> list[str]:
    """Writes the details to the folder. Says nothing where no such experiment was published."""
    Agreement([], []).write(folder)
    if not (PUBLISHED / "provenance.json").is_file():
        return []
    ledger = read_record(PUBLISHED / "provenance.json")
    ran = [one for name, one in ledger["experiments"].items() if name in (experiments or [name])]
    scales = {ledger["origins"][one["origin"]]["scale"] for one in ran}
    if not scales or (scale == "smoke" and scale not in scales):
        return []
    if not any(file.startswith("records/") for one in ran for file in one["files"]):
        return ["These experiments were published without their traces, so nothing is compared."]
    found = agreement(load_folder(PUBLISHED), load_folder(folder))
    # At another scale a claim is tested on other problems.
    found = replace(found, verdicts=[row for row in found.verdicts if row["first_scale"] == scale])
    if not (files := found.write(folder)):
        return [
            "None of these runs can be compared with the published ones, whose scale is "
            f"{' or '.join(sorted(scales))}."
        ]
    details = " and ".join([str(files[0]), *(file.name for file in files[1:])])
    return [f"Against the published results: {' '.join(found.lines())}", f"  Details: {details}"]
