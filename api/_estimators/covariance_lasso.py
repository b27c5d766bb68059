"""The covariance lasso at one penalty."""

from typing import Any, Self

from invcov._estimators.base import SparseEstimator
from invcov._selection.models import CovarianceModel
from invcov.solvers.engine.settings import check_number


class CovarianceLasso(SparseEstimator):
    """A sparse covariance matrix, whose zeros are marginal independences.

    Args:
        alpha: The penalty on the off-diagonal entries.
        covariance: "precomputed" if `fit` is given a covariance matrix.
        ridge, start, method, tol, max_iter, time_limit: As for `invcov.solve_covariance`.
        assume_centered: Do not subtract the mean.

    Attributes:
        covariance_, precision_, location_, n_iter_: As in scikit-learn's estimators.
        result_: The `invcov.CovarianceResult`.
    """

    def __init__(
        self,
        alpha: float = 0.01,
        *,
        covariance: str | None = None,
        ridge: float = 0.0,
        start: Any = "sample",
        tol: float = 1e-6,
        max_iter: int | None = None,
        assume_centered: bool = False,
        method: str = "cd",
        time_limit: float | None = None,
    ) -> None:
        self.alpha = alpha
        self.covariance = covariance
        self.ridge = ridge
        self.start = start
        self.tol = tol
        self.max_iter = max_iter
        self.assume_centered = assume_centered
        self.method = method
        self.time_limit = time_limit

    def fit(self, X: Any, y: Any = None) -> Self:
        check_number("alpha", self.alpha, 0, closed=True)
        moments = self._moments(X, self.covariance)
        model = CovarianceModel(
            self._options(self.tol) | {"ridge": self.ridge, "start": self.start}
        )
        self._keep(model, moments, model.fit(moments, self.alpha))
        return self
