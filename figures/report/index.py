"""The front page of the published results, in Markdown."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from invcov.figures.exhibits import Table, escaped_markdown


def _section(name: str, experiment: dict[str, Any], origin: dict[str, Any]) -> Iterator[str]:
    yield f"### `{name}`: {escaped_markdown(experiment['title'])}"
    made = f"Scale `{origin['scale']}`, commit {origin['commit']}. {experiment['note']}"
    yield made.strip()
    if not any(file.startswith("records/") for file in experiment["files"]):
        yield "It was published without its traces, and cannot be redrawn."
    for file in experiment["files"]:
        if file.endswith(".png"):
            yield f"![{name}]({file})"
            yield escaped_markdown(experiment["captions"].get(file, ""))
    tables = [file for file in experiment["files"] if file.endswith(".md")]
    tables += [file for file in experiment["files"] if file.startswith(("runs/", "records/"))]
    yield "\n".join(f"- [{file}]({file})" for file in tables)


def _verdicts(title: str, table: pd.DataFrame) -> list[str]:
    if table.empty:
        return []
    counts = ", ".join(f"{n} {verdict}" for verdict, n in table["verdict"].value_counts().items())
    shown = table.drop(columns=["scale", "commit"]).fillna("")
    return [f"## {title}", Table(shown, f"Of {len(table)}: {counts}.").markdown().strip()]


def render_index(
    experiments: dict[str, Any],
    origins: dict[str, Any],
    claims: pd.DataFrame,
    findings: pd.DataFrame,
) -> str:
    parts = [
        "# Published results",
        "Written by `make publish`; do not edit. `provenance.json` has each experiment's machine, "
        "versions and configuration. `invcov report docs/results --out FOLDER` draws all of this "
        "again from the files in `records/`, without solving.",
        *_verdicts("Claims", claims),
        *_verdicts("Our findings", findings),
    ]
    for paper in dict.fromkeys(one["paper"] for one in experiments.values()):
        parts.append(f"## {escaped_markdown(paper)}")
        for name, one in experiments.items():
            parts += _section(name, one, origins[one["origin"]]) if one["paper"] == paper else ()
    return "\n\n".join(filter(None, parts)) + "\n"
