"""The graphical lasso, with the penalty chosen by cross-validation, EBIC or StARS."""

import sys
import warnings
from numbers import Integral
from typing import Any, Self

import numpy as np
from sklearn.model_selection import check_cv
from sklearn.utils import check_random_state

from invcov._data.moments import Moments
from invcov._estimators.base import PrecisionEstimator
from invcov._estimators.graphical_lasso import MODES
from invcov._selection.cross_validation import CrossValidation
from invcov._selection.ebic import Ebic
from invcov._selection.models import SparseModel
from invcov._selection.search import Candidate, Criterion, Grid, select
from invcov._selection.stars import Stars, drawn_subsamples
from invcov.solvers.engine.settings import check_choice, check_count, check_switch
from invcov.solvers.errors import InputError


class SelectingEstimator(PrecisionEstimator):
    alphas: Any

    def _select(
        self, criterion: Criterion, model: SparseModel, moments: Moments, refinements: int = 0
    ) -> list[Candidate]:
        if isinstance(self.alphas, Integral):
            check_count("alphas", self.alphas)
            grid = Grid(per_decade=int(self.alphas), refinements=refinements)
        else:
            grid = Grid(penalties=() if self.alphas is None else self.alphas)
        selection = select(criterion, model, moments, grid, self._report)
        self.alpha_ = selection.fit.penalty
        self._keep(model, moments, selection.fit)
        for message in selection.warnings:
            warnings.warn(message, stacklevel=3)
        return selection.candidates

    def _report(self, candidate: Candidate) -> None:
        if self.verbose:
            print(
                f"alpha {candidate.penalty:.4g}: {candidate.score:.6g}, {candidate.status}",
                file=sys.stderr,
            )


def _table(candidates: list[Candidate], **scores: Any) -> dict[str, np.ndarray]:
    columns = {
        "alphas": [candidate.penalty for candidate in candidates],
        **scores,
        "n_edges": [candidate.edges for candidate in candidates],
        "status": [candidate.status for candidate in candidates],
    }
    return {name: np.array(column) for name, column in columns.items()}


class GraphicalLassoCV(SelectingEstimator):
    """A certified replacement for scikit-learn's estimator of this name.

    Args:
        alphas: The penalties to score, or how many to try for each factor of ten.
        n_refinements: The most rounds: the first is the grid, and the rest close in on its best.
        cv: A number of folds, a splitter, or an iterable of (train, test) indices.
        n_jobs: Folds to solve at once, through joblib.

    The other arguments are those of `GraphicalLasso`.

    Attributes:
        alpha_: The chosen penalty.
        cv_results_: As in scikit-learn, with `n_edges` and `status` too.
    """

    def __init__(
        self,
        *,
        alphas: Any = 4,
        n_refinements: int = 4,
        cv: Any = None,
        tol: float = 1e-4,
        enet_tol: float = 1e-4,
        max_iter: int | None = None,
        mode: str = "cd",
        n_jobs: int | None = None,
        verbose: bool = False,
        eps: float = sys.float_info.epsilon,
        assume_centered: bool = False,
        method: str = "auto",
        time_limit: float | None = None,
    ) -> None:
        self.alphas = alphas
        self.n_refinements = n_refinements
        self.cv = cv
        self.tol = tol
        self.enet_tol = enet_tol
        self.max_iter = max_iter
        self.mode = mode
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.eps = eps
        self.assume_centered = assume_centered
        self.method = method
        self.time_limit = time_limit

    def fit(self, X: Any, y: Any = None, *, groups: Any = None) -> Self:
        check_count("n_refinements", self.n_refinements)
        check_choice("mode", self.mode, MODES)
        observations, moments = self._observed(X)
        splitter = check_cv(self.cv, y, classifier=False)
        splits = list(splitter.split(observations.values, y, groups))
        model = self._model(moments)
        criterion = CrossValidation(model, observations, moments, splits, self.n_jobs)
        candidates = self._select(criterion, model, moments, self.n_refinements - 1)
        scores = -np.array([candidate.parts or [np.nan] * len(splits) for candidate in candidates])
        self.cv_results_ = _table(
            candidates,
            **{f"split{fold}_test_score": column for fold, column in enumerate(scores.T)},
            mean_test_score=scores.mean(axis=1),
            std_test_score=scores.std(axis=1),
        )
        return self


class GraphicalLassoEBIC(SelectingEstimator):
    """The penalty with the least extended BIC (Foygel and Drton 2010).

    Args:
        gamma: The weight of the term in log p; 0 gives the ordinary BIC.
        alphas: The penalties to score, or how many to try for each factor of ten.
        refit: Score each graph at its maximum-likelihood estimate, not at the shrunken one.
            None does so if the sample covariance is invertible.
        n_samples: The number of observations behind a precomputed covariance matrix.

    The other arguments are those of `GraphicalLasso`.

    Attributes:
        alpha_: The chosen penalty.
        refit_: Whether the scores are of refitted graphs.
        scores_: Arrays `alphas`, `ebic`, `n_edges` and `status`.
    """

    def __init__(
        self,
        *,
        gamma: float = 0.5,
        alphas: Any = 12,
        refit: bool | None = None,
        covariance: str | None = None,
        n_samples: int | None = None,
        tol: float = 1e-6,
        max_iter: int | None = None,
        verbose: bool = False,
        assume_centered: bool = False,
        method: str = "auto",
        time_limit: float | None = None,
    ) -> None:
        self.gamma = gamma
        self.alphas = alphas
        self.refit = refit
        self.covariance = covariance
        self.n_samples = n_samples
        self.tol = tol
        self.max_iter = max_iter
        self.verbose = verbose
        self.assume_centered = assume_centered
        self.method = method
        self.time_limit = time_limit

    def fit(self, X: Any, y: Any = None) -> Self:
        if self.refit is not None:
            check_switch("refit", self.refit)
        if (self.covariance is None) != (self.n_samples is None):
            raise InputError("EBIC needs n_samples with covariance='precomputed', and only with it")
        if self.n_samples is not None:
            check_count("n_samples", self.n_samples, 2)
        moments = self._moments(X, self.covariance, self.n_samples)
        model = self._model(moments)
        criterion = Ebic(model, moments, self.gamma, self.refit)
        candidates = self._select(criterion, model, moments)
        self.refit_ = criterion.refit
        self.scores_ = _table(candidates, ebic=[candidate.score for candidate in candidates])
        return self


class GraphicalLassoStARS(SelectingEstimator):
    """The smallest penalty whose graph is stable (Liu, Roeder and Wasserman 2010).

    Args:
        threshold: The most instability allowed.
        n_subsamples: How many subsamples to draw.
        subsample_size: Rows in each; by default the lesser of 10 sqrt(n) and 0.8 n.
        alphas: The penalties to score, or how many to try for each factor of ten.
        random_state: The seed of the subsamples.
        n_jobs: Subsamples to solve at once, through joblib.

    The other arguments are those of `GraphicalLasso`.

    Attributes:
        alpha_: The chosen penalty.
        scores_: Arrays `alphas`, `instability`, `n_edges` and `status`.
    """

    def __init__(
        self,
        *,
        threshold: float = 0.05,
        n_subsamples: int = 20,
        subsample_size: int | None = None,
        alphas: Any = 12,
        random_state: Any = 0,
        n_jobs: int | None = None,
        tol: float = 1e-4,
        max_iter: int | None = None,
        verbose: bool = False,
        assume_centered: bool = False,
        method: str = "auto",
        time_limit: float | None = None,
    ) -> None:
        self.threshold = threshold
        self.n_subsamples = n_subsamples
        self.subsample_size = subsample_size
        self.alphas = alphas
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.tol = tol
        self.max_iter = max_iter
        self.verbose = verbose
        self.assume_centered = assume_centered
        self.method = method
        self.time_limit = time_limit

    def fit(self, X: Any, y: Any = None) -> Self:
        observations, moments = self._observed(X)
        subsamples = drawn_subsamples(
            len(observations.values),
            self.n_subsamples,
            self.subsample_size,
            check_random_state(self.random_state),
        )
        model = self._model(moments)
        criterion = Stars(model, observations, moments, subsamples, self.threshold, self.n_jobs)
        candidates = self._select(criterion, model, moments, refinements=2)
        self.scores_ = _table(candidates, instability=[candidate.score for candidate in candidates])
        return self
