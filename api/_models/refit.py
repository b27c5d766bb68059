"""The precision matrix of greatest likelihood on a given graph (Dempster 1972).

Each variance is first raised by a small share, its ridge, and the variable scaled back. That
weakens the correlations, removes no edge as a lasso penalty would, and gives an optimum however
few the rows.

Newton's method finds it where the graph has a sparse Cholesky factor, however strong the
dependence. Where the factor fills in, or the variables are few, sweeps go first: the problem is
also the graphical lasso with no penalty on the edges and a prohibitive one elsewhere. Newton's
method follows if they crawl.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components

from invcov._data.moments import Moments
from invcov._data.repair import semidefinite
from invcov._models.model import entries_at, rescaled
from invcov.solvers.engine.settings import Settings
from invcov.solvers.kernels.linalg.sparse import restricted
from invcov.solvers.linalg.arrays import Floats, Indices, Sparse, coordinates
from invcov.solvers.linalg.logdet_derivatives import Embedding, elimination_of
from invcov.solvers.precision.auto import SMALL_TOL, SMALL_UP_TO
from invcov.solvers.precision.on_graph import newton_on_graph
from invcov.solvers.precision.small import small_refit
from invcov.solvers.precision.solve import lazy_path
from invcov.solvers.result import SEVERITY, Result
from invcov.solvers.runtime import memory
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.screening.sources import source_of

TAIL_UP_TO = 400  # variables in the factor's dense part, at which Newton's method takes seconds
SWEEPS = 30  # weak dependence needs about ten, and strong dependence thousands
SMALL_SHARE = 0.1  # of tol; Newton's last step usually goes far beyond it too
LAST_SWEEPS = 200  # where Newton's method does not fit in memory


def refitted_result(
    lasso: Result, moments: Moments, ridges: Floats, options: Mapping[str, Any]
) -> Result:
    """On the graph of `lasso`. Variables without edges skip the solver."""
    # Filling the lasso's own pattern keeps an edge even if its weight comes out as exactly 0.
    matrix, clock, results = lasso.precision.copy(), Clock(options.get("time_limit")), []
    matrix.data[:] = 1
    degrees, is_alone = np.diff(matrix.indptr), np.ones(moments.size, bool)
    correlations = None if moments.is_wide else moments.correlations()
    for members in _parts(matrix):
        graph = restricted(lasso.precision, members, np.ones(len(members)))
        if correlations is None:
            data = _samples_of(members, moments)
        else:  # a matrix that was given as such may be indefinite, by more than any small ridge
            data = semidefinite(correlations[np.ix_(members, members)])[0]
        results.append(result := _solved(data, graph, ridges[members], options, clock))
        is_member = np.zeros(moments.size, bool)
        is_member[members], is_alone[members] = True, False
        found = entries_at(result.precision, *coordinates(graph)[:2])
        matrix.data[np.repeat(is_member, degrees)] = found
    ridges = np.where(is_alone, 0, ridges)
    offset = is_alone.sum() + np.log(moments.variances / (1 + ridges)).sum()
    return replace(
        max(results, key=lambda result: result.precision.nnz, default=lasso),
        precision=rescaled(matrix, np.sqrt((1 + ridges) / moments.variances)),
        objective=sum(result.objective for result in results) + float(offset),
        gap=sum((result.gap for result in results), 0.0),
        status=max((one.status for one in results), key=SEVERITY.index, default="converged"),
        seconds=clock.seconds,
    )


def _parts(graph: Sparse) -> Iterator[Indices]:
    """The components whose factors stay sparse, all together; then each of the others."""
    if graph.shape[0] <= SMALL_UP_TO:  # no factor is large
        yield from filter(len, [np.flatnonzero(np.diff(graph.indptr) > 1).astype(np.intc)])
        return
    labels, elimination = connected_components(graph, directed=False)[1], elimination_of(graph)
    filling = np.unique(labels[elimination.order[elimination.head :]])
    if (is_sparse := (np.diff(graph.indptr) > 1) & ~np.isin(labels, filling)).any():
        yield np.flatnonzero(is_sparse).astype(np.intc)
    for label in filling:
        yield np.flatnonzero(labels == label).astype(np.intc)


def _samples_of(variables: Indices, moments: Moments) -> Any:
    rows = moments.array[:, variables] * moments.variances[variables] ** -0.5
    return Moments(rows, moments.count, is_wide=True).for_solver()


def _solved(
    data: Any, graph: Sparse, ridge: Floats, options: Mapping[str, Any], clock: Clock
) -> Result:
    """With only the graph's entries free, and the ridge added to the unit variances."""
    tol = options.get("tol", Settings.tol)
    is_small = len(ridge) <= SMALL_UP_TO and isinstance(data, np.ndarray)
    is_free = tol >= SMALL_TOL and options.get("time_limit") is None
    if is_small and is_free and (result := small_refit(data, ridge, graph, SMALL_SHARE * tol)):
        return result
    embedding, (rows, cols, _) = Embedding(graph), coordinates(graph)
    if not memory.fits(embedding.work_bytes, None):
        return _swept(data, graph, ridge, {**options, "max_iter": LAST_SWEEPS}, clock)
    if embedding.tail > TAIL_UP_TO:
        swept = _swept(data, graph, ridge, {**options, "max_iter": SWEEPS}, clock)
        if swept.status in ("converged", "time_limit"):
            return swept
    targets = source_of(data).entries(rows, cols, 1) + ridge[rows] * (rows == cols)
    return newton_on_graph(embedding, targets, tol, clock)


def _swept(
    data: Any, graph: Sparse, ridge: Floats, options: Mapping[str, Any], clock: Clock
) -> Result:
    """By `auto`, since the lasso's own method may take no such penalty."""
    rows, cols, _ = coordinates(graph)
    shared = {name: options[name] for name in ("tol", "threads", "max_iter") if name in options}
    if (limit := options.get("time_limit")) is not None:
        shared["time_limit"] = max(limit - clock.seconds, 0)
    free = rows[rows < cols], cols[rows < cols], 0.0
    prohibitive = 2 * (1 + ridge.max())  # no two covariances of such variables differ by this much
    return next(lazy_path(data, [prohibitive], pair_penalties=free, ridge=ridge, **shared))
