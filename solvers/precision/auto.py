"""Every choice that `auto` makes. The first row whose conditions hold decides.

Asked of         Conditions                                              Choice
---------------  ------------------------------------------------------  ----------------------
`Samples`        under SPARSE_FROM variables, and S fits in memory       form S
                 otherwise                                               screen without S
the problem      S is formed, up to SMALL_UP_TO variables, one positive  `small.py`, and the
                 penalty, tol from SMALL_TOL, and no limit or callback   rows below if it fails
each component   a penalty matrix, or a penalty of 0                     `mixed-glasso`
                 the dense method's arrays would not fit                 `sparse-newton`
                 from SPARSE_FROM variables, a mean degree under         `sparse-newton`
                 MAX_SPARSE_DEGREE, and a sparse inverse
                 otherwise                                               `mixed-glasso`
"""

from dataclasses import replace

import numpy as np

from invcov.solvers.engine.method import Method
from invcov.solvers.engine.settings import Settings
from invcov.solvers.kernels.conjugate import ColumnBatch, ConjugateGradients
from invcov.solvers.kernels.sparse import assemble
from invcov.solvers.linalg.arrays import Floats, Indices
from invcov.solvers.precision.large.problem import SparseProblem, coordinates
from invcov.solvers.precision.methods import mixed_glasso, sparse_newton
from invcov.solvers.precision.scaling import WholeProblem
from invcov.solvers.runtime import memory
from invcov.solvers.screening.cache import Screener
from invcov.solvers.screening.pairs import sampled_variables

DENSE, SPARSE = mixed_glasso.METHOD, sparse_newton.METHOD
SMALL_UP_TO = 128  # variables; up to here, blocks and the driver cost more than the sweeps
SMALL_TOL = 1e-9  # the least tol that single precision reliably reaches
SPARSE_FROM = 2000  # variables; below this the dense method is quick whatever W looks like
MAX_SPARSE_DEGREE = 30  # the inverse of a denser graph is not worth probing
SPARSE_SHARE = 40  # the sparse method wins when a column of W touches under 1 in this many


def is_worth_forming(size: int, method: Method, settings: Settings) -> bool:
    """A small S is quicker to form than to screen, for `auto` as for any dense method."""
    if method.is_matrix_free or size >= SPARSE_FROM:
        return False
    return memory.fits(8 * (method.arrays + 1) * size**2, settings.memory_limit)


def tries_small_first(size: int, penalty: float | Floats, settings: Settings) -> bool:
    limits = (settings.max_iter, settings.time_limit, settings.memory_limit, settings.callback)
    return (
        size <= SMALL_UP_TO
        and isinstance(penalty, float)
        and penalty > 0
        and settings.tol >= SMALL_TOL
        and limits == (None,) * 4
        and not settings.progress
    )


def choose(whole: WholeProblem, members: Indices) -> tuple[Method, SparseProblem | None]:
    """The method for one component, and its sparse problem if choosing has built that."""
    size = len(members)
    if not whole.has_one_positive_penalty:
        return DENSE, None
    if not whole.fits_densely(size, DENSE):
        return SPARSE, None
    if has_few_edges(size, float(whole.penalty), whole.screener):
        problem = whole.sparse_block(members)
        if inverse_looks_sparse(problem):
            return SPARSE, problem
    return DENSE, None


def has_few_edges(size: int, penalty: float, screener: Screener) -> bool:
    """Whether a component is large and thin enough for a closer look."""
    return (
        size >= SPARSE_FROM
        and 2 * screener.sample.pairs_above(penalty) < MAX_SPARSE_DEGREE * size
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
    batch = ColumnBatch(sampled_variables(size)[:32])
    ConjugateGradients(stand_in, 1e-6, False, 1).solve_sparse(batch, size // SPARSE_SHARE)
    return len(batch.unsolved()) <= len(batch.columns) // 8


METHOD = replace(
    DENSE,
    name="auto",
    summary="For each component, mixed-glasso or sparse-newton, whichever should be quicker",
)
