"""Whether two results folders agree in what no machine should change.

Runs are paired by their `computation`. Another processor rounds differently, so it may stop an
iteration sooner or later, and a first-order method drifts further over hundreds of them.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from invcov.experiments.claim import NOT_TESTED
from invcov.experiments.results.files import write_bytes
from invcov.experiments.results.loading import AS_WRITTEN, Record, ResultsFolder
from invcov.figures.exhibits import csv_bytes

SAME, CLOSE, DIFFERENT = "same", "close", "different"
CUT_OFF, COPY = "cut off", "one stored run"
ROUNDING = 1e-9  # relative, in an objective or a count of work
OBJECTIVE_WITHOUT_ACCURACY = 1e-5  # relative: about what one more step gains under a loose rule
DRIFT = 0.1  # in iterations and work: the margin within which every claim calls a tie
# These ends depend on the clock, the memory or what is installed.
BY_CIRCUMSTANCE = ("time_limit", "timeout", "memory", "skipped", "missing")
FAILED = ("crashed", "refused")
ABOUT = ("experiment", "problem", "seed", "penalty", "label", "computation")
NUMBERS = ("objective", "iterations", "flops")
FILES = {"runs": "agreement.csv", "verdicts": "agreement-verdicts.csv"}
VERDICTS = ("claims.csv", "findings.csv")


def _number(row: Record, name: str) -> float:
    value = row.get(name)
    return float(value) if isinstance(value, int | float) else math.nan


def _solves(folder: ResultsFolder) -> Iterator[tuple[tuple[str, int], Record]]:
    """Each run, and each row of a measurement that has one of NUMBERS, such as a path's solves."""
    for record in (one for entry in folder.experiments for one in folder.records_of(entry["id"])):
        run = record["columns"] | record["fields"]
        if "computation" not in run:
            continue
        if record["kind"] == "Measurement":
            for place, row in enumerate(record["rows"]):
                is_short = row.get("solved") is False or row.get("cut_off")
                if not set(NUMBERS).isdisjoint(row):
                    status = "time_limit" if is_short else "done"
                    yield (run["computation"], place), run | row | {"status": status}
        elif run.get("protocol") in ("iterates", "calls"):
            yield (run["computation"], 0), run


def _by_computation(folder: ResultsFolder) -> dict[tuple[str, int], Record]:
    """Of several runs of one computation, the first that got furthest."""

    def shortfall(run: Record) -> int:
        return 2 * (run["status"] in BY_CIRCUMSTANCE) + (run["status"] == "work_limit")

    found: dict[tuple[str, int], Record] = {}
    for key, run in _solves(folder):
        found[key] = min(found.get(key, run), run, key=shortfall)
    return found


def _apart(first: Record, second: Record, name: str) -> float:
    """The relative difference, or 0 where either has no such number."""
    one, other = _number(first, name), _number(second, name)
    if one == other or math.isnan(one) or math.isnan(other):
        return 0.0
    return 1.0 if math.inf in (one, other) else abs(one - other) / max(abs(one), abs(other))


def _is_cut_off(first: Record, second: Record) -> bool:
    """A limit on work, which may differ, hides nothing if the other ended by that iteration."""
    if first["status"] in FAILED and second["status"] in FAILED:
        return True
    return any(
        one["status"] in BY_CIRCUMSTANCE
        or (
            one["status"] == "work_limit"
            and _number(one, "iterations") < _number(other, "iterations")
        )
        for one, other in ((first, second), (second, first))
    )


def outcome(first: Record, second: Record) -> tuple[str, str]:
    """How two runs of one computation compare, and what differs by too much."""
    if _is_cut_off(first, second):
        return CUT_OFF, ""
    timing = ("seconds", "load")  # a CSV file may be read to one digit less
    if first["run"] == second["run"] and all(_apart(first, second, k) < 1e-12 for k in timing):
        return COPY, ""
    apart = {name: _apart(first, second, name) for name in NUMBERS}
    accuracy, steps = (
        _number(first, "accuracy"),
        [_number(k, "iterations") for k in (first, second)],
    )
    allowed = {
        # Both stopped within the accuracy of the optimum.
        "objective": max(accuracy, ROUNDING) if accuracy > 0 else OBJECTIVE_WITHOUT_ACCURACY,
        "iterations": 1.0 if abs(steps[0] - steps[1]) <= 1 else DRIFT,
        # A last Newton step may cost twice the average one.
        "flops": DRIFT + 2 * apart["iterations"],
    }
    if "converged" not in (first["status"], second["status"]):  # then only the errors are alike
        errors = (_number(one, "error") for one in (first, second))
        allowed["objective"] = max(allowed["objective"], *(DRIFT * error for error in errors))
    beyond = [name for name in NUMBERS if apart[name] > allowed[name]]
    if math.isnan(_number(first, "objective")) != math.isnan(_number(second, "objective")):
        beyond.insert(0, "objective")
    if first["status"] != second["status"] and "work_limit" not in (
        first["status"],
        second["status"],
    ):
        beyond = ["status"]
    if beyond:
        return DIFFERENT, " ".join(beyond)
    return SAME if max(apart.values()) <= ROUNDING else CLOSE, ""


def _paired_runs(first: ResultsFolder, second: ResultsFolder) -> list[Record]:
    theirs, rows = _by_computation(second), []
    for key, one in _by_computation(first).items():
        if other := theirs.get(key):
            row = {name: other.get(name) for name in ABOUT}
            row |= dict(zip(("outcome", "differs_in"), outcome(one, other), strict=True))
            for name in ("status", *NUMBERS):
                row |= {f"first_{name}": one.get(name), f"second_{name}": other.get(name)}
            rows.append(row)
    return rows


def _verdicts(folder: ResultsFolder) -> dict[tuple[str, str], Record]:
    files = filter(Path.is_file, (folder.path / name for name in VERDICTS))
    tables = (pd.read_csv(file, dtype=str, **AS_WRITTEN).fillna("") for file in files)
    rows: list[Any] = [row for table in tables for row in table.to_dict("records")]
    return {
        (row["paper"], row["claim"]): {"scale": folder.results.scale} | row
        for row in rows
        if row["verdict"] != NOT_TESTED
    }


def _paired_verdicts(first: ResultsFolder, second: ResultsFolder) -> list[Record]:
    theirs, rows = _verdicts(second), []
    for (paper, claim), one in _verdicts(first).items():
        if other := theirs.get((paper, claim)):
            row = {"paper": paper, "claim": claim, "evidence": other.get("evidence", "")}
            row["outcome"] = SAME if one["verdict"] == other["verdict"] else DIFFERENT
            for name in ("verdict", "measured", "scale"):
                row |= {f"first_{name}": one[name], f"second_{name}": other[name]}
            rows.append(row)
    return rows


def _counted(names: list[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in Counter(names).most_common())


@dataclass(frozen=True)
class Agreement:
    """A row for each computation that both folders hold, and for each claim that both tested."""

    runs: list[Record]
    verdicts: list[Record]

    def _of_runs(self) -> str:
        counts = Counter(row["outcome"] for row in self.runs)
        compared = counts[SAME] + counts[CLOSE] + counts[DIFFERENT]
        told = "No run can be compared."
        if counts[DIFFERENT]:
            where = [f"in {row['experiment']}" for row in self.runs if row["outcome"] == DIFFERENT]
            told = (
                f"{counts[DIFFERENT]:,} of {compared:,} runs DIFFER in objective, iterations or "
                f"work: {_counted(where)}."
            )
        elif compared:
            told = (
                f"All {compared:,} runs agree in objective, iterations and work ({counts[SAME]:,} "
                f"to rounding, {counts[CLOSE]:,} within the tolerances)."
            )
        reasons = {CUT_OFF: "cut off or failed", COPY: "that are one stored run twice"}
        left = [f"{counts[name]:,} {words}" for name, words in reasons.items() if counts[name]]
        return told + (f" Not compared: {' and '.join(left)}." if left else "")

    def _of_verdicts(self) -> str:
        changed = [row for row in self.verdicts if row["outcome"] == DIFFERENT]
        if not changed:
            return f"All {len(self.verdicts)} verdicts are the same."
        kinds = _counted([f"by {row['evidence'] or 'unnamed evidence'}" for row in changed])
        return f"{len(changed)} of {len(self.verdicts)} verdicts DIFFER: {kinds}."

    def lines(self) -> list[str]:
        return [self._of_runs(), *([self._of_verdicts()] if self.verdicts else [])]

    def differences(self) -> list[str]:
        """A line for each verdict and each run that differs."""
        told = [
            f"{row['paper']}: {row['claim']}: {row['first_verdict']}, then {row['second_verdict']}"
            for row in self.verdicts
            if row["outcome"] == DIFFERENT
        ]
        for row in (row for row in self.runs if row["outcome"] == DIFFERENT):
            name = row["differs_in"].split()[0]
            told.append(
                f"{row['experiment']}: {row['label']} on {row['problem']}: "
                f"{name} {row[f'first_{name}']}, then {row[f'second_{name}']}"
            )
        return told

    def write(self, folder: Path) -> list[Path]:
        """What differs comes first. A file that would be empty is removed."""
        written = []
        for part, name in FILES.items():
            (folder / name).unlink(missing_ok=True)
            if rows := sorted(getattr(self, part), key=lambda row: row["outcome"] != DIFFERENT):
                write_bytes(folder / name, csv_bytes(pd.DataFrame(rows)))
                written.append(folder / name)
        return written


def agreement(first: ResultsFolder, second: ResultsFolder) -> Agreement:
    return Agreement(_paired_runs(first, second), _paired_verdicts(first, second))
