"""How well a graph fits, by regressing each variable on its neighbours (Besag 1975).

This needs only the entries of S among each variable's neighbours, so S may be singular, or too
large to form.
"""

import math
from collections.abc import Iterator

import numpy as np

from invcov._data.moments import Moments
from invcov.solvers.kernels.statistics.neighbour_regressions import summed_gains
from invcov.solvers.linalg.arrays import Floats, Sparse

RIDGE = 1e-6  # on the correlation scale, so that a duplicate explains a finite amount
BATCH_ENTRIES = 2**21  # 16 MiB of regressions at a time
PADDED_DEGREE = 16  # regressions this small share a batch, since a call costs more than padding


class Regressions:
    """The deviance that a graph explains, beyond the empty graph."""

    def __init__(self, moments: Moments) -> None:
        assert moments.count is not None
        self._count, self._overlap = moments.count, moments.overlap
        self._is_wide, self._information = moments.is_wide, moments.information
        rows = moments.count if moments.overlap is None else moments.overlap.max()
        if self._information is not None:
            rows = np.max(self._information.counts)
        kept = None if moments.information is None else moments.information.kept
        self._is_noisy = kept is not None or moments.coherence is not None
        self._kept, self._coherence = (
            np.ones(moments.size) if shares is None else shares
            for shares in (kept, moments.coherence)
        )
        self._most = max(int(rows) - 2, 0)  # neighbours that so many rows can test
        if moments.is_wide:
            scale = np.where(moments.variances > 0, moments.variances, np.inf) ** -0.5
            self._array = np.multiply(moments.array.T, scale[:, None], order="C")
        else:
            self._array = moments.correlations()

    def explained(self, graph: Sparse) -> float:
        """Half the sum over the variables, since each edge is in two regressions."""
        return float(self.gains(graph).sum()) / 2

    def gains(self, graph: Sparse) -> Floats:
        """Each variable's own deviance: about n times minus the log of its residual variance."""
        gains = np.zeros(graph.shape[0])
        if not (self._is_wide or self._is_noisy) and self._information is None:
            given = self._array, graph, self._overlap, self._count, self._most, RIDGE
            if not math.isnan(summed_gains(*given, gains)):
                return gains
        for own, neighbours in self._batches(graph):
            gains[own[:, 0]] = self._gain(own, neighbours)
        return gains

    def _batches(self, graph: Sparse) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Variables of like degree, and a row of neighbours for each, padded with itself."""
        degrees = np.diff(graph.indptr) - 1
        least, most, depth = 0, PADDED_DEGREE, self._is_wide * self._array.shape[1]
        while least < degrees.max():
            (alike,) = ((least < degrees) & (degrees <= most)).nonzero()
            height = max(1, BATCH_ENTRIES // (most * max(most, depth)))
            for top in range(0, len(alike), height):
                variables = alike[top : top + height]
                own, stored = variables[:, None], degrees[variables, None] + 1
                places = np.arange(stored.max())
                found = graph.indices.take(graph.indptr[own] + places, mode="clip")
                yield own, np.where(places < stored, found, own)
            least, most = most, 2 * most

    def _gain(self, own: np.ndarray, neighbours: np.ndarray) -> Floats:
        """The sum of the likelihood-ratio statistics of the neighbours, taken in turn."""
        neighbours = self._in_turn(own, neighbours)
        width, is_real = neighbours.shape[1], neighbours != own
        blocks = self._correlations(np.concatenate([neighbours, own], axis=1))
        kept = np.ones((len(own), width + 1))
        kept[:, :width] = is_real
        blocks *= kept[:, :, None] * kept[:, None, :]
        blocks.reshape(len(own), -1)[:, :: width + 2] = 1 + RIDGE
        factor = _cholesky(blocks)
        shares = factor[:, -1, :] ** 2
        left = shares[:, ::-1].cumsum(axis=1)[:, ::-1]  # residual variance, turn by turn
        squares = shares[:, :-1] / left[:, :-1]  # of the partial correlations
        if self._information is None:
            rows = self._count if self._overlap is None else self._overlap[own, neighbours]
        else:
            rows = self._information.rows(own, neighbours)
        # Bartlett's factor in place of n: each statistic of noise is then close to chi-squared.
        factors = np.maximum(rows - 2.5 - np.arange(width), 0)
        if self._is_noisy:
            noise = 1 / (self._kept * self._coherence) - 1
            squares *= _reliabilities(factor, left[:, :-1], noise[own], noise[neighbours])
            factors = factors * self._restored(own, neighbours)
        return -(factors * np.log1p(-squares)).sum(axis=1)

    def _restored(self, own: np.ndarray, neighbours: np.ndarray) -> Floats:
        """What gives a first neighbour its whole statistic: one pair has none to disagree with."""
        alone = self._array[own, neighbours] ** 2 * self._kept[own] * self._kept[neighbours]
        alone = np.clip(alone, RIDGE, 1 - RIDGE)
        together = alone * self._coherence[own] * self._coherence[neighbours]
        return np.log1p(-alone) / np.log1p(-together)

    def _in_turn(self, own: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
        """The best observed first, then the most correlated; with `Information`, the surest."""
        if self._is_wide:
            rank = np.abs(self._array[neighbours] @ self._array[own].transpose(0, 2, 1))[:, :, 0]
        else:
            rank = np.abs(self._array[own, neighbours])
        if self._information is not None:
            rank = rank * np.sqrt(self._information.normal_rows(own, neighbours))
        elif self._overlap is not None:
            rank = rank + 2 * self._overlap[own, neighbours]
        rank[neighbours == own] = -1
        order = np.argsort(-rank, axis=1)[:, : min(rank.shape[1] - 1, self._most)]
        return neighbours[np.arange(len(own))[:, None], order]

    def _correlations(self, members: np.ndarray) -> Floats:
        if self._is_wide:
            rows = self._array[members]
            return rows @ rows.transpose(0, 2, 1)
        return self._array[members[:, :, None], members[:, None, :]]


def _reliabilities(factor: Floats, left: Floats, own_noise: Floats, noise: Floats) -> Floats:
    """By how much noise in the variables weakens each turn's squared partial correlation.

    That correlation is between two residuals, each a combination of variables and so of their
    noises. Each has a share of signal, and this is the product of the two. Near a singular matrix
    the residuals are all noise, so that a perfect fit there earns nothing.
    """
    entering = np.linalg.inv(factor[:, :-1, :-1])  # a row for each neighbour's unit residual
    steps = factor[:, -1, :-1, None] * entering
    coefficients = steps.cumsum(axis=1) - steps  # of the variable's regression, before each turn
    theirs, ours = (np.einsum("vab,vb->va", rows**2, noise) for rows in (entering, coefficients))
    return left / (left + own_noise + ours) / (1 + theirs)


def _cholesky(blocks: Floats) -> np.ndarray:
    """An indefinite block is shifted as far above zero as it was below: that is its error."""
    try:
        return np.linalg.cholesky(blocks)
    except np.linalg.LinAlgError:
        least = np.linalg.eigvalsh(blocks)[:, :1, None]
        shift = np.where(least < RIDGE / 2, RIDGE - 2 * least, 0)
        return np.linalg.cholesky(blocks + shift * np.eye(blocks.shape[1]))
