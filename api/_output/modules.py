"""Groups of variables that are more strongly tied to each other than to the rest."""

from typing import Any

import networkx as nx
import numpy as np

from invcov._network import Network, edge_arrays


def indexed_graph(network: Network) -> Any:
    """The variables that have edges, by index, so that no result depends on string hashes."""
    rows, cols, weights, _ = edge_arrays(network)
    graph = nx.Graph()
    graph.add_weighted_edges_from(
        zip(rows.tolist(), cols.tolist(), np.abs(weights).tolist(), strict=True)
    )
    return graph


def louvain_modules(graph: Any, seed: int) -> list[set[int]]:
    """The Louvain communities of a weighted NetworkX graph, the largest first."""
    groups = nx.community.louvain_communities(graph, seed=seed) if len(graph) else []
    return sorted(groups, key=lambda group: (-len(group), min(group)))


def modules_of(network: Network, seed: int) -> list[int]:
    """Each variable's Louvain community, numbered from 1 by falling size; 0 if it has no edge."""
    numbers = [0] * len(network.names)
    for number, group in enumerate(louvain_modules(indexed_graph(network), seed), 1):
        for variable in group:
            numbers[variable] = number
    return numbers


def recorded_modules(network: Network) -> list[int]:
    """Those that the record has, or that it will have once the network is saved."""
    seed = network.record.get("settings", {}).get("seed", 0)
    return network.record.get("modules") or modules_of(network, seed)
