"""Where the variables go. Weights are absolute, and lengths are in the picture's own units."""

import math

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import coo_array, csgraph, csr_array
from scipy.spatial.distance import cdist

from invcov.solvers.linalg.arrays import Floats

ASPECT = 1.45  # width over height, to suit a screen
LEAST_DISTANCE = 90.0  # in a small network: room for a name, and for edges to pass
DISC_SPACING = 15.0  # a module of k variables is a disc of radius DISC_SPACING * sqrt(k)
DISC_MARGIN = 22.0
SPRINGS_UP_TO = 300  # variables in a module; springs cost the square of that in every step
PIVOTS = 20


def spring_positions(weights: csr_array) -> Floats:
    """Fruchterman and Reingold's layout, spread until each variable has room for its name."""
    size = weights.shape[0]
    # A faint spring between all pairs keeps separate components from flying apart.
    springs = (weights.toarray() / weights.max() + 0.1 / size) * (1 - np.eye(size))
    points = _relaxed(springs, _by_distances(weights), steps=300)
    points = _principal(points) * (ASPECT, 1)
    points *= 0.75 * LEAST_DISTANCE * math.sqrt(size / 2 / (points**2).sum(axis=1).mean())
    for _ in range(200):
        apart = points[:, None] - points
        distances = np.linalg.norm(apart, axis=2) + np.diag(np.full(size, np.inf))
        shortfall = np.maximum(LEAST_DISTANCE - distances, 0)
        if shortfall.max() < 1:
            break
        points += 0.4 * (apart * (shortfall / distances)[:, :, None]).sum(axis=1)
    return points


def disc_positions(weights: csr_array, modules: np.ndarray) -> Floats:
    """Each module is a disc, placed as near as it can be to the modules that it is tied to."""
    _, disc_of, sizes = np.unique(modules, return_inverse=True, return_counts=True)
    entries = weights.tocoo()
    ends = disc_of[entries.row], disc_of[entries.col]
    ties = coo_array((entries.data, ends), shape=(len(sizes), len(sizes))).tocsr()
    radii = DISC_SPACING * np.sqrt(sizes)
    points = _disc_centres(radii, ties)[disc_of]
    for disc, radius in enumerate(radii):
        members = np.flatnonzero(disc_of == disc)
        sites = _sunflower(len(members))
        if len(members) > 3:
            sites = _assigned(sites, weights[members][:, members])
        points[members] += radius * sites
    return points


def _disc_centres(radii: Floats, ties: csr_array) -> Floats:
    reach = 1.5 * math.sqrt(((radii + DISC_MARGIN) ** 2).sum())
    sites = _sunflower(max(3000, 6 * len(radii))) * reach * (ASPECT, 1)
    across, down = sites.T.copy()
    clearance, centres = np.full(len(sites), np.inf), np.zeros((len(radii), 2))
    for disc, radius in enumerate(radii):
        row = slice(ties.indptr[disc], ties.indptr[disc + 1])
        placed = ties.indices[row] < disc
        pull, others = ties.data[row][placed], ties.indices[row][placed]
        # Halfway to the middle, so that a chain of modules curls up and fills the picture.
        x, y = pull @ centres[others] / pull.sum() / 2 if pull.any() else (0, 0)
        free = np.flatnonzero(clearance >= min(radius + DISC_MARGIN, clearance.max()))
        best = free[(((across[free] - x) / ASPECT) ** 2 + (down[free] - y) ** 2).argmin()]
        x, y = centres[disc] = sites[best]
        clearance = np.minimum(clearance, np.sqrt((across - x) ** 2 + (down - y) ** 2) - radius)
    return centres


def _sunflower(count: int) -> Floats:
    """Points spread evenly over the unit disc."""
    steps = np.arange(count) + 0.5
    angles = steps * math.pi * (3 - math.sqrt(5))
    return np.sqrt(steps / count)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def _assigned(sites: Floats, weights: csr_array) -> Floats:
    """A site for each variable, near its neighbours' sites. So no variable hides another."""
    wanted = _by_distances(weights)
    if len(sites) <= SPRINGS_UP_TO:
        wanted = _relaxed(weights.toarray() / (weights.max() or 1), wanted, steps=30)
    # Spread over the disc by rank, because the assignment is slow when many want one site.
    ranks = np.linalg.norm(wanted, axis=1).argsort().argsort()
    angles = np.arctan2(*wanted.T)
    wanted = np.sqrt(ranks / len(ranks))[:, None] * np.column_stack(
        [np.cos(angles), np.sin(angles)]
    )
    return sites[linear_sum_assignment(cdist(wanted, sites, "sqeuclidean"))[1]]


def _by_distances(weights: csr_array) -> Floats:
    """A rough layout in [-1, 1], from the numbers of edges to a few pivots (Harel and Koren)."""
    size, rng = weights.shape[0], np.random.default_rng(0)
    pivots = rng.permutation(size)[:PIVOTS]
    hops = csgraph.dijkstra(weights, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
    points = _principal(hops) + 0.1 * rng.standard_normal((size, 2))  # noise parts equal points
    return points / np.abs(points).max()


def _principal(points: Floats) -> Floats:
    """The centred points along their first two principal axes."""
    left, values, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return left[:, :2] * values[:2]


def _relaxed(springs: Floats, start: Floats, steps: int) -> Floats:
    graph = nx.from_numpy_array(springs)
    layout = nx.spring_layout(graph, pos=dict(enumerate(start)), iterations=steps, seed=0)
    return np.array([layout[node] for node in range(len(start))])
