"""The two models, sparse precision and sparse covariance, behind one face for selection."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from invcov._data.moments import Moments, require_square
from invcov.solvers.covariance.solve import quiet_solve
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.linalg.lapack import factor_in_place
from invcov.solvers.precision.auto import SMALL_TOL, SMALL_UP_TO
from invcov.solvers.precision.small import small_path
from invcov.solvers.precision.solve import lazy_path

# The gap, for each variable, at which folds and subsamples are scored. On the suite's real data,
# tighter gaps choose the same penalties.
SCORE_TOL = 1e-4
LOOSE_FROM = 500  # variables; with fewer, single edges decide, and accuracy costs little
WELL_OBSERVED = 0.8  # of the most rows of any pair: standard errors then differ by 12% at most
REFIT_RIDGE = 1e-3  # of each variance; it moves a likelihood that exists by about its square


@dataclass(frozen=True, eq=False)
class Fit:
    """One solve. `error` is the gap or, for a covariance, the stationarity residual."""

    penalty: float
    matrix: Sparse
    error: float
    result: Any

    @property
    def edges(self) -> int:
        return (len(self.matrix.data) - len(self.matrix.indptr) + 1) // 2

    def without_dual(self) -> "Fit":
        """A result holds a dense W for the next start, which a copy leaves behind."""
        has_dual = getattr(self.result, "_duals", None)
        return replace(self, result=replace(self.result)) if has_dual else self


@dataclass(frozen=True, eq=False)
class SparseModel:
    """What is solved, but for the data and the size of the penalty.

    Attributes:
        options: For the solver.
        zeros: Forbidden pairs of indices, one to a row.
        weights: A matrix that multiplies the penalty; inf forbids a pair.
        score_tol: The solver's `tol` for candidates. By default loose, unless `options` has one.
        is_scoring: Its fits are only scored, and never returned.
    """

    options: Mapping[str, Any] = field(default_factory=dict)
    zeros: np.ndarray | None = None
    weights: Floats | None = None
    score_tol: float | None = None
    is_scoring: bool = False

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

    def for_scoring(self, size: int, loosest: float = np.inf) -> Self:
        """The same model, solved only as accurately as a score needs."""
        return self

    def allowed_pairs(self, moments: Moments) -> int:
        weights = self._weights(moments)
        forbidden = 0 if weights is None else np.count_nonzero(np.triu(np.isinf(weights), 1))
        forbidden += len(self._listed_zeros(moments))
        return moments.size * (moments.size - 1) // 2 - int(forbidden)

    def fit(self, moments: Moments, penalty: float, start: Fit | None = None) -> Fit:
        return next(self.path(moments, [penalty], start))

    def _listed_zeros(self, moments: Moments) -> np.ndarray:
        """The forbidden pairs that the solver is given as a list, and `_weights` leaves out."""
        return np.empty((0, 2), int)

    def _weights(self, moments: Moments) -> Floats | None:
        """Each pair's penalty over the common one; None if all are alike."""
        weights = self.weights
        if (errors := _standard_errors(moments)) is not None:
            weights = errors if weights is None else weights * errors
        if self.zeros is not None and not len(self._listed_zeros(moments)):
            require_square(moments.size, 3, "forbidding pairs")
            weights = np.ones((moments.size,) * 2) if weights is None else weights.copy()
            first, second = self.zeros.T
            weights[first, second] = weights[second, first] = np.inf
        return weights

    def _largest_entry(self, moments: Moments, scale: Floats | None = None) -> float:
        """Of |S| * outer(scale, scale) over the weights, among the penalised pairs."""
        if (weights := self._weights(moments)) is None:
            return moments.largest_off_diagonal(scale)
        entries = np.abs(np.triu(moments.dense(), 1))
        if scale is not None:
            entries *= np.outer(scale, scale)
        return float((entries / np.where(weights > 0, weights, np.inf)).max())


def _standard_errors(moments: Moments) -> Floats | None:
    """Of each pairwise entry of S, over that of a well-observed one. None if all are such."""
    if moments.overlap is None:
        return None
    enough = WELL_OBSERVED * np.triu(moments.overlap, 1).max()
    if moments.overlap.min() >= enough:
        return None
    return np.sqrt(np.maximum(enough / np.maximum(moments.overlap, 1), 1))


def _weighted(penalty: float, weights: Floats | None) -> float | Floats:
    """A weight of 0 or inf holds at every penalty."""
    if weights is None:
        return float(penalty)
    return np.multiply(weights, penalty, where=(weights > 0) & (weights < np.inf), out=weights * 1)


class PrecisionModel(SparseModel):
    name = "precision"
    error_name = "gap"

    def path(
        self, moments: Moments, penalties: Sequence[float], start: Fit | None = None
    ) -> Iterator[Fit]:
        data, warm, weights = moments.for_solver(), start and start.result, self._weights(moments)
        if self.is_scoring and weights is None and self._is_plain(moments):
            tol, given_start = self.options["tol"], start and start.matrix
            for warm in small_path(moments.array, penalties, given_start, tol):
                yield Fit(penalties[0], warm.precision, warm.gap, warm)
                penalties = penalties[1:]
            if not len(penalties):
                return
        options = dict(self.options)
        if len(zeros := self._listed_zeros(moments)):
            options["pair_penalties"] = (*zeros.T, np.inf)
        # Penalty matrices are made one at a time; numbers share one path, and its screening.
        runs = [penalties] if weights is None else [[penalty] for penalty in penalties]
        for run in runs:
            given = [_weighted(penalty, weights) for penalty in run]
            results = lazy_path(data, given, start=warm, start_may_be_optimal=False, **options)
            for penalty, warm in zip(run, results, strict=True):
                yield Fit(penalty, warm.precision, warm.gap, warm)

    def for_scoring(self, size: int, loosest: float = np.inf) -> Self:
        final, share = self.options.get("tol"), min(size / LOOSE_FROM, 1) ** 2
        tol = max(min(share * (self.score_tol or final or SCORE_TOL), loosest), final or 0)
        return replace(
            self, options={**self.options, "tol": tol, "callback": None}, is_scoring=True
        )

    def loss(self, fit: Fit, train: Moments, test: Moments) -> float:
        # The objective holds the log-determinant already, which spares a factorisation.
        loss = fit.result.objective - self._charge(fit.matrix, fit.penalty, train)
        return loss if test is train else loss + test.inner(fit.matrix) - train.inner(fit.matrix)

    def objective(self, matrix: Sparse, penalty: float, moments: Moments) -> float:
        """Of any matrix; inf unless it is positive definite."""
        if (logdet := factor_in_place(matrix.toarray())) is None:
            return np.inf
        return moments.inner(matrix) - logdet + self._charge(matrix, penalty, moments)

    def largest_penalty(self, moments: Moments) -> float:
        return self._largest_entry(moments)

    def finest_penalty(self, moments: Moments) -> float:
        return float(moments.variances.min())

    def refitted(self, fit: Fit, moments: Moments, is_singular: bool) -> tuple[float, str]:
        """The loss and the status of maximum likelihood on the graph of `fit`.

        With a singular S the likelihood can be unbounded, so a small ridge holds it.
        """
        require_square(moments.size, 3, "refitting")
        penalty = np.where(fit.matrix.toarray() != 0, 0.0, np.inf)
        np.fill_diagonal(penalty, ridge := REFIT_RIDGE * is_singular * moments.variances)
        options = {**self.options, "penalize_diagonal": is_singular, "method": "auto"}
        result = next(lazy_path(moments.for_solver(), [penalty], start=fit.result, **options))
        return result.objective - float(ridge @ result.precision.diagonal()), result.status

    def _listed_zeros(self, moments: Moments) -> np.ndarray:
        has_no_weights = self.weights is None and moments.overlap is None
        if self.zeros is not None and moments.is_wide and has_no_weights:
            return self.zeros
        return super()._listed_zeros(moments)

    def _is_plain(self, moments: Moments) -> bool:
        """Whether `auto` would try its small kernel, on S as it is."""
        unset = {name for name, value in self.options.items() if value is None or value is False}
        return (
            self.options.keys() - unset <= {"tol", "threads", "method"}
            and self.options.get("method", "auto") == "auto"
            and self.zeros is None
            and not moments.is_wide
            and moments.size <= SMALL_UP_TO
            and self.options["tol"] >= SMALL_TOL
        )

    def _charge(self, matrix: Sparse, penalty: float, moments: Moments) -> float:
        sizes, rows = (
            np.abs(matrix.data),
            np.repeat(np.arange(moments.size), np.diff(matrix.indptr)),
        )
        charged = (rows != matrix.indices) | bool(self.options.get("penalize_diagonal"))
        if (weights := self._weights(moments)) is not None:
            weights = weights[rows[charged], matrix.indices[charged]]
        return float((_weighted(penalty, weights) * sizes[charged]).sum())


class CovarianceModel(SparseModel):
    name = "covariance"
    error_name = "stationarity"

    def path(
        self, moments: Moments, penalties: Sequence[float], start: Fit | None = None
    ) -> Iterator[Fit]:
        """The problem is not convex, so no start is warm: an answer depends on its penalty only."""
        data, weights = moments.dense(), self._weights(moments)
        for penalty in penalties:
            result = quiet_solve(data, _weighted(penalty, weights), **self.options)
            yield Fit(penalty, result.covariance, result.stationarity, result)

    def loss(self, fit: Fit, train: Moments, test: Moments) -> float:
        factor = cho_factor(fit.matrix.toarray())
        explained = np.trace(cho_solve(factor, np.asarray(test.dense())))
        return float(explained + 2 * np.log(factor[0].diagonal()).sum())

    def largest_penalty(self, moments: Moments) -> float:
        return self._largest_entry(moments, 1 / moments.variances)

    def finest_penalty(self, moments: Moments) -> float:
        return float(1 / moments.variances.max())
