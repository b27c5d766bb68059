"""The problem of one block of variables, on the correlation scale."""

import math
from dataclasses import dataclass

import numpy as np

from invcov.solvers.engine.method import Method
from invcov.solvers.engine.settings import Settings
from invcov.solvers.kernels.dense import scaled_block
from invcov.solvers.kernels.sparse import assemble, restricted
from invcov.solvers.linalg.arrays import Floats, Indices, Sparse, diagonal_matrix
from invcov.solvers.linalg.cholesky import made_definite
from invcov.solvers.precision.large.problem import SparseProblem, coordinates
from invcov.solvers.precision.problem import DenseProblem, Penalty
from invcov.solvers.precision.warm_start import BlockDuals, Duals
from invcov.solvers.runtime import memory
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.threads import PARALLEL_FROM
from invcov.solvers.screening.cache import SCREENING_SLACK, Screener
from invcov.solvers.screening.sources import FactorSource, Source

CLEAR_PENALTY = 1e-6  # of the largest variance: far above the rounding of S


@dataclass(frozen=True)
class WholeProblem:
    """All the variables, as the user gave them."""

    source: Source
    screener: Screener
    penalty: float | Floats
    penalized_diagonal: Floats
    start: Sparse | None
    settings: Settings
    clock: Clock
    duals: Duals

    @property
    def has_one_positive_penalty(self) -> bool:
        """Screening, and so every matrix-free method, needs this."""
        return isinstance(self.penalty, float) and self.penalty > 0

    def dense_bytes(self, size: int, method: Method) -> float:
        return 8 * (method.arrays + (not isinstance(self.penalty, float))) * size**2

    def fits_densely(self, size: int, method: Method) -> bool:
        needed = self.dense_bytes(size, method)
        return not method.is_matrix_free and memory.fits(needed, self.settings.memory_limit)

    def scale(self, members: Indices) -> Floats:
        return (
            self.penalized_diagonal[members] ** -0.5
            if self.settings.rescale
            else np.ones(len(members))
        )

    def dense_block(self, members: Indices) -> DenseProblem:
        scale, threads = self.scale(members), self.screener.threads
        covariance = self.source.block(members, scale, threads)
        covariance.flat[:: len(members) + 1] = self.penalized_diagonal[members] * scale**2
        start = self._start(members, scale)
        if isinstance(self.penalty, float):
            root = math.sqrt(self.penalty) * scale
            penalty = Penalty(root, root[None, :])
        else:
            penalty = Penalty(np.ones(len(members)), scaled_block(self.penalty, members, scale, 1))
            start = None if start is None else _with_forced_zeros(start, penalty)
        penalised = bool(self.settings.penalize_diagonal)
        is_from_samples = (
            isinstance(self.source, FactorSource)
            and isinstance(self.penalty, float)
            and self.penalty > CLEAR_PENALTY * self.penalized_diagonal[members].max()
        )
        duals = BlockDuals(self.duals, members, scale)
        return DenseProblem(
            covariance,
            penalty,
            penalised,
            start,
            self.clock,
            threads,
            is_from_samples,
            duals,
            self.settings.memory_limit,
        )

    def sparse_block(self, members: Indices) -> SparseProblem:
        penalty, size, threads = float(self.penalty), len(members), self.screener.threads
        scale, own = self.scale(members), np.arange(size, dtype=np.intc)
        pairs = self.screener.near(penalty, self.clock)
        place = np.full(len(self.penalized_diagonal), -1, dtype=np.intc)
        place[members] = own
        inside = (place[pairs.rows] >= 0) & (place[pairs.cols] >= 0)
        i, j = place[pairs.rows[inside]], place[pairs.cols[inside]]
        values = pairs.values[inside] * (scale[i] * scale[j])
        values = np.concatenate([values, values, self.penalized_diagonal[members] * scale**2])

        def entries(rows: Indices, cols: Indices) -> Floats:
            unscaled = self.source.entries(members[rows], members[cols], threads)
            return unscaled * (scale[rows] * scale[cols])

        return SparseProblem(
            assemble(size, np.concatenate([i, j, own]), np.concatenate([j, i, own]), values),
            SCREENING_SLACK,
            math.sqrt(penalty) * scale,
            entries,
            self.settings.tol,
            self.screener.bytes_for_columns(pairs),
            self._start(members, scale),
            self.clock,
            threads if size >= PARALLEL_FROM else 1,
        )

    def _start(self, members: Indices, scale: Floats) -> Sparse | None:
        return None if self.start is None else restricted(self.start, members, scale)


def _with_forced_zeros(start: Sparse, penalty: Penalty) -> Sparse:
    rows, cols, values = coordinates(start)
    if not (forced := np.isinf(penalty.at(rows, cols))).any():
        return start
    matrix = assemble(start.shape[0], rows, cols, np.where(forced, 0.0, values))
    return made_definite(matrix, diagonal_matrix(matrix.diagonal()))[0]
