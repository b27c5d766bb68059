"""The objectives of the models whose estimates have several parts, as `models.py` lays them out."""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from invcov.experiments.judging.objectives import Floats, JudgedObjective, cholesky, inverse_of

STRIP = 128  # rows of the pairs at a time, since the proximal step has several temporaries
BISECTIONS = 40


def _increasing(values: Floats) -> Floats:
    """The nearest sequences that do not fall along the first axis, by the max-min formula."""
    sums, count = np.concatenate([values[:1] * 0, values.cumsum(axis=0)]), len(values)
    fitted = np.full_like(values, -np.inf)
    for first in range(count):
        least = np.full_like(values[0], np.inf)
        for last in range(count - 1, first - 1, -1):
            least = np.minimum(least, (sums[last + 1] - sums[first]) / (last + 1 - first))
            fitted[last] = np.maximum(fitted[last], least)
    return fitted


class JointObjective(JudgedObjective):
    """The groups' trace(S X) - logdet X + penalty |X|, plus the coupling of their pairs."""

    is_convex = True

    @cached_property
    def _covariances(self) -> Floats:
        return self.case.group_covariances(self.arguments["groups"])

    @property
    def entries(self) -> int:
        return self._covariances.size

    @property
    def truth(self) -> csr_array | None:
        """One matrix is the truth of every group."""
        truth, (count, size, _) = self.case.truth, self._covariances.shape
        if truth is not None and truth.shape[0] == size:
            return csr_array(sparse.block_diag([truth] * count))
        return truth if truth is not None and truth.shape[0] == count * size else None

    def score(self, matrix: csr_array, thorough: bool) -> dict[str, float]:
        count, size, _ = (covariances := self._covariances).shape
        if matrix.shape[0] != count * size:
            return {"objective": math.nan}
        spans = [slice(top, top + size) for top in range(0, count * size, size)]
        precisions = np.array([matrix[span, span].toarray() for span in spans])
        factors, logdets = zip(*(cholesky(one.copy()) for one in precisions), strict=True)
        fit = float(np.einsum("kij,kij->", covariances, precisions)) - sum(logdets)
        pairs = precisions[:, precisions.any(axis=0) & ~np.eye(size, dtype=bool)]
        objective = fit + self._penalty_term(matrix) + self.arguments["coupling"] * self._tie(pairs)
        if math.isnan(objective) or not thorough:
            return {"objective": objective}
        duals = self._dual_point(precisions, np.array(list(map(inverse_of, factors))))
        gap = objective - sum(cholesky(dual)[1] + size for dual in duals)
        return {"objective": objective, "gap": math.inf if math.isnan(gap) else gap}

    def emptying_penalty(self) -> float:
        rows, cols = np.triu_indices(self.case.size, 1)
        pairs = self._covariances[:, rows, cols]
        low, high = 0.0, float(np.abs(pairs).max())
        for _ in range(BISECTIONS):
            if (left := self._proximal(pairs, middle := (low + high) / 2).any(axis=0)).any():
                low, pairs = middle, pairs[:, left]
            else:
                high = middle
        return high

    def _tie(self, pairs: Floats) -> float:
        if self.arguments["kind"] == "group":
            return float(np.sqrt((pairs**2).sum(axis=0)).sum())
        return float(sum(np.abs(pairs[:k] - pairs[k]).sum() for k in range(len(pairs))))

    def _proximal(self, values: Floats, penalty: float) -> Floats:
        """Of each pair's penalty, across the first axis (Danaher, Wang and Witten, section 3.2)."""
        coupling, count = self.arguments["coupling"], len(values)
        if self.arguments["kind"] == "fused":
            order, values = values.argsort(axis=0), values.copy()
            pulls = (2 * np.arange(count) - count + 1).reshape(-1, *[1] * (values.ndim - 1))
            fused = _increasing(np.take_along_axis(values, order, 0) - coupling * pulls)
            np.put_along_axis(values, order, fused, 0)
        values = values - values.clip(-penalty, penalty)
        if self.arguments["kind"] == "group" and coupling:
            values *= 1 - coupling / np.maximum(np.sqrt((values**2).sum(axis=0)), coupling)
        return values

    def _dual_point(self, precisions: Floats, inverses: Floats) -> Floats:
        """What a proximal step removes is a subgradient of the penalty, so this is feasible."""
        duals, own = inverses, np.arange(self.case.size)
        for top in range(0, self.case.size, STRIP):
            rows = np.s_[:, top : top + STRIP]
            pushed = precisions[rows] + inverses[rows] - self._covariances[rows]
            duals[rows] = self._covariances[rows] + pushed - self._proximal(pushed, self.penalty)
        duals[:, own, own] = self._covariances[:, own, own] + self.penalty * self.penalize_diagonal
        return duals


class LatentObjective(JudgedObjective):
    """trace(S (X - L)) - logdet(X - L) + penalty |X| + rank_penalty trace(L), with L = F F'.

    It has no gap of its own, so a reference optimum rests on the solver's.
    """

    is_convex = True

    def graph(self, matrix: csr_array) -> csr_array:
        return matrix[: self.case.size, : self.case.size]

    def score(self, matrix: csr_array, thorough: bool) -> dict[str, float]:
        size, precision = self.case.size, self.graph(matrix)
        factors = matrix[:size, size:].toarray()
        observed = precision.toarray() - factors @ factors.T
        fit = float(np.einsum("ij,ij->", self.case.covariance, observed)) - cholesky(observed)[1]
        charge = self.arguments["rank_penalty"] * float((factors**2).sum())
        return {"objective": fit + self._penalty_term(precision) + charge}

    def emptying_penalty(self) -> float:
        """That of the graphical lasso: with factors, there is no closed form."""
        return self.case.largest_covariance(np.ones(self.case.size))

    def counts(self, matrix: csr_array) -> dict[str, float]:
        return {"factors": matrix.shape[0] - self.case.size}
