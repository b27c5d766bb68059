"""The judge of every method and peer. It shares no arithmetic with the solvers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from invcov.experiments.judging.case import Case
from invcov.solvers.runtime.threads import safe_for_syrk

Floats = NDArray[np.float64]
DENSE_UP_TO = 2500  # larger problems given as samples are judged without forming S
NONZERO = 1e-6  # the QUIC paper's threshold for the dense iterates of dual methods
SIZEABLE = 1e-3  # Wang's shares of nonzeros are those of the entries above this
ASYMMETRY = 1e-10  # of the largest diagonal entry: rounding, and no more
PAIRS_AT_ONCE = 4096  # their rows of the data take some megabytes
SAMPLED_ROWS = 16  # of the inverse: next to nothing beside the factor
STRIP = 64  # rows that stay in the cache while they are mirrored


def _cholesky(matrix: Floats) -> tuple[Floats, float]:
    """The factor, over the matrix, and the log-determinant, which is NaN unless it is definite."""
    with safe_for_syrk(len(matrix)):
        factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
    return factor, math.nan if failed else 2 * float(np.log(factor.diagonal()).sum())


def _inverse(factor: Floats) -> Floats:
    with safe_for_syrk(len(factor)):
        upper = lapack.dpotri(factor, lower=1, overwrite_c=1)[0].T
    for first in range(0, len(upper), STRIP):  # a whole transpose would miss the cache
        last = first + STRIP
        upper[last:, first:last] = upper[first:last, last:].T
        upper[first:last, first:last] += np.triu(upper[first:last, first:last], 1).T
    return upper


def _sparse_logdet(matrix: csr_array) -> float:
    """Without row exchanges LU is L D L', and the pivots tell whether it is definite."""
    try:
        factors = splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        return math.nan
    pivots = factors.U.diagonal()
    definite = (factors.perm_r == factors.perm_c).all() and (pivots > 0).all()
    return float(np.log(pivots).sum()) if definite else math.nan


def relative_error(objective: float, optimum: float) -> float:
    return (objective - optimum) / abs(optimum) if optimum else math.nan


@dataclass(frozen=True)
class Judge:
    case: Case
    penalty: float
    penalize_diagonal: bool
    model: str = "precision"

    @property
    def is_dense(self) -> bool:
        small = self.case.problem.form == "covariance" or self.case.size <= DENSE_UP_TO
        return small or self.model == "covariance"

    def score(self, matrix: csr_array, thorough: bool = False) -> dict[str, float]:
        """The objective; NaN unless the matrix is symmetric and positive definite.

        With `thorough`, for a precision matrix and where S can be formed, also the duality
        gap and the largest entry of the least subgradient.
        """
        if not (np.isfinite(matrix.data).all() and self._is_symmetric(matrix)):
            return {"objective": math.nan}
        if not self.is_dense:
            return {"objective": self._sparse_objective(matrix)}
        covariance, penalty = self.case.covariance, self._penalty_term(matrix)
        factor, logdet = _cholesky(matrix.toarray())
        if math.isnan(logdet):
            return {"objective": math.nan}
        if self.model == "covariance":
            fit = logdet + np.einsum("ij,ij->", covariance, _inverse(factor))
            return {"objective": float(fit) + penalty}
        entries = matrix.tocoo()
        fit = (covariance[entries.row, entries.col] * entries.data).sum() - logdet
        objective = float(fit) + penalty
        if not thorough:
            return {"objective": objective}
        return {"objective": objective, **self._optimality(entries, _inverse(factor), objective)}

    def subgradient_floor(self, matrix: csr_array) -> float:
        """The largest entry of the least subgradient in a few rows, which the whole cannot be
        below. It refuses most iterates at a fraction of the cost of a thorough score."""
        size = self.case.size
        rows = np.unique(np.linspace(0, size - 1, SAMPLED_ROWS).astype(int))
        dense = matrix.toarray()
        signs, units = np.sign(dense[rows]), (rows[:, None] == np.arange(size))
        factor, logdet = _cholesky(dense)
        if math.isnan(logdet):
            return math.inf
        slope = self.case.covariance[rows] - lapack.dpotrs(factor, units.T, lower=1)[0].T
        penalty = self.penalty * (self.penalize_diagonal | ~units)
        least = np.where(signs, slope + penalty * signs, slope - np.clip(slope, -penalty, penalty))
        return float(np.abs(least).max())

    def pattern(self, matrix: csr_array) -> dict[str, float]:
        """Nonzeros and recovery rates count both triangles and the diagonal."""
        nonzeros, entries = int((np.abs(matrix.data) > NONZERO).sum()), self.case.size**2
        found = {"nonzeros": nonzeros, "density": nonzeros / entries}
        if (truth := self.case.truth) is not None:
            hits = int((np.abs(matrix[truth.nonzero()]) > NONZERO).sum())
            edges = truth.count_nonzero()
            found |= {"tpr": hits / edges, "fpr": (nonzeros - hits) / max(entries - edges, 1)}
        return found

    def structure(self, matrix: csr_array) -> dict[str, float]:
        count, labels = connected_components(matrix, directed=False)
        found = {"components": count, "largest_component": int(np.bincount(labels).max())}
        edges = abs(sparse.triu(matrix, 1, format="csr")) > NONZERO
        found["edges"] = edges.count_nonzero()
        if self.model == "covariance":
            found["sizeable_edges"] = int((abs(sparse.triu(matrix, 1).data) > SIZEABLE).sum())
        if self.case.truth is not None:
            true_edges = sparse.triu(self.case.truth, 1, format="csr") != 0
            found["true_nonzeros"] = self.case.truth.count_nonzero()
            found["true_edges"] = true_edges.count_nonzero()
            found["true_positives"] = edges.multiply(true_edges).count_nonzero()
        return found

    def _is_symmetric(self, matrix: csr_array) -> bool:
        return bool(abs(matrix - matrix.T).max() <= ASYMMETRY * matrix.diagonal().max())

    def _penalty_term(self, matrix: csr_array) -> float:
        free = 0.0 if self.penalize_diagonal else np.abs(matrix.diagonal()).sum()
        return self.penalty * float(np.abs(matrix.data).sum() - free)

    def _optimality(self, matrix: coo_array, inverse: Floats, objective: float) -> dict[str, float]:
        # The point of the dual box that the optimality conditions pair with X.
        covariance, kept = self.case.covariance, matrix.data != 0
        point = inverse - covariance
        np.clip(point, -self.penalty, self.penalty, out=point)
        point[matrix.row[kept], matrix.col[kept]] = self.penalty * np.sign(matrix.data[kept])
        if not self.penalize_diagonal:
            np.fill_diagonal(point, 0)
        point += covariance
        inverse -= point
        subgradient = float(max(inverse.max(), -inverse.min()))
        gap = objective - _cholesky(point)[1] - len(point)
        return {"gap": math.inf if math.isnan(gap) else gap, "subgradient": subgradient}

    def _sparse_objective(self, matrix: csr_array) -> float:
        upper, factor = sparse.triu(matrix, format="coo"), self.case.factor
        weights, fit = upper.data * np.where(upper.row == upper.col, 1, 2), 0.0
        for first in range(0, upper.nnz, PAIRS_AT_ONCE):
            part = slice(first, first + PAIRS_AT_ONCE)
            entries = np.einsum("ij,ij->i", factor[upper.row[part]], factor[upper.col[part]])
            fit += float((weights[part] * entries).sum())
        return fit - _sparse_logdet(matrix) + self._penalty_term(matrix)
