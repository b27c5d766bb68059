"""A valid matrix from the last iterate of a large block, when there is no time for its factor."""

import math
from collections.abc import Callable

import numpy as np

from invcov.solvers.engine.iterate import Solution
from invcov.solvers.linalg import logdet as exact
from invcov.solvers.linalg.arrays import Floats, Sparse, diagonal_matrix, kernel_ready
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.linalg.probe import Probe
from invcov.solvers.runtime.clock import Clock

FACTOR_SECONDS = 0.6  # past the limit, for the usual proof of definiteness
CHANCE = 1e-9  # that a probe takes an indefinite matrix for a definite one
SHARES = (1.0, 0.9, 0.7, 0.4)  # of the entries off the diagonal: each is better conditioned


def _quick_logdet(matrix: Sparse) -> float | None:
    if matrix.shape[0] <= exact.AT_ONCE_UP_TO:
        return exact.definite_logdet(matrix, 1)
    probe = Probe.of(Inverse(matrix, Clock(), 1).unit, CHANCE, Clock())
    return probe.logdet() + float(np.log(matrix.diagonal()).sum()) if probe.is_definite else None


def probed_solution(
    iterate: Sparse, linear_terms: Callable[[Sparse], float], variances: Floats
) -> Solution:
    """A probe stands in for a large factor. So the objective is an estimate, and there is no gap.

    The iterate is shrunk towards its diagonal until it is definite, and better than any diagonal.
    """
    objective = len(variances) + float(np.log(variances).sum())
    best = Solution(diagonal_matrix(1 / variances), objective, math.inf)
    matrix, diagonal = iterate, iterate.diagonal()
    for share in SHARES if np.isfinite(matrix.data).all() and (diagonal > 0).all() else ():
        if share < 1:
            matrix = kernel_ready(share * iterate + diagonal_matrix((1 - share) * diagonal))
        logdet = _quick_logdet(matrix)
        if logdet is not None and (objective := linear_terms(matrix) - logdet) < best.objective:
            return Solution(matrix, objective, math.inf)
    return best
