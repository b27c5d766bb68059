"""A covariance matrix, held or implied by samples, as splitting needs to see it."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from invcov.solvers.arrays import Floats, Indices
from invcov.solvers.checks import Names, checked_symmetric
from invcov.solvers.clock import Clock
from invcov.solvers.kernels import dense
from invcov.solvers.samples import Samples
from invcov.solvers.threads import kernels_running

SAMPLES_ADVICE = ". If this is a table of observations, pass invcov.Samples(table)"


class Source(Protocol):
    @property
    def names(self) -> Names: ...

    @property
    def variances(self) -> Floats: ...

    def labels(self, penalty: float | Floats, clock: Clock) -> Indices:
        """The connected component of each variable, in the graph of |S| > penalty."""

    def block(self, members: Indices, scale: Floats, threads: int) -> Floats:
        """A new, exactly symmetric array of S[members][:, members] * outer(scale, scale)."""


@dataclass(frozen=True)
class MatrixSource:
    matrix: Floats
    asymmetry: float
    names: Names

    @classmethod
    def checked(cls, data: Any) -> "MatrixSource":
        names = Names.of(data)
        return cls(*checked_symmetric("the covariance matrix", data, names, SAMPLES_ADVICE), names)

    @property
    def variances(self) -> Floats:
        return self.matrix.diagonal()

    def labels(self, penalty: float | Floats, clock: Clock) -> Indices:
        return dense.component_labels(self.matrix, np.atleast_2d(penalty), self.asymmetry)

    def block(self, members: Indices, scale: Floats, threads: int) -> Floats:
        with kernels_running(threads if len(members) > 500 else 1) as threads:
            block = dense.scaled_block(self.matrix, members, scale, threads)
        if self.asymmetry:
            dense.symmetrise(block, True)
        return block


def source_of(data: Any) -> Source:
    if not isinstance(data, Samples):
        return MatrixSource.checked(data)
    size = data.shape[1]
    return MatrixSource(data._block(np.arange(size, dtype=np.intc), np.ones(size)), 0, data._names)
