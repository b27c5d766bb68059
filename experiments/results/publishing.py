"""Copying the results to the manual, with the records from which they can be drawn again.

The experiments of the results folder replace their earlier selves and the others stay, so papers
can be published one at a time.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from invcov.experiments.claim import NOT_TESTED, Claim
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.agreement import VERDICTS
from invcov.experiments.results.files import (
    digest,
    read_record,
    write_bytes,
    write_record,
    write_records,
)
from invcov.experiments.results.keeping import origins_of
from invcov.experiments.results.loading import (
    CONTENTS,
    Record,
    ResultsFolder,
    listed_in_provenance,
    load_folder,
    tabled,
)
from invcov.experiments.results.thinning import thinned, without_surface
from invcov.experiments.spec import PAPER_ORDER
from invcov.figures.exhibits import csv_bytes
from invcov.figures.report.index import render_index
from invcov.figures.results import Results

KINDS = (("tables", "csv"), ("tables", "md"), ("figures", "png"))
UNLISTED = ("id", "origins")  # the ledger has them as keys
ROOM_BYTES = 8_000_000  # every clone of the repository carries it


def _files_of(experiment: str, results: Path) -> list[str]:
    """Those that it drew: one id may begin with another. The releases did not list them."""
    stems = (experiment, f"{experiment}-*")
    patterns = (f"{kind}/{stem}.{ending}" for kind, ending in KINDS for stem in stems)
    paths = (path for pattern in patterns for path in sorted(results.glob(pattern)))
    named = [path.relative_to(results).as_posix() for path in paths]
    drawn = read_record(_exhibits(experiment, results)).get("files", named)
    return [file for file in named if file in drawn]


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


def not_redrawn(results: Path) -> list[str]:
    """A sentence for each reason why published experiments are not in this redrawn folder."""
    reasons: dict[str, list[str]] = {}
    if (results / CONTENTS).is_file():
        for one in read_record(results / CONTENTS)["experiments"]:
            if "not_redrawn" in one:
                reasons.setdefault(one["not_redrawn"], []).append(one["id"])
    return [f"{', '.join(names)} cannot be redrawn: {why}" for why, names in reasons.items()]


def _finding(claim: Claim, results: Results) -> Any:
    try:
        return claim.test(results)
    except Exception as error:  # its verdict says so
        return type(error)


def _read_whole(folder: ResultsFolder, claims: Iterable[Claim]) -> set[str]:
    """The experiments behind any claim that thinned traces would change, if only in a digit."""
    records = [one for entry in folder.experiments for one in folder.records_of(entry["id"])]
    placed = [thinned(one) | {"position": place} for place, one in enumerate(records)]
    thin = tabled(placed, folder.results.scale)
    changed = (one for one in claims if _finding(one, thin) != _finding(one, folder.results))
    return {name for claim in changed for name in claim.needs}


def _copy_runs(name: str, folder: ResultsFolder, destination: Path, is_whole: bool) -> list[str]:
    """Its rows of runs.csv for a reader, and its records for `invcov report`."""
    files = [f"runs/{name}.csv", f"records/{name}.jsonl.gz"]
    runs = pd.read_csv(folder.path / "runs.csv", dtype=str, keep_default_na=False)
    runs = runs[runs["experiment"] == name]
    content = runs.loc[:, (runs != "").any()].to_csv(index=False, lineterminator="\n").encode()
    write_bytes(destination / files[0], content)
    if is_whole:
        print(f"{name} has its whole traces, since a claim reads more than thinning keeps")
    records = (one if is_whole else thinned(one) for one in folder.records_of(name))
    placed = (without_surface(one) | {"position": place} for place, one in enumerate(records))
    write_records(destination / files[1], placed)
    return files


def _copy(
    experiment: Record, folder: ResultsFolder, destination: Path, is_whole: bool
) -> dict[str, Any]:
    """Returns the experiment's entry in the published provenance."""
    name, results = experiment["id"], folder.path
    copied = _files_of(name, results)
    for file in copied:
        write_bytes(destination / file, (results / file).read_bytes())
    copied += _copy_runs(name, folder, destination, is_whole)
    exhibits = read_record(_exhibits(name, results))["exhibits"]
    captions = {one["image"]: one["caption"] for one in exhibits if "image" in one}
    about = {k: one for k, one in listed_in_provenance(experiment).items() if k not in UNLISTED}
    return about | {"files": copied, "captions": captions}


def size_of(destination: Path) -> str:
    """In words. Nothing is left out for its size, so this names what to shrink."""
    sizes = {path: path.stat().st_size for path in destination.rglob("*") if path.is_file()}
    told = f"{destination} holds {sum(sizes.values()) / 1e6:.1f} MB"
    if sum(sizes.values()) <= ROOM_BYTES:
        return told
    largest = sorted(sizes, key=sizes.__getitem__, reverse=True)[:3]
    named = (f"{one.relative_to(destination)} ({sizes[one] / 1e6:.1f})" for one in largest)
    return f"warning: {told}, over {ROOM_BYTES / 1e6:g}. The largest files: {', '.join(named)}"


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
    order = [*claims["claim"], *before["claim"]]
    last = every.drop_duplicates("claim", keep="last")
    last = last.sort_values("claim", key=lambda names: names.map(order.index))
    ranks = last["paper"].map(lambda paper: (*PAPER_ORDER, paper).index(paper))
    return last.iloc[ranks.to_numpy().argsort(kind="stable")]


def _as_one(origins: list[dict[str, Any]]) -> dict[str, Any]:
    """A merged experiment has several. The names of the folders are not for publication."""
    first, *others = ({k: value for k, value in one.items() if k != "folder"} for one in origins)
    return first | ({"merged_with": others} if others else {})


def _listed_files(published: dict[str, Record]) -> set[str]:
    return {file for one in published.values() for file in one["files"]}


def publish(results: Path, destination: Path, claims: Iterable[Claim] = ()) -> list[str]:
    """No data set goes, and no estimate. Traces are thinned, where none of `claims` notices."""
    if not all((results / name).is_file() for name in ("provenance.json", "runs.csv")):
        raise WorkflowError(f"{results} holds no finished results; try one such as results/quick")
    if failures := undrawn(results):
        raise WorkflowError(f"nothing was published, since {'; '.join(failures)}")
    latest, ledger = read_record(results / "provenance.json"), destination / "provenance.json"
    before = read_record(ledger) if ledger.is_file() else {"experiments": {}, "origins": {}}
    published, origins, own = before["experiments"], before["origins"], {}
    folder, earlier = load_folder(results), _listed_files(published)
    whole = _read_whole(folder, claims)
    for one in latest["experiments"]:
        if not (found := origins_of(one, latest)):
            print(f"left out, since its workflow was interrupted: {one['id']}")
            continue
        own[one["id"]] = origin = _as_one(found)
        origins[key := digest(origin)] = origin
        published[one["id"]] = _copy(one, folder, destination, one["id"] in whole) | {"origin": key}
    for file in earlier - _listed_files(published):
        (destination / file).unlink(missing_ok=True)
    origins = {one["origin"]: origins[one["origin"]] for one in published.values()}
    verdicts = {file: _merged_claims(file, results, destination, own, latest) for file in VERDICTS}
    write_record(ledger, {"experiments": published, "origins": origins}, indent=1)
    for file, table in verdicts.items():
        write_bytes(destination / file, csv_bytes(table))
    index = render_index(published, origins, *verdicts.values())
    write_bytes(destination / "README.md", index.encode())
    return list(own)
