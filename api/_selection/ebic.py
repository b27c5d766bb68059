"""The extended Bayesian information criterion (Foygel and Drton 2010)."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from invcov._data.moments import Moments
from invcov._selection.models import Fit, PrecisionModel, SparseModel
from invcov._selection.search import Candidate, lowest
from invcov.solvers.engine.settings import check_number
from invcov.solvers.errors import InputError

# Shrinkage hides the worth of new edges, so a score may rise for a while before it falls.
PATIENCE = 2.5  # the best penalty over the last one
PATIENCE_DEGREE = 6  # or this many more neighbours for each variable, and twice the edges


class Ebic:
    """n * (trace(S X) - logdet X) + edges * (log n + 4 gamma log p).

    With `refit`, X is the maximum-likelihood estimate on the lasso's graph; without, the lasso's
    own. None refits if S is invertible, which is when every graph has such an estimate.
    """

    name = "ebic"
    is_smooth = False

    def __init__(
        self, model: SparseModel, moments: Moments, gamma: float, refit: bool | None
    ) -> None:
        check_number("gamma", gamma, 0, 1e6, closed=True)
        if moments.count is None:
            raise InputError("EBIC needs the number of samples behind the covariance matrix")
        can_refit = isinstance(model, PrecisionModel)
        if refit and not can_refit:
            raise InputError("only the precision model can be refitted")
        self.refit = can_refit and moments.is_invertible() if refit is None else bool(refit)
        self._model, self._moments, self._count = model, moments, moments.count
        self._edge_cost = math.log(moments.count) + 4 * gamma * math.log(moments.size)
        self._fits: dict[float, Fit] = {}
        self._last_refit: tuple[Fit, float, str] | None = None

    def candidates(self, penalties: Sequence[float]) -> Iterator[Candidate]:
        done, fit = 0, None
        while done < len(penalties):  # a failure ends a path, so the rest get a new one
            try:
                for fit in self._model.path(self._moments, penalties[done:], fit):  # noqa: B020
                    self._fits[fit.penalty] = fit
                    loss, status = self._loss(fit)
                    score = self._count * loss + fit.edges * self._edge_cost
                    done += 1
                    yield Candidate(fit.penalty, score, fit.edges, status)
            except InputError as error:
                done += 1
                yield Candidate.failed(penalties[done - 1], error)

    def has_turned(self, candidates: list[Candidate]) -> bool:
        last, size = candidates[-1], self._moments.size
        if self.refit and 2 * last.edges == size * (size - 1):
            return True
        best = lowest(candidates)
        if len(candidates) < 3 or last.score < best.score + self._edge_cost:
            return False
        is_flooded = best.edges > 0 and last.edges > 2 * best.edges + size
        if self._moments.is_wide and is_flooded and last.score > candidates[-2].score:
            return True  # noise has begun to enter, and the next solve would cost more than all
        rises = candidates[-3].score <= candidates[-2].score <= last.score
        is_dense = last.edges > 2 * best.edges + PATIENCE_DEGREE * size / 2
        is_far = last.penalty * PATIENCE <= best.penalty
        is_fine = last.penalty <= self._model.finest_penalty(self._moments)
        return rises and (is_dense or (is_far and is_fine))

    def best(self, candidates: list[Candidate]) -> Candidate:
        return lowest(candidates)

    def start_for(self, penalty: float) -> Fit | None:
        return self._fits.get(penalty)

    def _loss(self, fit: Fit) -> tuple[float, str]:
        model, status = self._model, fit.result.status
        if not (self.refit and isinstance(model, PrecisionModel)):
            return model.loss(fit, self._moments, self._moments), status
        if self._last_refit is None or not _same_graph(fit, self._last_refit[0]):
            result = model.refitted(fit, self._moments)
            self._last_refit = fit, result.objective, result.status
        _, loss, refit_status = self._last_refit
        return loss, refit_status if status == "converged" else status


def _same_graph(one: Fit, other: Fit) -> bool:
    return np.array_equal(one.matrix.indptr, other.matrix.indptr) and np.array_equal(
        one.matrix.indices, other.matrix.indices
    )
