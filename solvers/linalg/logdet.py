"""The log-determinant of a sparse matrix, which also shows that it is positive definite.

No inverse follows, so the factor can be in supernodes, with its dense tail in half a square.
"""

import math
from collections.abc import Iterable

from invcov.solvers.kernels.linalg.dense import mirror_lower, put_upper
from invcov.solvers.kernels.linalg.packed_cholesky import Strips
from invcov.solvers.kernels.linalg.supernodal_cholesky import SupernodalFactor
from invcov.solvers.kernels.linalg.supernodes import Supernodes
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.linalg.cholesky import factorise
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.threads import blas_threads

AT_ONCE_UP_TO = 2500  # variables; such a factor takes a moment, and is not interrupted
STRIPS_FROM = 200  # variables; below this, one LAPACK call is quicker and memory no concern


def planned(matrix: Sparse, clock: Clock | None = None) -> Supernodes:
    """The factor's order and size. Finding them takes an eighth of a byte for each pair."""
    plan = Supernodes(matrix)
    while plan.advance():
        if clock and plan.size > AT_ONCE_UP_TO:
            clock.check("factorising")
    return plan


def definite_logdet(
    matrix: Sparse, threads: int, clock: Clock | None = None, plan: Supernodes | None = None
) -> float | None:
    """None unless the matrix is positive definite. It does not wake BLAS's threads."""
    size = matrix.shape[0]
    if size < STRIPS_FROM:
        factor = factorise(matrix)
        return None if factor is None else factor.logdet
    plan, clock = plan or planned(matrix, clock), clock if size > AT_ONCE_UP_TO else None
    tail = Strips(size - plan.head, _strip_height(size - plan.head))
    head = SupernodalFactor(plan, matrix, tail.values, tail.starts, threads)
    with blas_threads(1):
        if not all(head.factorise(*piece) for piece in _pieces(plan.count, 1, clock)):
            return None
        tail_logdet = _logdet_of(tail, threads, clock)
    total = None if tail_logdet is None else head.logdet + tail_logdet
    return total if total is not None and math.isfinite(total) else None


def logdet_within(
    matrix: Sparse, symmetric: Floats, threads: int, clock: Clock | None = None
) -> float | None:
    """The same in no memory of its own: a triangle of `symmetric` is borrowed, and restored."""
    size, diagonal = len(symmetric), symmetric.diagonal().copy()
    height = _strip_height(size)
    blocks = [symmetric[top : top + height, top : top + height] for top in range(0, size, height)]
    saved = [block.copy() for block in blocks]
    try:
        put_upper(matrix, symmetric)
        with blas_threads(1):
            strips = Strips(size, height, symmetric)
            return _logdet_of(strips, threads, clock if size > AT_ONCE_UP_TO else None)
    finally:
        for block, entries in zip(blocks, saved, strict=True):
            block[:] = entries
        mirror_lower(symmetric, diagonal)


def _strip_height(size: int) -> int:
    """Tall strips suit BLAS, and many strips keep the threads busy."""
    return min(max(size // 512 * 16, 48), 256)


def _pieces(count: int, first: int, clock: Clock | None) -> Iterable[tuple[int, int]]:
    return clock.chunks(count, first, "factorising") if clock else [(0, count)]


def _logdet_of(strips: Strips, threads: int, clock: Clock | None) -> float | None:
    pieces = _pieces(strips.count, threads, clock)
    return strips.logdet() if all(strips.factorise(*one, threads) for one in pieces) else None
