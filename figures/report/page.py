"""The report: one page that holds all it shows."""

import base64
import json
from collections import Counter
from pathlib import Path
from typing import Any

import jinja2

from invcov.figures.report.protocol import protocol_of
from invcov.figures.results import Results

TROUBLE = ("crashed", "refused", "memory", "missing")
SHOWN_OF_AN_ORIGIN = ("folder", "date", "commit", "cpu", "threads", "blas", "packages", "seeds")
Items = list[dict[str, Any]]


def _section(
    experiment: dict[str, Any], results: Results, origin: dict[str, Any]
) -> dict[str, Any]:
    runs = results.of(experiment["id"]).runs
    troubled = runs[runs["status"].isin(TROUBLE)].fillna({"message": ""})
    disturbed = runs[runs.reindex(columns=["disturbed"])["disturbed"].eq(True)]
    config = (experiment.get("origins") or [origin])[0].get("config", {})
    return experiment | {
        "statuses": Counter(runs["status"]).most_common(),
        "count": len(runs),
        "protocol": protocol_of(runs, config.get("studies", {}).get(experiment["id"], {})),
        "processors": sorted(runs["processor"].dropna().unique()),
        "troubled": troubled[["problem", "label", "status", "message"]].to_dict("records"),
        "disturbed": Counter(disturbed["label"]).most_common(),
    }


def _origins(experiments: Items, latest: dict[str, Any]) -> list[tuple[dict[str, Any], list[str]]]:
    """Each workflow that measured something, with the experiments that it measured."""
    found: dict[str, tuple[dict[str, Any], list[str]]] = {}
    for experiment in experiments:
        for origin in experiment.get("origins", [latest]):
            key = json.dumps({name: origin.get(name) for name in SHOWN_OF_AN_ORIGIN})
            found.setdefault(key, (origin, []))[1].append(experiment["id"])
    return list(found.values()) or [(latest, [])]


def _verdicts(claims: Items) -> Items:
    """A section for the papers' claims, and one for ours."""
    sections = []
    for name, title, is_ours in (("claims", "Claims", False), ("findings", "Our findings", True)):
        if rows := [one for one in claims if one.get("is_ours", False) == is_ours]:
            counts = Counter(one["verdict"] for one in rows).most_common()
            sections.append({"id": f"the.{name}", "title": title, "rows": rows, "counts": counts})
    return sections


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
        papers.setdefault(experiment["paper"], []).append(_section(experiment, results, origin))
    return environment.get_template("page.html.jinja").render(
        scale=results.scale,
        papers=papers,
        ids={experiment["id"] for experiment in experiments},
        claims=claims,
        verdicts=_verdicts(claims),
        origins=_origins(experiments, origin),
        embedded=lambda name: base64.b64encode((folder / name).read_bytes()).decode(),
    )
