"""The self-contained HTML page."""

from collections import defaultdict
from importlib.resources import files
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from invcov._network import WEIGHT_NAMES, Network, edge_arrays
from invcov._output import drawing
from invcov._output.modules import indexed_graph

DRAWN_VARIABLES = 1200
DRAWN_IN_MODULE = 400
DRAWN_EDGES = 4000
LABELLED_VARIABLES = 60  # with more than this, only each module's hub is labelled
LISTED_EDGES = 25
LISTED_MODULES = 40
LISTED_MEMBERS = 300
COLOURS = [
    "#4477aa",
    "#ee7733",
    "#228833",
    "#cc3311",
    "#aa3377",
    "#33bbee",
    "#ccbb44",
    "#009988",
    "#882255",
    "#332288",
    "#ee99aa",
    "#999933",
    "#775533",
    "#88cc66",
]
CRITERIA = {
    "ebic": ("EBIC", "The least score wins."),
    "cv": ("Held-out loss", "Minus the log-likelihood of a held-out row; the least wins."),
    "stars": ("Instability", "The smallest penalty before the threshold is passed wins."),
}


def page_html(network: Network) -> str:
    record, names, modules = network.record, network.names, network.record["modules"]
    rows, cols, weights, _ = edge_arrays(network)
    strength = np.bincount(np.r_[rows, cols], np.tile(np.abs(weights), 2), len(names))
    members = defaultdict(list)
    for variable in np.argsort(-strength, kind="stable").tolist():
        members[modules[variable]].append(variable)
    alone = members.pop(0, [])
    order = np.argsort(-np.abs(weights), kind="stable")
    edges = list(
        zip(rows[order].tolist(), cols[order].tolist(), weights[order].tolist(), strict=True)
    )
    selection = record["selection"]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = (files("invcov._output") / "page.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        record=record,
        names=names,
        weight_name=WEIGHT_NAMES[network.model].replace("_", " "),
        picture=_picture(network, members, edges, strength) if edges else None,
        strongest=edges[:LISTED_EDGES],
        modules=[(n, _colour(n), members[n]) for n in sorted(members)[:LISTED_MODULES]],
        module_count=len(members),
        listed_members=LISTED_MEMBERS,
        alone=alone,
        criterion=selection and CRITERIA[selection["criterion"]],
        curve=selection and drawing.curve(selection, record["penalty"]),
    )


def _colour(module: int) -> str:
    return COLOURS[(module - 1) % len(COLOURS)]


def _picture(
    network: Network,
    members: dict[int, list[int]],
    edges: list[tuple[int, int, float]],
    strength: np.ndarray,
) -> dict[str, Any]:
    modules = network.record["modules"]
    candidates = [node for number in sorted(members) for node in members[number][:DRAWN_IN_MODULE]]
    drawn = sorted(candidates, key=lambda node: -strength[node])[:DRAWN_VARIABLES]
    places = drawing.positions(indexed_graph(network).subgraph(drawn), modules)
    points = np.array(list(places.values()))
    is_small = len(drawn) <= LABELLED_VARIABLES
    spread = 3.0 if is_small else 1.0  # room for every label
    extent = np.maximum(np.ptp(points, axis=0) * spread + (180, 60), (800, 300))
    shift = extent / 2 - spread * (points.min(axis=0) + points.max(axis=0)) / 2
    at = {node: (spread * place + shift).round(1).tolist() for node, place in places.items()}
    hubs = {members[number][0] for number in sorted(members)[:LISTED_MODULES]}
    lines = [edge for edge in edges if edge[0] in at and edge[1] in at][:DRAWN_EDGES]
    return {
        "extent": extent.round().tolist(),
        "at": at,
        "lines": [(*edge, round(abs(edge[2] / edges[0][2]), 3)) for edge in reversed(lines)],
        "nodes": [
            {
                "index": node,
                "module": modules[node],
                "colour": _colour(modules[node]),
                "radius": round(4 + 5 * float(strength[node] / strength.max()), 1),
                "labelled": is_small or node in hubs,
            }
            for node in drawn
        ],
    }
