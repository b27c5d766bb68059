"""What a method that holds nothing p by p is given."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from invcov.solvers.linalg.arrays import Floats, Indices, Sparse, diagonal_matrix, kernel_ready
from invcov.solvers.runtime.clock import Clock


@dataclass(frozen=True)
class SparseProblem:
    """`DenseProblem`, with S known only where it is large, or on request.

    Attributes:
        near: The diagonal of S, its penalty added, and every pair with
            |S_ij| > (1 - slack) * penalty_ij.
        root: The penalty is root[i] * root[j] off the diagonal.
        entries: Computes S at any pairs off the diagonal.
        tol: The gap wanted for each variable, which decides how exact W must be.
        memory: Bytes for columns of W and for factors.
    """

    near: Sparse
    slack: float
    root: Floats
    entries: Callable[[Indices, Indices], Floats]
    tol: float
    memory: float
    start: Sparse | None
    clock: Clock
    threads: int

    @property
    def size(self) -> int:
        return len(self.root)

    def diagonal_point(self) -> Sparse:
        return diagonal_matrix(1 / self.near.diagonal())

    def first_point(self) -> Sparse:
        return self.diagonal_point() if self.start is None else self.start

    def penalty_at(self, rows: Indices, cols: Indices) -> Floats:
        return np.where(rows == cols, 0.0, self.root[rows] * self.root[cols])

    def linear_terms(self, matrix: Sparse) -> float:
        """trace(S X) + sum(penalty * |X|)."""
        rows, cols, values = coordinates(matrix)
        covariance = np.where(rows == cols, self.near.diagonal()[rows], self.entries(rows, cols))
        return float((covariance * values + self.penalty_at(rows, cols) * np.abs(values)).sum())

    def restricted(self, members: Indices) -> "SparseProblem":
        return replace(
            self,
            near=kernel_ready(self.near[members][:, members]),
            root=self.root[members],
            entries=lambda rows, cols: self.entries(members[rows], members[cols]),
            start=None,
        )


def coordinates(matrix: Sparse) -> tuple[Indices, Indices, Floats]:
    rows = np.repeat(np.arange(matrix.shape[0], dtype=np.intc), np.diff(matrix.indptr))
    return rows, matrix.indices, matrix.data
