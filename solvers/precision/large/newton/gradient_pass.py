"""One pass over all columns of W: the free set, its gradient, and the certificate.

Let C be the least subgradient, so that U = W + C is the certificate's dual point and
d^2 = trace(X C X C). The columns are inexact, with residuals R. C is 1-Lipschitz in each entry
of W and is read from one triangle, so its error adds at most sqrt(2) |X| |W| |R|_F to d. Both
norms are bounded by absolute column sums, on the scale on which X has a unit diagonal.
"""

import math
from dataclasses import dataclass

import numpy as np

from invcov.solvers.kernels.descent.newton_sparse import trace_of_product_squared
from invcov.solvers.kernels.linalg.conjugate_gradients import ColumnBatch
from invcov.solvers.kernels.linalg.sparse import trusted_csr
from invcov.solvers.linalg.arrays import Floats, Indices, Sparse, kernel_ready, places_in
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.runtime.work import add_flops


@dataclass(frozen=True)
class Distance:
    """The certificate's d, as inexact columns give it.

    Attributes:
        error: The most that the true one is larger by. Infinite unless the residuals were measured.
        condition: About an upper bound on X's condition number.
    """

    found: float
    error: float
    condition: float


def gradient_pass(
    problem: SparseProblem, inverse: Inverse, tolerance: float, is_measured: bool = False
) -> tuple[FreeSet, Distance]:
    size, matrix = problem.size, inverse.matrix
    # Outside these pairs, S is so far inside the box that only a large W makes a pair free.
    pattern = kernel_ready(_marks(problem.near) + _marks(matrix))
    least = problem.root * math.sqrt(problem.slack)
    found, squares, column_sum, residual_sum = [], 0.0, 0.0, 0.0
    every = np.arange(size, dtype=np.intc)
    for batch in inverse.batches(every, tolerance, "gradient", least, pattern, False, is_measured):
        found.append(_free_pairs(problem, matrix, batch))
        squares += batch.residual_squares.sum()
        column_sum = max(column_sum, batch.absolute_sum.max())
        residual_sum = max(residual_sum, batch.residual_sum.max())
    free = FreeSet(size, *(np.concatenate(parts) for parts in zip(*found, strict=True)))

    condition = float(abs(inverse.unit).sum(axis=1).max() * column_sum)
    error = (
        math.sqrt(2 * squares) * condition / (1 - residual_sum) if residual_sum < 1 else math.inf
    )
    distance = _distance(problem, matrix, free.pruned_matrix(free.subgradient))
    return free, Distance(distance, float(error), condition)


def _marks(matrix: Sparse) -> Sparse:
    return trusted_csr(np.ones(matrix.nnz), matrix.indices, matrix.indptr)


def _free_pairs(
    problem: SparseProblem, matrix: Sparse, batch: ColumnBatch
) -> tuple[Indices, Indices, Floats, Floats, Floats, Floats]:
    """The fields of the free set, for these columns: equation 2."""
    starts, cols, inverse = batch.packed()
    rows = np.repeat(batch.columns, np.diff(starts))
    in_matrix, in_near = places_in(matrix, rows, cols), places_in(problem.near, rows, cols)
    values = np.where(in_matrix < 0, 0.0, matrix.data[in_matrix])
    covariance, far = problem.near.data[in_near], np.flatnonzero(in_near < 0)
    covariance[far] = problem.entries(rows[far], cols[far])
    gradient, penalty = covariance - inverse, problem.penalty_at(rows, cols)
    add_flops(2 * len(rows))
    kept = np.flatnonzero((values != 0) | (np.abs(gradient) > penalty))
    kept = kept[np.argsort(rows[kept].astype(np.int64) * problem.size + cols[kept], kind="stable")]
    return rows[kept], cols[kept], values[kept], covariance[kept], gradient[kept], penalty[kept]


def _distance(problem: SparseProblem, matrix: Sparse, correction: Sparse) -> float:
    scratch = np.zeros(problem.size)
    strides = problem.clock.strides(problem.size, 256)
    trace = sum(trace_of_product_squared(matrix, correction, *rows, scratch) for rows in strides)
    return math.sqrt(abs(trace))
