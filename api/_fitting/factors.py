"""The step of a fit that allows for hidden factors, or says that it should have been asked for."""

import math
from typing import Any

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree

from invcov._data.factors import (
    VARIABLES_PER_FACTOR,
    Factors,
    factor_shares,
    most_factors,
    without_factors,
)
from invcov._data.moments import Moments
from invcov._fitting.progress import Listener
from invcov._fitting.request import Request
from invcov._messages import Message, Notes, refusal
from invcov._selection.factor_count import chosen_factors
from invcov._selection.regressions import Regressions
from invcov.solvers.linalg.arrays import Sparse, coordinates, diagonal_matrix, kernel_ready
from invcov.solvers.screening.sources import source_of

DOMINANT_SHARE = 0.2  # of the variance
# A sparse graph's largest eigenvalue seldom comes near this, however many variables it has.
DOMINANT_EIGENVALUE = 8
# A strong chain's does. But one edge for each variable explains it, where a factor needs many.
SPARSE_EDGES = 1.5
DENSE_EDGES = 20  # for each variable; no tree hides among so many, and regressions get slow


def hidden_factors(moments: Moments, request: Request, listener: Listener) -> Factors:
    """As many as were asked for, or else as many as the data call for."""
    listener.stage("looking for hidden factors")
    if request.factors is None:
        return chosen_factors(moments, request.gamma)
    if request.factors > (most := most_factors(moments)):
        raise refusal(
            "{--factors:{count}} is too many: each needs {each} variables and as many "
            "observations, which allows {most}",
            count=request.factors,
            each=VARIABLES_PER_FACTOR,
            most=most,
        )
    return without_factors(moments, request.factors)


def note_factors(moments: Moments, graph: Sparse, note: Notes) -> None:
    """Name the option, if a few factors dominate and the graph is dense enough to show it."""
    if (graph.nnz - moments.size) / 2 <= SPARSE_EDGES * moments.size:
        return
    shares = factor_shares(moments) if moments.size > DOMINANT_EIGENVALUE else np.empty(0)
    is_dominant = shares.sum() >= DOMINANT_SHARE and shares[0] * moments.size >= DOMINANT_EIGENVALUE
    if is_dominant and not _is_nearly_a_tree(moments, graph):
        template = (
            "{subject} {share:.0%} of the variance. A hidden cause, such as a market or a batch, "
            "gives false edges; {--latent} fits the network given such factors"
        )
        subject = "one factor carries" if len(shares) == 1 else f"{len(shares)} factors carry"
        note(Message(template, subject=subject, share=float(shares.sum())))


def _is_nearly_a_tree(moments: Moments, graph: Sparse) -> bool:
    """Whether the edges beyond the strongest spanning tree explain little more than noise would.

    The lasso adds many such edges to a very strong chain, so their number cannot tell.
    """
    size, count = moments.size, moments.count
    if count is None or graph.nnz > 2 * DENSE_EDGES * size:
        return False
    rows, cols, _ = coordinates(graph)
    strengths = np.abs(source_of(moments.for_solver()).entries(rows, cols, 1))
    distances = graph.copy()
    distances.data = 2 - strengths / np.sqrt(moments.variances[rows] * moments.variances[cols])
    half = minimum_spanning_tree(distances)
    tree, regressions = (
        kernel_ready(half + half.T + diagonal_matrix(np.ones(size))),
        Regressions(moments),
    )
    surplus = (
        regressions.explained(graph) - regressions.explained(tree) - (graph.nnz - tree.nnz) / 2
    )
    return surplus < (SPARSE_EDGES - 1) * size * math.log(count)  # BIC's charge for so many edges


def factors_record(factors: Factors, request: Request) -> dict[str, Any]:
    """The record's entry."""
    return {
        "count": len(factors.loadings),
        "chosen": request.factors is None,
        "shares": np.square(factors.loadings).mean(axis=1).tolist(),
        "loadings": factors.loadings.tolist(),
    }
