"""The judge of every method and peer. It shares no arithmetic with the solvers."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from invcov.experiments.cases import Case
from invcov.solvers.threads import safe_for_syrk

Floats = NDArray[np.float64]
DENSE_UP_TO = 2500  # larger problems given as samples are judged without forming S
NONZERO = 1e-6  # the QUIC paper's threshold for the dense iterates of dual methods
ASYMMETRY = 1e-10
PAIRS_AT_ONCE = 4096


def _cholesky(matrix: Floats) -> tuple[Floats, float]:
    """The factor and the log-determinant, which is NaN unless the matrix is definite."""
    with safe_for_syrk(len(matrix)):
        factor, failed = lapack.dpotrf(matrix.T, lower=1)
    return factor, math.nan if failed else 2 * float(np.log(factor.diagonal()).sum())


def _inverse(factor: Floats) -> Floats:
    with safe_for_syrk(len(factor)):
        lower = lapack.dpotri(factor, lower=1, overwrite_c=1)[0]
    return lower + np.tril(lower, -1).T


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
        if not np.isfinite(matrix.data).all():
            return {"objective": math.nan}
        if not self.is_dense:
            return {"objective": self._sparse_objective(matrix)}
        dense, covariance = matrix.toarray(), self.case.covariance
        factor, logdet = _cholesky(dense)
        if math.isnan(logdet) or not self._is_symmetric(dense):
            return {"objective": math.nan}
        if self.model == "covariance":
            fit = logdet + np.einsum("ij,ij->", covariance, _inverse(factor))
            return {"objective": float(fit) + self._penalty_term(matrix)}
        fit = np.einsum("ij,ij->", covariance, dense) - logdet
        objective = float(fit) + self._penalty_term(matrix)
        if not thorough:
            return {"objective": objective}
        return {"objective": objective, **self._optimality(dense, _inverse(factor), objective)}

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
        if self.case.truth is not None:
            found["true_nonzeros"] = self.case.truth.count_nonzero()
        return found

    def _is_symmetric(self, matrix: Any) -> bool:
        return bool(abs(matrix - matrix.T).max() <= ASYMMETRY * matrix.diagonal().max())

    def _penalty_term(self, matrix: csr_array) -> float:
        free = 0.0 if self.penalize_diagonal else np.abs(matrix.diagonal()).sum()
        return self.penalty * float(np.abs(matrix.data).sum() - free)

    def _optimality(self, matrix: Floats, inverse: Floats, objective: float) -> dict[str, float]:
        # The point of the dual box, less S, that the optimality conditions pair with X.
        covariance = self.case.covariance
        offset = np.clip(inverse - covariance, -self.penalty, self.penalty)
        support = matrix != 0
        offset[support] = self.penalty * np.sign(matrix[support])
        if not self.penalize_diagonal:
            np.fill_diagonal(offset, 0)
        offset += covariance
        gap = objective - _cholesky(offset)[1] - len(matrix)
        return {
            "gap": math.inf if math.isnan(gap) else gap,
            "subgradient": float(np.abs(offset - inverse).max()),
        }

    def _sparse_objective(self, matrix: csr_array) -> float:
        if not self._is_symmetric(matrix):
            return math.nan
        upper, factor = sparse.triu(matrix, format="coo"), self.case.factor
        weights, fit = upper.data * np.where(upper.row == upper.col, 1, 2), 0.0
        for first in range(0, upper.nnz, PAIRS_AT_ONCE):
            part = slice(first, first + PAIRS_AT_ONCE)
            entries = np.einsum("ij,ij->i", factor[upper.row[part]], factor[upper.col[part]])
            fit += float((weights[part] * entries).sum())
        return fit - _sparse_logdet(matrix) + self._penalty_term(matrix)
