"""A covariance matrix, held or implied by samples, behind one interface."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from invcov.solvers.checks import Names, checked_symmetric
from invcov.solvers.kernels.arrays import Bits
from invcov.solvers.kernels.linalg import dense
from invcov.solvers.kernels.screening.large_entries import row_products
from invcov.solvers.kernels.screening.tour import passing_pairs, tour
from invcov.solvers.kernels.values import Pairs
from invcov.solvers.linalg.arrays import Floats, Indices, Reals
from invcov.solvers.linalg.lapack import gram, times
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.threads import threads_for_pass
from invcov.solvers.runtime.work import add_flops
from invcov.solvers.samples import Samples
from invcov.solvers.screening.pairs import factor_columns, screen_factor, screen_matrix

SAMPLES_ADVICE = ". If this is a table of observations, pass invcov.Samples(table)"
HARMLESS = 1e-12  # such as NumPy's `corrcoef` leaves; the certificate allows for it
STRIP_ROWS = 256  # of S at a time: enough for BLAS to run at speed


class Tour(NamedTuple):
    """Of the graph of |S| > penalty: each variable's component and degree, and a walk's order."""

    labels: Indices
    degrees: Indices
    order: Indices


@dataclass(frozen=True)
class MatrixSource:
    matrix: Floats
    asymmetry: float
    names: Names
    work_bytes = 0

    @classmethod
    def checked(cls, data: Any, threads: int = 1) -> "MatrixSource":
        names, what = Names.of(data), "the covariance matrix"
        return cls(*checked_symmetric(what, data, names, SAMPLES_ADVICE, threads), names)

    @property
    def variances(self) -> Floats:
        return self.matrix.diagonal()

    @property
    def is_symmetric(self) -> bool:
        """Up to HARMLESS of a correlation."""
        return not self.asymmetry or self.asymmetry <= HARMLESS * self.variances.min()

    def block(self, members: Indices, scale: Floats, threads: int) -> Floats:
        """A new, exactly symmetric array of S[members][:, members] * outer(scale, scale)."""
        size, threads = len(members), threads_for_pass(len(members), threads)
        block = dense.scaled_block(self.matrix, members, scale, np.empty((size, size)), threads)
        if self.asymmetry:
            dense.symmetrise(block, True)
        return block

    def round_block(self, members: Indices, scale: Floats, out: Reals, threads: int) -> None:
        """The same into single precision. A harmless asymmetry stays."""
        if not self.is_symmetric:
            out[:, : len(members)] = self.block(members, scale, threads)
        else:
            threads = threads_for_pass(len(members), threads)
            dense.scaled_block(self.matrix, members, scale, out, threads)

    def columns(self, variables: Indices) -> Floats:
        return self.matrix[variables]

    def entries(self, rows: Indices, cols: Indices, threads: int) -> Floats:
        add_flops(2 * len(rows))
        return (self.matrix[rows, cols] + self.matrix[cols, rows]) / 2

    def screen(self, level: float, clock: Clock, threads: int) -> Pairs:
        return screen_matrix(self.matrix, level, self.asymmetry, clock)

    def passing(self, penalty: float | Floats, threads: int) -> Bits:
        """The graph of |S| > penalty."""
        size = len(self.matrix)
        thresholds = np.full((1, size), penalty) if isinstance(penalty, float) else penalty
        threads = threads_for_pass(size, threads)
        return passing_pairs(self.matrix, thresholds, self.asymmetry, threads)

    def tour(self, penalty: float | Floats, threads: int = 1) -> Tour:
        return Tour(*tour(self.matrix, self.passing(penalty, threads)))


@dataclass(frozen=True)
class FactorSource:
    """S = factor @ factor.T, never formed unless `block` is asked for all of it."""

    factor: Floats
    variances: Floats
    names: Names

    @property
    def work_bytes(self) -> int:
        return self.factor.nbytes // 2  # its copy in single precision

    def block(self, members: Indices, scale: Floats, threads: int) -> Floats:
        add_flops(len(members) * self.factor.shape[1])
        return gram(np.ascontiguousarray((self.factor[members] * scale[:, None]).T))

    def round_block(self, members: Indices, scale: Floats, out: Reals, threads: int) -> None:
        """The same into single precision, without ever holding it in double."""
        rows, size = self.factor[members] * scale[:, None], len(members)
        add_flops(rows.size)
        for top in range(0, size, STRIP_ROWS):
            strip = times(rows[top : top + STRIP_ROWS], rows[top:].T)
            out[top : top + STRIP_ROWS, top:size] = strip
        dense.symmetrise(out, False)

    def columns(self, variables: Indices) -> Floats:
        return factor_columns(self.factor, variables)

    def entries(self, rows: Indices, cols: Indices, threads: int) -> Floats:
        add_flops(2 * len(rows) * self.factor.shape[1])
        return row_products(self.factor, rows, cols, threads if len(rows) > 1000 else 1)

    def screen(self, level: float, clock: Clock, threads: int) -> Pairs:
        return screen_factor(self.factor, self.variances, level, clock, threads)

    def formed(self) -> MatrixSource:
        return MatrixSource(gram(np.ascontiguousarray(self.factor.T)), 0.0, self.names)


Source: TypeAlias = MatrixSource | FactorSource


@dataclass(frozen=True)
class ScaledSource:
    """S[members][:, members] * outer(scale, scale), off the diagonal and on request."""

    source: Source
    members: Indices
    scale: Floats

    @property
    def is_factor(self) -> bool:
        return isinstance(self.source, FactorSource)

    @property
    def data(self) -> Floats:
        return self.source.factor if isinstance(self.source, FactorSource) else self.source.matrix

    def entries(self, rows: Indices, cols: Indices, threads: int) -> Floats:
        unscaled = self.source.entries(self.members[rows], self.members[cols], threads)
        add_flops(2 * len(rows))
        return unscaled * (self.scale[rows] * self.scale[cols])

    def restricted(self, places: Indices) -> "ScaledSource":
        return ScaledSource(self.source, self.members[places], self.scale[places])


def source_of(data: Any, threads: int = 1) -> Source:
    if isinstance(data, Samples):
        return FactorSource(data._factor, data._variances, data._names)
    return MatrixSource.checked(data, threads)
