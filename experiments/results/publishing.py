"""Copying the small results to the manual.

The experiments of the results folder replace their earlier selves and the others stay, so papers
can be published one at a time.
"""

from pathlib import Path
from typing import Any

import pandas as pd

from invcov.experiments.claim import NOT_TESTED
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import digest, read_record, write_bytes, write_record
from invcov.experiments.results.keeping import origins_of
from invcov.figures.exhibits import csv_bytes
from invcov.figures.report.index import render_index

KINDS = (("tables", "csv"), ("tables", "md"), ("figures", "png"))
VERDICTS = ("claims.csv", "findings.csv")
LARGEST_BYTES = 1_000_000


def _files_of(experiment: str, folder: Path) -> list[Path]:
    stems = (experiment, f"{experiment}-*")
    patterns = (f"{kind}/{stem}.{ending}" for kind, ending in KINDS for stem in stems)
    return [path for pattern in patterns for path in sorted(folder.glob(pattern))]


def _exhibits(experiment: str, results: Path) -> Path:
    return results / "work" / "exhibits" / f"{experiment}.json"


def undrawn(results: Path) -> list[str]:
    """A sentence for each experiment of the last report whose tables or figures failed."""
    if not (results / "provenance.json").is_file():
        return []
    names = (one["id"] for one in read_record(results / "provenance.json")["experiments"])
    return [
        f"{name} could not be drawn: {failure}"
        for name in names
        if (path := _exhibits(name, results)).is_file()
        and (failure := read_record(path).get("failure"))
    ]


def _copy_runs(experiment: str, results: Path, destination: Path) -> list[str]:
    """Its rows of runs.csv, so that a reader can check a median or a verdict."""
    file = f"runs/{experiment}.csv"
    (destination / file).unlink(missing_ok=True)
    if not (results / "runs.csv").is_file():
        return []
    runs = pd.read_csv(results / "runs.csv", dtype=str, keep_default_na=False)
    runs = runs[runs["experiment"] == experiment]
    content = runs.loc[:, (runs != "").any()].to_csv(index=False, lineterminator="\n").encode()
    if runs.empty:
        return []
    if len(content) > LARGEST_BYTES:
        print(f"left out, for its size: {file}")
        return []
    write_bytes(destination / file, content)
    return [file]


def _copy(experiment: dict[str, Any], results: Path, destination: Path) -> dict[str, Any]:
    """Returns the experiment's entry in the published provenance."""
    name, copied = experiment["id"], []
    for path in _files_of(name, results):
        if path.stat().st_size > LARGEST_BYTES:
            print(f"left out, for its size: {path}")
            continue
        copied.append(path.relative_to(results).as_posix())
        write_bytes(destination / copied[-1], path.read_bytes())
    for path in _files_of(name, destination):
        if path.relative_to(destination).as_posix() not in copied:
            path.unlink()
    copied += _copy_runs(name, results, destination)
    exhibits = read_record(_exhibits(name, results))["exhibits"]
    captions = {one["image"]: one["caption"] for one in exhibits if "image" in one}
    about = {key: experiment[key] for key in ("paper", "title", "note")}
    return about | {"files": copied, "captions": captions}


def _needs(results: Path) -> dict[str, list[str]]:
    """The experiments behind each claim. The first release did not record them."""
    files = (pd.read_csv(file, dtype=str) for file in sorted(results.glob("claims/*.csv")))
    return {row.claim: str(row.needs).split() for table in files for row in table.itertuples()}


def _verdicts(file: Path) -> pd.DataFrame:
    """The releases kept no findings apart."""
    if file.is_file():
        return pd.read_csv(file, dtype=str)
    return pd.DataFrame(columns=["claim", "paper", "verdict"], dtype=str)


def _merged_claims(
    file: str,
    results: Path,
    destination: Path,
    origins: dict[str, dict[str, Any]],
    latest: dict[str, Any],
) -> pd.DataFrame:
    """A claim whose experiments are not being published leaves the published verdict alone.

    `origins` has those that are. A verdict bears the commit of its first experiment. The results
    have every claim of their papers, so any other of those papers has been withdrawn.
    """
    claims, needs = _verdicts(results / file), _needs(results)
    papers = {one["paper"] for one in latest["experiments"]}
    before = _verdicts(destination / file)
    before = before[before["claim"].isin(claims["claim"]) | ~before["paper"].isin(papers)]
    needed = [needs.get(claim, []) for claim in claims["claim"]]
    behind = [origins.get(names[0], latest) if names else latest for names in needed]
    claims = claims.assign(**{key: [one[key] for one in behind] for key in ("scale", "commit")})
    has_run = [
        set(names) <= set(origins) if names else verdict != NOT_TESTED
        for names, verdict in zip(needed, claims["verdict"], strict=True)
    ]
    ran = claims.loc[has_run]
    every = pd.concat([claims, before, ran])
    order = every.iloc[len(claims) :]["claim"].tolist() + claims["claim"].tolist()
    last = every.drop_duplicates("claim", keep="last")
    return last.sort_values("claim", key=lambda names: names.map(order.index))


def _as_one(origins: list[dict[str, Any]]) -> dict[str, Any]:
    """A merged experiment has several. The names of the folders are not for publication."""
    first, *others = ({k: value for k, value in one.items() if k != "folder"} for one in origins)
    return first | ({"merged_with": others} if others else {})


def publish(results: Path, destination: Path) -> list[str]:
    """Only scores, tables and figures go: no data set, and no per-variable measurement."""
    if not (results / "provenance.json").is_file():
        raise WorkflowError(f"{results} holds no finished results; try one such as results/quick")
    if failures := undrawn(results):
        raise WorkflowError(f"nothing was published, since {'; '.join(failures)}")
    latest, ledger = read_record(results / "provenance.json"), destination / "provenance.json"
    before = read_record(ledger) if ledger.is_file() else {"experiments": {}, "origins": {}}
    published, origins, own = before["experiments"], before["origins"], {}
    for one in latest["experiments"]:
        if not (found := origins_of(one, latest)):
            print(f"left out, since its workflow was interrupted: {one['id']}")
            continue
        own[one["id"]] = origin = _as_one(found)
        origins[key := digest(origin)] = origin
        published[one["id"]] = _copy(one, results, destination) | {"origin": key}
    origins = {one["origin"]: origins[one["origin"]] for one in published.values()}
    verdicts = {file: _merged_claims(file, results, destination, own, latest) for file in VERDICTS}
    write_record(ledger, {"experiments": published, "origins": origins}, indent=1)
    for file, table in verdicts.items():
        write_bytes(destination / file, csv_bytes(table))
    index = render_index(published, origins, *verdicts.values())
    write_bytes(destination / "README.md", index.encode())
    return list(own)
