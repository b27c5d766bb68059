"""Whether a large sparse matrix is positive definite, and its log-determinant."""

import math

from invcov.solvers.kernels.large_scale.incomplete_cholesky import IncompleteCholesky
from invcov.solvers.kernels.large_scale.stored_dual import StoredDual
from invcov.solvers.kernels.linalg.supernodes import Supernodes
from invcov.solvers.linalg.arrays import Sparse
from invcov.solvers.linalg.cholesky import analyse, factorise
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.linalg.logdet import planned
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.runtime.clock import Clock

MAX_TAIL = 6000  # variables in the dense part of a factor; it takes about a second
ANALYSE_UP_TO = 10_000  # variables; beyond, an incomplete factor is quicker where W decays
PROVING_THRESHOLDS = (2e-3, 3e-4, 3e-5)  # the first is enough unless X is close to singular
PROVING_RESIDUAL = 1e-6  # far below any eigenvector's largest entry, which is at least 1 / sqrt(p)
FIRST_THRESHOLD = 0.2  # times sqrt(tol); a third of this is usually fine enough
ROUGH_THRESHOLD = 1e-4  # for an iterate that has no certificate, and is wanted at once
LOGDET_SHARE = 0.05  # of the gap that is allowed, which the log-determinant's error may take


def small_factor(
    problem: SparseProblem, matrix: Sparse, replaces_whole_dual: bool
) -> Supernodes | None:
    """The plan of an exact factor that fits, and costs little, or less than a whole W's sweeps."""
    size = problem.size
    if not replaces_whole_dual and (size > ANALYSE_UP_TO or size**2 / 8 > problem.memory / 4):
        return None
    plan = planned(matrix, problem.clock)
    tail = size - plan.head
    is_quick = 3 * plan.flops + tail**3 <= MAX_TAIL**3 or replaces_whole_dual
    return plan if is_quick and 4 * tail**2 + 10 * plan.entries <= problem.memory / 2 else None


def by_incomplete_factors(
    problem: SparseProblem, matrix: Sparse, dual: StoredDual | None, error: float
) -> float | None:
    """None unless the matrix is shown to be definite. `error` is its gap for each variable.

    A W near its inverse corrects the factor's log-determinant. What is left falls fivefold when
    the threshold falls threefold, which tells from two factors how exact the second is.
    """
    is_proved = any(_incomplete(problem, matrix, size, True) for size in PROVING_THRESHOLDS)
    if error == math.inf:
        factor = _incomplete(problem, matrix, ROUGH_THRESHOLD, False, dual) if is_proved else None
        return None if factor is None else factor.logdet
    allowed = min(max(problem.tol, error), 1e-4)
    threshold, last = FIRST_THRESHOLD * math.sqrt(allowed), math.inf
    while is_proved and dual and (factor := _incomplete(problem, matrix, threshold, False, dual)):
        if abs(factor.logdet - last) / 4 <= LOGDET_SHARE * max(allowed, 1e-12) * problem.size:
            return factor.logdet
        threshold, last = threshold / 3, factor.logdet
    # The error of Schur complements is quadratic in the residual. Only tight ones prove anything.
    residual = LOGDET_SHARE * math.sqrt(allowed)
    residual = max(residual if is_proved else min(residual, PROVING_RESIDUAL), 1e-9)
    return problem.inverse_of(matrix).schur_logdet(residual)


def _incomplete(
    problem: SparseProblem,
    matrix: Sparse,
    threshold: float,
    proving: bool,
    dual: StoredDual | None = None,
) -> IncompleteCholesky | None:
    factor = IncompleteCholesky(matrix, threshold, proving, dual)
    columns = problem.clock.chunks(problem.size, 64, "factorising")
    return factor if all(factor.eliminate(*chunk) for chunk in columns) else None


def is_definite(matrix: Sparse) -> bool:
    size = matrix.shape[0]
    if size <= MAX_TAIL or matrix.nnz > size**2 / 100:
        return factorise(matrix) is not None
    if IncompleteCholesky(matrix, PROVING_THRESHOLDS[0], True).eliminate(0, size):
        return True
    if size - analyse(matrix).head <= MAX_TAIL:
        return factorise(matrix) is not None
    return Inverse(matrix, Clock(), 1).schur_logdet(PROVING_RESIDUAL) is not None
