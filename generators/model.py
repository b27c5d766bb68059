"""What a generator returns."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class Draw:
    """Data, as observations in rows or as their covariance alone, and the truth behind it.

    `truth` is the sparse matrix that a solver should recover. Real data has none.
    """

    truth: csr_array | None = None
    samples: Floats | None = None
    given_covariance: Floats | None = None

    def covariance(self, standardize: bool = False) -> Floats:
        matrix = self.given_covariance
        if matrix is None:
            assert self.samples is not None
            centred = self.samples - self.samples.mean(axis=0)
            matrix = centred.T @ centred
            matrix /= len(centred) - 1
        if standardize:
            scale = matrix.diagonal() ** -0.5
            matrix = matrix * np.outer(scale, scale)
        return matrix
