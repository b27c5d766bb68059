"""Columns of W = inverse(X), a few at a time, and X's log-determinant from them.

They are solved with X scaled to a unit diagonal, which preconditions conjugate gradients and frees
the tolerances of units. A tolerance is on the 2-norm of a column's residual there, as a root mean
square over sixteen columns. Those sixteen should be neighbours, as `grouped_order` makes them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invcov.solvers.kernels.certificate.residual import PANEL_WIDTH
from invcov.solvers.kernels.linalg.conjugate_gradients import ColumnBatch, ConjugateGradients
from invcov.solvers.kernels.linalg.sparse import trusted_csr
from invcov.solvers.kernels.values import InverseColumns
from invcov.solvers.linalg.arrays import Floats, Indices, Sparse
from invcov.solvers.linalg.probe import Probe
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.work import add_flops

ENTRY_BYTES = 12  # a double and its index
# A line search gives up after the first batch that shows X to be indefinite. So that its work does
# not depend on the threads, batches grow between fixed lengths.
LEAST_BATCH, MOST_BATCH = 2 * PANEL_WIDTH, 4096
BATCH_SHARE, BATCH_ENTRY_BYTES = 0.1, 100  # the bytes are mostly the caller's temporaries
SINGLE_FROM = 1e-4  # the tolerance; a hundred times the rounding that a residual then gathers
DROPPED_SHARE = 0.1  # of the tolerance: smaller entries of a held column are mostly its error
PROBE_CHANCE = 0.01  # of missing it; the next columns or the last factor then find it


class NotDefinite(Exception):
    """Conjugate gradients met a direction of negative curvature."""


def _batch_length(wanted: int, fitting: float) -> int:
    return max(int(min(wanted, fitting)) // PANEL_WIDTH, 1) * PANEL_WIDTH


@dataclass(frozen=True)
class Inverse:
    """A sparse matrix's inverse, on request."""

    matrix: Sparse
    clock: Clock
    threads: int
    memory: float = math.inf  # of the solve; a batch of columns takes a share of it

    @cached_property
    def scale(self) -> Floats:
        if not ((diagonal := self.matrix.diagonal()) > 0).all():
            raise NotDefinite
        return diagonal**-0.5

    @cached_property
    def unit(self) -> Sparse:
        """The matrix times outer(scale, scale)."""
        matrix, scale = self.matrix, self.scale
        add_flops(2 * matrix.nnz)
        data = matrix.data * scale[matrix.indices] * np.repeat(scale, np.diff(matrix.indptr))
        return trusted_csr(data, matrix.indices, matrix.indptr)

    @property
    def workspace_bytes(self) -> int:
        """If the columns reach every variable: four panels and a copy of X, for each thread."""
        size, entries = self.matrix.shape[0], self.matrix.nnz
        return self.threads * (4 * 8 * PANEL_WIDTH * size + ENTRY_BYTES * entries)

    def batches(
        self,
        variables: Indices,
        tolerance: float,
        task: str,
        least: Floats | None = None,
        pattern: Sparse | None = None,
        is_trailing: bool = False,
        is_measured: bool = False,
    ) -> Iterator[ColumnBatch]:
        """These columns in order, with their entries where |W_ij| > least[i] * least[j].

        With a `pattern` they have its entries too, and only those on and below the diagonal.
        `is_measured` asks for their residuals, which takes double precision.
        """
        is_single = tolerance >= SINGLE_FROM and not is_measured
        least = None if least is None else least / self.scale
        solver = ConjugateGradients(
            self.unit, self.scale, tolerance, is_single, is_trailing, least, pattern, self.threads
        )
        most_entries = math.inf if least is None else BATCH_SHARE * self.memory / BATCH_ENTRY_BYTES
        first, count = 0, _batch_length(LEAST_BATCH, most_entries / len(self.scale))
        while first < len(variables):
            batch = ColumnBatch(variables[first : first + count])
            detail = f"{task} {first / len(variables):.0%}"
            for chunk in self.clock.chunks(len(batch.columns), PANEL_WIDTH * self.threads, detail):
                solver.solve(batch, *chunk)
            if batch.met_negative_curvature():
                raise NotDefinite
            yield batch
            fitting = most_entries * count / max(batch.entries, 1)
            first, count = first + count, _batch_length(min(4 * count, MOST_BATCH), fitting)

    def held(self, variables: Indices, tolerance: float) -> InverseColumns:
        least = self.scale * (DROPPED_SHARE * tolerance) ** 0.5
        batches = self.batches(variables, tolerance, "Hessian", least)
        return InverseColumns.joined(
            [InverseColumns(one.columns, *one.packed()) for one in batches]
        )

    def schur_logdet(self, tolerance: float) -> float | None:
        """BigQUIC's equation 7, or None if the matrix is not positive definite.

        The Schur complement of variable j on those after it is 1 / inverse(X[j:, j:])[0, 0].
        Each is too large by about the square of the tolerance.
        """
        variables = np.arange(self.matrix.shape[0], dtype=np.intc)
        if not self.seems_definite():
            return None
        try:
            logdet = -2 * float(np.log(self.scale).sum())
            for batch in self.batches(variables, tolerance, "line search", is_trailing=True):
                if not (batch.is_solved() and (batch.corner > 0).all()):
                    return None
                logdet -= float(np.log(batch.corner).sum())
        except NotDefinite:
            return None
        return logdet

    def seems_definite(self) -> bool:
        """A quick test, which also finds curvature that is spread too thinly for a loose column."""
        if not (self.matrix.diagonal() > 0).all():
            return False
        return Probe.of(self.unit, PROBE_CHANCE, self.clock).is_definite is not False
