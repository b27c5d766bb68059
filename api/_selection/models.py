"""The two models, sparse precision and sparse covariance, behind one face for selection."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.sparse import triu

from invcov._data.moments import Moments, require_square
from invcov.solvers.covariance import solve_covariance
from invcov.solvers.errors import ConvergenceWarning
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.precision.solve import lazy_path


@dataclass(frozen=True, eq=False)
class Fit:
    """One solve. `error` is the gap or, for a covariance, the stationarity residual."""

    penalty: float
    matrix: Sparse
    error: float
    result: Any

    @property
    def edges(self) -> int:
        return (self.matrix.nnz - self.matrix.shape[0]) // 2


@dataclass(frozen=True, eq=False)
class SparseModel:
    """`options` go to the solver. `zeros` holds forbidden pairs of indices, one to a row."""

    options: Mapping[str, Any] = field(default_factory=dict)
    zeros: np.ndarray | None = None

    name: ClassVar[str]
    error_name: ClassVar[str]

    def path(
        self, moments: Moments, penalties: Sequence[float], start: Fit | None = None
    ) -> Iterator[Fit]:
        raise NotImplementedError

    def loss(self, fit: Fit, train: Moments, test: Moments) -> float:
        """trace(S_test @ precision) - logdet(precision), for a fit to `train`."""
        raise NotImplementedError

    def largest_penalty(self, moments: Moments) -> float:
        """The smallest penalty at which the empty graph is a solution."""
        raise NotImplementedError

    def finest_penalty(self, moments: Moments) -> float:
        """The size of penalty below which every variable, whatever its units, can gain edges."""
        raise NotImplementedError

    def allowed_pairs(self, moments: Moments) -> int:
        forbidden = 0 if self.zeros is None else len(self.zeros)
        return moments.size * (moments.size - 1) // 2 - forbidden

    def fit(self, moments: Moments, penalty: float, start: Fit | None = None) -> Fit:
        return next(self.path(moments, [penalty], start))

    def _penalty(self, penalty: float, size: int) -> float | Floats:
        if self.zeros is None:
            return penalty
        require_square(size, 3, "forbidding pairs")
        matrix = np.full((size, size), float(penalty))
        first, second = self.zeros.T
        matrix[first, second] = matrix[second, first] = np.inf
        return matrix


Model = SparseModel


class PrecisionModel(SparseModel):
    name = "precision"
    error_name = "gap"

    def path(
        self, moments: Moments, penalties: Sequence[float], start: Fit | None = None
    ) -> Iterator[Fit]:
        data, warm = moments.for_solver(), start and start.result
        # Penalty matrices are made one at a time; numbers share one path, and its screening.
        runs = [penalties] if self.zeros is None else [[penalty] for penalty in penalties]
        for run in runs:
            given = [self._penalty(penalty, moments.size) for penalty in run]
            results = lazy_path(data, given, start=warm, **self.options)
            for penalty, warm in zip(run, results, strict=True):
                yield Fit(penalty, warm.precision, warm.gap, warm)

    def loss(self, fit: Fit, train: Moments, test: Moments) -> float:
        # The objective holds the log-determinant already, which spares a factorisation.
        loss = fit.result.objective
        if fit.edges:
            loss -= 2 * fit.penalty * np.abs(triu(fit.matrix, 1).data).sum()
        if self.options.get("penalize_diagonal"):
            loss -= fit.penalty * fit.matrix.diagonal().sum()
        return loss if test is train else loss + test.inner(fit.matrix) - train.inner(fit.matrix)

    def largest_penalty(self, moments: Moments) -> float:
        return moments.largest_off_diagonal()

    def finest_penalty(self, moments: Moments) -> float:
        return float(moments.variances.min())

    def refitted(self, fit: Fit, moments: Moments) -> Any:
        """The result of maximum likelihood, without a penalty, on the graph of `fit`."""
        require_square(moments.size, 3, "refitting")
        penalty = np.where(fit.matrix.toarray() != 0, 0.0, np.inf)
        options = {**self.options, "penalize_diagonal": False, "method": "auto"}
        return next(lazy_path(moments.for_solver(), [penalty], start=fit.result, **options))


class CovarianceModel(SparseModel):
    name = "covariance"
    error_name = "stationarity"

    def path(
        self, moments: Moments, penalties: Sequence[float], start: Fit | None = None
    ) -> Iterator[Fit]:
        """The problem is not convex, so no start is warm: an answer depends on its penalty only."""
        data = moments.dense()
        for penalty in penalties:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", ConvergenceWarning)  # callers report the status
                result = solve_covariance(
                    data, self._penalty(penalty, moments.size), **self.options
                )
            yield Fit(penalty, result.covariance, result.stationarity, result)

    def loss(self, fit: Fit, train: Moments, test: Moments) -> float:
        factor = cho_factor(fit.matrix.toarray())
        explained = np.trace(cho_solve(factor, np.asarray(test.dense())))
        return float(explained + 2 * np.log(factor[0].diagonal()).sum())

    def largest_penalty(self, moments: Moments) -> float:
        return moments.largest_off_diagonal(1 / moments.variances)

    def finest_penalty(self, moments: Moments) -> float:
        return float(1 / moments.variances.max())
