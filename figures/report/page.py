"""The report: one page that holds all it shows."""

import base64
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2

from invcov.figures.results import Results

TROUBLE = ("crashed", "refused", "memory", "missing")
Items = list[dict[str, Any]]


def _section(experiment: dict[str, Any], results: Results) -> dict[str, Any]:
    runs = results.of(experiment["id"]).runs
    troubled = runs[runs["status"].isin(TROUBLE)].fillna({"message": ""})
    return experiment | {
        "statuses": Counter(runs["status"]).most_common(),
        "limits": sorted(runs["time_limit"].unique()),
        "processors": sorted(runs["processor"].dropna().unique()),
        "troubled": troubled[["problem", "label", "status", "message"]].to_dict("records"),
    }


def render_report(
    results: Results, experiments: Items, claims: Items, origin: dict[str, Any], folder: Path
) -> str:
    """The page's HTML. Pictures without curves are read from `folder`."""
    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    papers: dict[str, Items] = {}
    for experiment in experiments:
        papers.setdefault(experiment["paper"], []).append(_section(experiment, results))
    return environment.get_template("page.html.jinja").render(
        scale=results.scale,
        papers=papers,
        ids={experiment["id"] for experiment in experiments},
        claims=claims,
        verdicts=Counter(claim["verdict"] for claim in claims).most_common(),
        origin=origin,
        embedded=lambda name: base64.b64encode((folder / name).read_bytes()).decode(),
    )
