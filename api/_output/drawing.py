"""Where the page's pictures put things: the network, and the selection curve."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np

SPACING = 15.0  # a module of k variables is a disc of radius SPACING * sqrt(k)
MARGIN = 16.0
CURVE_BOX = (90, 700, 230, 16)  # left, right, bottom, top


def positions(graph: Any, modules: list[int]) -> dict[int, np.ndarray]:
    """Each module is a disc, placed as near as it can be to the modules that it is tied to."""
    members = defaultdict(list)
    for node in sorted(graph):
        members[modules[node]].append(node)
    ties: dict[tuple[int, int], float] = defaultdict(float)
    for one, other, weight in graph.edges(data="weight"):
        ties[modules[one], modules[other]] += weight
        ties[modules[other], modules[one]] += weight
    numbers = sorted(members)
    radii = np.array([SPACING * math.sqrt(len(members[number])) for number in numbers])
    centres = np.zeros((len(numbers), 2))
    reach = 2 * math.sqrt(((radii + MARGIN) ** 2).sum())
    sites = _sunflower(3000) * reach * (1.3, 1)
    clearance = np.full(len(sites), np.inf)
    placed: dict[int, np.ndarray] = {}
    for index, number in enumerate(numbers):
        free = sites[clearance >= min(radii[index] + MARGIN, clearance.max())]
        pull = np.array([ties.get((number, other), 0.0) for other in numbers[:index]])
        target = pull @ centres[:index] / pull.sum() / 2 if pull.any() else np.zeros(2)
        centres[index] = free[np.linalg.norm((free - target) / (1.5, 1), axis=1).argmin()]
        distances = np.linalg.norm(sites - centres[index], axis=1)
        clearance = np.minimum(clearance, distances - radii[index])
        disc = _in_disc(graph, members[number])
        placed |= dict(zip(members[number], centres[index] + radii[index] * disc, strict=True))
    return placed


def _sunflower(count: int) -> np.ndarray:
    """Points spread evenly over the unit disc."""
    steps = np.arange(count) + 0.5
    angles = steps * math.pi * (3 - math.sqrt(5))
    return np.sqrt(steps / count)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def _in_disc(graph: Any, nodes: list[int]) -> np.ndarray:
    """A spring layout, snapped to evenly spread points so that no variable hides another."""
    from scipy.optimize import linear_sum_assignment
    from scipy.spatial.distance import cdist

    sites = _sunflower(len(nodes))
    if len(nodes) <= 3:
        return sites
    weights = nx.to_numpy_array(graph, nodes)
    layout = nx.spring_layout(nx.from_numpy_array(weights / (weights.max() or 1)), seed=0)
    wanted = np.array([layout[index] for index in range(len(nodes))])
    return sites[linear_sum_assignment(cdist(wanted, sites, "sqeuclidean"))[1]]


def curve(selection: Mapping[str, Any], chosen: float) -> dict[str, Any] | None:
    """The scores against the penalty, on a logarithmic axis."""
    scored = [row for row in selection["scores"] if row["score"] is not None and row["penalty"] > 0]
    if len(scored) < 2:
        return None
    left, right, bottom, top = CURVE_BOX
    logs = np.log10([row["penalty"] for row in scored])
    scores = np.array([row["score"] for row in scored])
    xs = left + 12 + (right - left - 24) * (logs - logs.min()) / np.ptp(logs)
    ys = bottom - 12 - (bottom - top - 24) * (scores - scores.min()) / (np.ptp(scores) or 1)
    return {
        "box": CURVE_BOX,
        "points": [
            {**row, "x": round(x, 1), "y": round(y, 1), "chosen": row["penalty"] == chosen}
            for row, x, y in zip(scored, xs.tolist(), ys.tolist(), strict=True)
        ],
        "x_ticks": [
            (round(x, 1), f"{10**value:.2g}")
            for x, value in zip(
                np.linspace(xs.min(), xs.max(), 6),
                np.linspace(logs.min(), logs.max(), 6),
                strict=True,
            )
        ],
        "y_ticks": [
            (round(y, 1), f"{value:,.0f}" if np.ptp(scores) > 50 else f"{value:.4g}")
            for y, value in zip(
                np.linspace(ys.max(), ys.min(), 4),
                np.linspace(scores.min(), scores.max(), 4),
                strict=True,
            )
        ],
    }
