"""Two ways to test a large sparse matrix for definiteness and find its log-determinant."""

import math
from collections.abc import Callable

from invcov.solvers.linalg.arrays import Sparse
from invcov.solvers.linalg.cholesky import analyse, factorise
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.runtime.clock import Clock

MAX_TAIL = 6000  # variables in the dense part of a factor; it takes about a second

Factoriser = Callable[[SparseProblem, Sparse], tuple[float, Inverse] | None]


def by_schur_complements(problem: SparseProblem, matrix: Sparse) -> tuple[float, Inverse] | None:
    inverse = Inverse(matrix, problem.clock, problem.threads)
    # The error is quadratic in the residual, and must stay well below the decrease sought.
    logdet = inverse.schur_logdet(min(1e-6, max(0.01 * math.sqrt(problem.tol), 1e-9)))
    return None if logdet is None else (logdet, inverse)


def by_cholesky_if_small(problem: SparseProblem, matrix: Sparse) -> tuple[float, Inverse] | None:
    head = analyse(matrix)
    tail = head.size - head.head
    if tail > MAX_TAIL or 8 * tail**2 + 20 * head.entries > problem.memory / 2:
        return by_schur_complements(problem, matrix)
    if (factor := factorise(matrix, head)) is None:
        return None
    inverse = Inverse(matrix, problem.clock, problem.threads)
    is_cheap = 2 * head.entries + tail**2 < 10 * matrix.nnz  # as a few steps of the iteration
    return factor.logdet, inverse.with_factor(factor) if is_cheap else inverse


def is_definite(matrix: Sparse) -> bool:
    size = matrix.shape[0]
    if size <= MAX_TAIL or matrix.nnz > size**2 / 100 or size - analyse(matrix).head <= MAX_TAIL:
        return factorise(matrix) is not None
    return Inverse(matrix, Clock(), 1).schur_logdet(1e-6) is not None
