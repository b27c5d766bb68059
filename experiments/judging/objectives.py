"""What each model minimises, written anew for the judge. It shares no arithmetic with the solvers.

Every model has one class, in the judge's `OBJECTIVES` under the model's name. S is the covariance
matrix of the data, and |.| the sum of the absolute entries that are penalised.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import coo_array, csr_array
from scipy.sparse.linalg import splu

from invcov.experiments.judging.case import Case
from invcov.solvers.runtime.threads import safe_for_syrk

Floats = NDArray[np.float64]
DENSE_UP_TO = 2500  # larger problems given as samples are judged without forming S
SIZEABLE = 1e-3  # Wang's shares of nonzeros are those of the entries above this
PAIRS_AT_ONCE = 4096  # their rows of the data take some megabytes
SAMPLED_ROWS = 16  # of the inverse: next to nothing beside the factor
STRIP = 64  # rows that stay in the cache while they are mirrored


def cholesky(matrix: Floats) -> tuple[Floats, float]:
    """The factor, over the matrix, and the log-determinant, which is NaN unless it is definite."""
    with safe_for_syrk(len(matrix)):
        factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
    return factor, math.nan if failed else 2 * float(np.log(factor.diagonal()).sum())


def inverse_of(factor: Floats) -> Floats:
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


@dataclass(frozen=True)
class JudgedObjective(ABC):
    """One model's objective, on one problem at one penalty.

    Attributes:
        arguments: The model's further penalties and settings.
        is_convex: A gap then certifies the reference optimum: a thorough score's, if it has one.
    """

    case: Case
    penalty: float
    penalize_diagonal: bool
    arguments: Mapping[str, Any] = field(default_factory=dict)
    is_convex: ClassVar[bool]

    @property
    def entries(self) -> int:
        """How many the estimate has that could be nonzero."""
        return self.case.size**2

    @property
    def truth(self) -> csr_array | None:
        return self.case.truth

    def graph(self, matrix: csr_array) -> csr_array:
        """The part of an estimate whose nonzeros are edges."""
        return matrix

    @property
    def is_dense(self) -> bool:
        """Whether it forms S."""
        return True

    @abstractmethod
    def score(self, matrix: csr_array, thorough: bool) -> dict[str, float]:
        """The `objective` of a symmetric matrix, NaN unless it is definite, and what else is known.

        What takes longer than the objective itself is left out unless `thorough`.
        """

    @abstractmethod
    def emptying_penalty(self) -> float:
        """The least penalty at which the diagonal matrix is the answer."""

    def subgradient_floor(self, matrix: csr_array) -> float:
        """A cheap lower bound on the `subgradient` of a thorough score."""
        return 0.0

    def counts(self, matrix: csr_array) -> dict[str, float]:
        """Further columns for the final estimate."""
        return {}

    def _penalty_term(self, matrix: csr_array) -> float:
        free = 0.0 if self.penalize_diagonal else np.abs(matrix.diagonal()).sum()
        return self.penalty * float(np.abs(matrix.data).sum() - free)


class PrecisionObjective(JudgedObjective):
    """trace(S X) - logdet X + penalty |X|.

    Where S can be formed, a thorough score has the duality gap and the largest entry of the least
    subgradient.
    """

    is_convex = True

    @property
    def is_dense(self) -> bool:
        return self.case.problem.form == "covariance" or self.case.size <= DENSE_UP_TO

    def score(self, matrix: csr_array, thorough: bool) -> dict[str, float]:
        if not self.is_dense:
            return {"objective": self._sparse_objective(matrix)}
        factor, logdet = cholesky(matrix.toarray())
        entries = matrix.tocoo()
        fit = (self.case.covariance[entries.row, entries.col] * entries.data).sum() - logdet
        objective = float(fit) + self._penalty_term(matrix)
        if math.isnan(logdet) or not thorough:
            return {"objective": objective}
        return {"objective": objective, **self._optimality(entries, inverse_of(factor), objective)}

    def emptying_penalty(self) -> float:
        return self.case.largest_covariance(np.ones(self.case.size))

    def subgradient_floor(self, matrix: csr_array) -> float:
        """The largest entry of the least subgradient in a few rows, which the whole cannot be
        below. It refuses most iterates at a fraction of the cost of a thorough score."""
        size = self.case.size
        rows = np.unique(np.linspace(0, size - 1, SAMPLED_ROWS).astype(int))
        dense = matrix.toarray()
        signs, units = np.sign(dense[rows]), (rows[:, None] == np.arange(size))
        factor, logdet = cholesky(dense)
        if math.isnan(logdet):
            return math.inf
        slope = self.case.covariance[rows] - lapack.dpotrs(factor, units.T, lower=1)[0].T
        penalty = self.penalty * (self.penalize_diagonal | ~units)
        least = np.where(signs, slope + penalty * signs, slope - np.clip(slope, -penalty, penalty))
        return float(np.abs(least).max())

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
        gap = objective - cholesky(point)[1] - len(point)
        return {"gap": math.inf if math.isnan(gap) else gap, "subgradient": subgradient}

    def _sparse_objective(self, matrix: csr_array) -> float:
        upper, factor = sparse.triu(matrix, format="coo"), self.case.factor
        weights, fit = upper.data * np.where(upper.row == upper.col, 1, 2), 0.0
        for first in range(0, upper.nnz, PAIRS_AT_ONCE):
            part = slice(first, first + PAIRS_AT_ONCE)
            entries = np.einsum("ij,ij->i", factor[upper.row[part]], factor[upper.col[part]])
            fit += float((weights[part] * entries).sum())
        return fit - _sparse_logdet(matrix) + self._penalty_term(matrix)


class CovarianceObjective(JudgedObjective):
    """trace(S inverse(C)) + logdet C + penalty |C|."""

    is_convex = False

    def score(self, matrix: csr_array, thorough: bool) -> dict[str, float]:
        factor, fit = cholesky(matrix.toarray())
        if not math.isnan(fit):
            fit += float(np.einsum("ij,ij->", self.case.covariance, inverse_of(factor)))
        return {"objective": fit + self._penalty_term(matrix)}

    def emptying_penalty(self) -> float:
        """At the diagonal, the gradient is the inverse, times S, times the inverse."""
        return self.case.largest_covariance(self.case.variances)

    def counts(self, matrix: csr_array) -> dict[str, float]:
        return {"sizeable_edges": int((abs(sparse.triu(matrix, 1).data) > SIZEABLE).sum())}
