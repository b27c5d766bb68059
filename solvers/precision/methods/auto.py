"""`auto`: for each component the dense or the sparse method, by what is cheap to see."""

from dataclasses import replace

import numpy as np

from invcov.solvers.kernels.conjugate import Batch, ConjugateGradients
from invcov.solvers.kernels.sparse import assemble
from invcov.solvers.precision.large.problem import SparseProblem, coordinates
from invcov.solvers.precision.methods import mixed_glasso, sparse_newton
from invcov.solvers.screening.cache import Screener
from invcov.solvers.screening.pairs import sampled_variables

DENSE, SPARSE = mixed_glasso.METHOD, sparse_newton.METHOD
SPARSE_FROM = 2000  # variables; below this the dense method is quick whatever W looks like
MAX_SPARSE_DEGREE = 30
SPARSE_SHARE = 40  # the sparse method wins when a column of W touches under 1 in this many


def has_few_edges(size: int, penalty: float, screener: Screener) -> bool:
    """Whether a component is large and thin enough for a closer look."""
    return (
        size >= SPARSE_FROM
        and 2 * screener.census.pairs_above(penalty) < MAX_SPARSE_DEGREE * size
        and screener.fits(penalty)
    )


def inverse_looks_sparse(problem: SparseProblem) -> bool:
    """Try some columns of the inverse of a stand-in for X: S thresholded, made definite."""
    size = problem.size
    rows, cols, covariance = coordinates(problem.near)
    deviations = np.sqrt(problem.near.diagonal())
    excess = np.maximum(np.abs(covariance) - problem.penalty_at(rows, cols), 0)
    excess = np.where(rows == cols, 0.0, excess / (deviations[rows] * deviations[cols]))
    diagonal = 1 + np.bincount(rows, excess, size)[rows]
    stand_in = assemble(size, rows, cols, np.where(rows == cols, diagonal, -excess))
    batch = Batch(sampled_variables(size)[:32])
    ConjugateGradients(stand_in, 1e-6, False, 1).solve_sparse(batch, size // SPARSE_SHARE)
    return len(batch.unsolved()) <= len(batch.columns) // 8


METHOD = replace(
    DENSE,
    name="auto",
    summary="For each component, mixed-glasso or sparse-newton, whichever should be quicker",
)
