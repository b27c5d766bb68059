"""The graphical lasso at one penalty."""

import sys
from typing import Any, Self

from invcov._estimators.base import PrecisionEstimator
from invcov.solvers.engine.settings import check_choice, check_number

MODES = ("cd", "lars")


class GraphicalLasso(PrecisionEstimator):
    """A certified replacement for scikit-learn's estimator of this name.

    Args:
        alpha: The penalty on the off-diagonal entries.
        mode, enet_tol, eps: Accepted, as scikit-learn's inner solver takes them, and not used.
        covariance: "precomputed" if `fit` is given a covariance matrix.
        tol: The largest duality gap that counts as converged.
        max_iter: The most iterations; None for no limit.
        verbose: Report on standard error during a long solve.
        assume_centered: Do not subtract the mean.
        method: A key of `invcov.METHODS`.
        time_limit: The most seconds.

    Attributes:
        precision_, covariance_, location_, n_iter_, costs_: As in scikit-learn.
        result_: The `invcov.Result`, with the sparse matrix and its certificate.
    """

    def __init__(
        self,
        alpha: float = 0.01,
        *,
        mode: str = "cd",
        covariance: str | None = None,
        tol: float = 1e-4,
        enet_tol: float = 1e-4,
        max_iter: int | None = None,
        verbose: bool = False,
        eps: float = sys.float_info.epsilon,
        assume_centered: bool = False,
        method: str = "auto",
        time_limit: float | None = None,
    ) -> None:
        self.alpha = alpha
        self.mode = mode
        self.covariance = covariance
        self.tol = tol
        self.enet_tol = enet_tol
        self.max_iter = max_iter
        self.verbose = verbose
        self.eps = eps
        self.assume_centered = assume_centered
        self.method = method
        self.time_limit = time_limit

    def fit(self, X: Any, y: Any = None) -> Self:
        check_number("alpha", self.alpha, 0, closed=True)
        check_choice("mode", self.mode, MODES)
        moments = self._moments(X, self.covariance)
        model = self._model(moments)
        self._keep(model, moments, model.fit(moments, self.alpha))
        return self
