"""What conjugate gradients on one random vector show of a sparse symmetric X with a unit diagonal.

The vector has a standard normal part along every eigenvector, and that part cannot shrink if the
eigenvalue is negative. So a residual below r shows that X is positive definite, but for a chance
of less than r. This takes some tens of products with X, where a factor could take minutes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from invcov.solvers.linalg.arrays import Sparse, inner
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.work import add_flops

MOST_STEPS = 250  # enough for any residual up to a condition number of some hundreds


@dataclass(frozen=True)
class Probe:
    """`is_definite` is None if the steps ran out. `lengths` and `turns` are their coefficients."""

    matrix: Sparse
    is_definite: bool | None
    lengths: list[float]
    turns: list[float]

    @classmethod
    def of(cls, matrix: Sparse, chance: float, clock: Clock) -> "Probe":
        direction = residual = np.random.default_rng(0).standard_normal(matrix.shape[0])
        squares, lengths, turns = inner(residual, residual), list[float](), list[float]()
        for _ in range(MOST_STEPS):
            clock.check()
            curved = matrix @ direction
            add_flops(2 * matrix.nnz + 4 * len(residual))
            if not (curvature := inner(direction, curved)) > 0:
                return cls(matrix, False, lengths, turns)
            lengths.append(squares / curvature)
            residual, previous = residual - lengths[-1] * curved, squares
            if (squares := inner(residual, residual)) < chance**2:
                return cls(matrix, True, lengths, turns)
            turns.append(squares / previous)
            direction = residual + turns[-1] * direction
        return cls(matrix, None, lengths, turns)

    def logdet(self) -> float:
        """An estimate, by Lanczos's quadrature, of a definite matrix's log-determinant.

        The traces of I, X and X^2 are known. So the vector is only asked for what the best
        quadratic leaves of the logarithm, and the error is about sqrt(p) / 10.
        """
        lengths, turns = np.array(self.lengths), np.array(self.turns)
        diagonal = 1 / lengths + np.append(0, turns / lengths[:-1])
        nodes, vectors = eigh_tridiagonal(diagonal, np.sqrt(turns) / lengths[:-1])
        roots, size = np.abs(vectors[0]), self.matrix.shape[0]
        powers = np.vander(nodes, 3, increasing=True)
        fit = np.linalg.lstsq(powers * roots[:, None], np.log(nodes) * roots, rcond=None)[0]
        return float(fit @ [size, size, inner(self.matrix.data, self.matrix.data)])
