"""The order of the variables in `mixed-glasso`, which fits a few adjacent columns at once.

Columns of one batch miss each other's change, so they should not be neighbours in the graph. But
successive batches should be, since they then need the same rows of W, which are still in the cache.
So a tour of the graph is cut into lanes, and each batch takes the next variable of every lane.
"""

import numpy as np

from invcov.solvers.kernels.screening.screened_matrix import grouped_order
from invcov.solvers.linalg.arrays import Indices
from invcov.solvers.precision.large.method import sparse_block
from invcov.solvers.precision.whole import WholeProblem
from invcov.solvers.runtime.threads import PARALLEL_FROM
from invcov.solvers.screening.sources import MatrixSource

# Lanes, where |S| passes the penalty on up to these shares of the pairs. A wide batch writes whole
# cache lines of W's columns, and in a narrow one fewer columns are neighbours.
LANES = ((16, 0.01), (8, 0.06), (4, np.inf))


def in_lanes(whole: WholeProblem, members: Indices) -> tuple[Indices, int]:
    """The members in that order, and the number of lanes."""
    if len(members) < PARALLEL_FROM:
        return members, 1
    toured, degree = _toured(whole, members)
    lanes = next(count for count, most in LANES if degree <= most * len(members))
    if (earlier := whole.warm.order_of(members, lanes)) is not None:
        return earlier, lanes
    places = np.arange(-(-len(members) // lanes) * lanes).reshape(lanes, -1).T.ravel()
    return toured[places[places < len(members)]], lanes


def _toured(whole: WholeProblem, members: Indices) -> tuple[Indices, float]:
    """With the mean degree. Samples that were too crowded to screen stay in their own order."""
    if isinstance(whole.source, MatrixSource):
        _, degrees, order = whole.tour
        is_member = np.zeros(whole.size, bool)
        is_member[members] = True
        return order[is_member[order]], float(degrees[members].sum()) / len(members)
    if not (whole.has_one_positive_penalty and whole.screener.covers(float(whole.penalty))):
        return members, np.inf
    block = sparse_block(whole, members, whole.scale(members))
    return members[grouped_order(block, members[:0])], block.near.nnz / len(members) - 1
