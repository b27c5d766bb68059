"""The divide-and-conquer start of Hsieh, Dhillon, Ravikumar and Banerjee, NIPS 2012.

Each cluster of the graph of large covariances is solved loosely, as if the others were not there.
"""

from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.kernels.linalg.sparse import joined
from invcov.solvers.linalg.arrays import Floats, Indices, Sparse, diagonal_matrix
from invcov.solvers.linalg.partition import clusters

DIVIDE_FROM = 100  # variables in a cluster
MOST_STEPS = 10  # a cluster usually needs five
ENOUGH = 0.1  # |subgradient|_1 / |X|_1; the edges between the clusters leave more than that


def is_worth_dividing(size: int, count: int) -> bool:
    return 1 < count <= size / DIVIDE_FROM


def divided_start(
    graph: Sparse,
    variances: Floats,
    count: int,
    seed: int,
    steps_on: Callable[[Indices], Iterator[Iterate]],
) -> Sparse:
    """`steps_on` gives a method's iterates on the problem of some variables alone."""
    labels, parts = clusters(graph, count, seed), []
    for label in np.unique(labels):
        members = np.flatnonzero(labels == label).astype(np.intc)
        matrix = diagonal_matrix(1 / variances[members])
        for iterate in islice(steps_on(members), MOST_STEPS):
            matrix = iterate.matrix
            if iterate.info["subgradient_ratio"] < ENOUGH:
                break
        parts.append((matrix, members, np.ones(len(members))))
    return joined(len(labels), parts)
