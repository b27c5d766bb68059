"""The measurements of the BigQUIC experiments that are not plain runs."""

from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas
from scipy.sparse.linalg import spilu, splu

import invcov
from invcov.experiments.judging.case import Case
from invcov.solvers.linalg.partition import clusters
from invcov.solvers.precision.large.newton.blocks import boundary_counts

Rows = Iterator[dict[str, Any]]
MINIMUM_DEGREE: dict[str, Any] = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0}
MINIMUM_DEGREE["options"] = {"SymmetricMode": True}
FLOOR_TILES = (512, 2048)  # one that fits the cache, and one that keeps many threads busy
FLOOR_OPERATIONS = 1e11  # timed for each tile size; a larger product is scaled from these


def product_floor(case: Case) -> Rows:
    """Seconds for one triangle of the single-precision Y'Y, at the quicker of two tile sizes."""
    count, size = case.array.shape
    operations, rates = count * size**2, []
    for tile in {min(tile, size) for tile in FLOOR_TILES}:
        strip = np.asfortranarray(case.array[:, :tile], dtype=np.float32)
        out = blas.sgemm(1.0, strip, strip, trans_a=1)
        repeats = max(1, round(min(operations, FLOOR_OPERATIONS) / (2 * count * tile**2)))
        began = perf_counter()
        for _ in range(repeats):
            blas.sgemm(1.0, strip, strip, trans_a=1, c=out, overwrite_c=1)
        rates.append(repeats * 2 * count * tile**2 / (perf_counter() - began))
    yield {"floor_seconds": operations / max(rates), "gflops": max(rates) / 1e9}


def factor_entries(matrix: sparse.csc_array) -> int:
    """The nonzeros of a Cholesky factor, without forming it.

    A column's pattern, held as bits, is its own and its children's in the elimination tree.
    """
    inherited, total = dict[int, int](), 0
    for j in range(matrix.shape[0]):
        own = matrix.indices[matrix.indptr[j] : matrix.indptr[j + 1]].tolist()
        below = (inherited.pop(j, 0) | sum(1 << (i - j) for i in own if i > j)) & ~1
        total += 1 + below.bit_count()
        if below:
            step = (below & -below).bit_length() - 1  # to its parent
            inherited[j + step] = inherited.get(j + step, 0) | below >> step
    return total


def _random_definite(size: int, seed: int) -> sparse.csc_array:
    """With ten entries a row."""
    rng = np.random.default_rng(seed)
    rows, cols = rng.integers(size, size=(2, round(4.5 * size)))
    half = sparse.coo_array((rng.uniform(-1, 1, len(rows)), (rows, cols)), shape=(size, size))
    matrix = sparse.csc_array(half + half.T)
    return sparse.csc_array(matrix + sparse.diags_array(1 + abs(matrix).sum(axis=0)))


def cholesky_fill(size: int, seed: int) -> Rows:
    """A random definite matrix, factorised by SciPy's SuperLU."""
    matrix, began = _random_definite(size, seed), perf_counter()
    factors = splu(matrix, **MINIMUM_DEGREE)
    seconds = perf_counter() - began
    yield {"size": size, "entries": matrix.nnz, "fill": factors.L.nnz, "factor_seconds": seconds}


def counted_fill(size: int, seed: int) -> Rows:
    """The same factor's nonzeros, from its order alone."""
    matrix = _random_definite(size, seed)
    order = np.argsort(spilu(matrix, drop_tol=1, **MINIMUM_DEGREE).perm_c)  # it keeps no fill
    yield {"size": size, "entries": matrix.nnz, "fill": factor_entries(matrix[order][:, order])}


def boundary_nodes(case: Case, penalty: float, blocks: int, seed: int) -> Rows:
    """For each two blocks, the columns of W that one needs of the other at the optimum."""
    pattern = invcov.solve(case.data, penalty, penalize_diagonal=True).precision
    rows, cols = pattern.nonzero()
    shuffled = (np.random.default_rng(seed).permutation(case.size) % blocks).astype(np.intc)
    for partition, labels in (("clustered", clusters(pattern, blocks, seed)), ("random", shuffled)):
        counts = boundary_counts(rows, cols, labels)
        yield {"partition": partition, "counts": counts, "boundary": int(counts.sum())}


def _network(data: invcov.Samples, penalty: float, seed: int) -> dict[str, Any]:
    """Each variable's degree, and its module by Louvain's method, numbered by falling size."""
    import networkx as nx

    from invcov._output.modules import louvain_modules

    result = invcov.solve(data, penalty, method="bigquic", penalize_diagonal=True)
    edges = abs(sparse.triu(result.precision, 1, format="csr"))
    modules = louvain_modules(nx.from_scipy_sparse_array(edges), seed)
    module = np.empty(edges.shape[0], dtype=int)
    for number, members in enumerate(modules):
        module[list(members)] = number
    degree = np.diff(result.precision.indptr) - 1
    return {"penalty": penalty, "objective": result.objective, "degree": degree, "module": module}


def brain_network(case: Case, penalty: float, seed: int) -> Rows:
    from invcov.generators.fmri import cortex

    surface = cortex()
    yield _network(case.data, penalty, seed) | {
        "points": surface.points.round(1),
        "triangles": surface.triangles,
        "left_vertices": surface.left_vertices,
        "measured": surface.measured,
    }


def sheet_network(seed: int, side: int = 12) -> Rows:
    """The same rows for smooth noise on two flat sheets, which need no real data."""
    from scipy.ndimage import gaussian_filter
    from scipy.spatial import Delaunay

    noise = np.random.default_rng(seed).standard_normal((200, 2, side, side))
    series = gaussian_filter(noise, (0, 0, 1, 1)).reshape(200, -1)
    points = np.indices((2, side, side)).reshape(3, -1).T.astype(float)
    sheet = Delaunay(points[: side**2, 1:]).simplices
    yield _network(invcov.Samples(series, standardize=True), 0.6, seed) | {
        "points": points,
        "triangles": np.vstack([sheet, sheet + side**2]),
        "left_vertices": side**2,
        "measured": np.arange(len(points)),
    }
