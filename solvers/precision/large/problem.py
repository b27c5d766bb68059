"""What a method is given that works without S as a p by p array."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from invcov.solvers.errors import InsufficientMemoryError
from invcov.solvers.kernels.large_scale.stored_dual import StoredDual
from invcov.solvers.kernels.linalg.sparse import restricted, trusted_csr
from invcov.solvers.kernels.screening.screened_matrix import lower_bounds
from invcov.solvers.linalg.arrays import (
    Floats,
    Indices,
    Sparse,
    coordinates,
    diagonal_matrix,
    places_in,
)
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.memory import describe
from invcov.solvers.runtime.work import add_flops
from invcov.solvers.screening.sources import ScaledSource


@dataclass
class SparseProblem:
    """`DenseProblem`, with S known only where it is large, or on request.

    Attributes:
        near: S on the diagonal, its penalty added, on every pair with
            |S_ij| > (1 - slack) * root[i] * root[j], and on every pair with a penalty of its own.
        near_penalties: The penalty of each entry of `near`, if some pairs have their own.
        root: The penalty of any other pair is root[i] * root[j].
        covariance: Computes S at any pairs off the diagonal.
        tol: The gap wanted for each variable, which decides how exact W must be.
        memory: Bytes for W and for factors.
        earlier_dual: Gives, once, the W that the last penalty of a path left, if there is one.
        hands_on: A later penalty wants W.
        wanted_memory: What W would need, if sweeps have found `memory` too small for it.
    """

    near: Sparse
    near_penalties: Floats | None
    slack: float
    root: Floats
    covariance: ScaledSource
    tol: float
    memory: float
    start: Sparse | None
    clock: Clock
    threads: int
    earlier_dual: Callable[[], StoredDual | None] = lambda: None
    hands_on: bool = False
    wanted_memory: float = 0

    @property
    def size(self) -> int:
        return len(self.root)

    def diagonal_point(self) -> Sparse:
        return diagonal_matrix(1 / self.near.diagonal())

    def first_point(self) -> Sparse:
        return self.diagonal_point() if self.start is None else self.start

    def inverse_of(self, matrix: Sparse) -> Inverse:
        return Inverse(matrix, self.clock, self.threads, self.memory)

    def refusal(self, what: str, short: float) -> InsufficientMemoryError:
        return InsufficientMemoryError(
            f"{what} on {self.size} connected variables does not fit: "
            f"allow about {describe(short)} more memory, or raise the penalty"
        )

    def entries(self, rows: Indices, cols: Indices) -> Floats:
        return self.covariance.entries(rows, cols, self.threads)

    def penalty_at(self, rows: Indices, cols: Indices) -> Floats:
        penalties = self.root[rows] * self.root[cols]
        if self.near_penalties is not None:
            places = places_in(self.near, rows, cols)
            penalties = np.where(places < 0, penalties, self.near_penalties[places])
        return np.where(rows == cols, 0.0, penalties)

    def are_screened(self, rows: Indices, cols: Indices) -> bool:
        return bool((places_in(self.near, rows, cols) >= 0).all())

    def linear_terms(self, matrix: Sparse) -> float:
        """trace(S X) + sum(penalty * |X|)."""
        rows, cols, values = coordinates(matrix)
        places = places_in(self.near, rows, cols)
        covariance, far = self.near.data[places], np.flatnonzero(places < 0)
        covariance[far] = self.entries(rows[far], cols[far])
        add_flops(5 * len(values))
        return float((covariance * values + self.penalty_at(rows, cols) * np.abs(values)).sum())

    def restricted(self, members: Indices) -> "SparseProblem":
        """The problem of these variables alone, in this order."""
        # Restricting the entries' numbers keeps the pairs where S is exactly zero.
        numbers = np.arange(1.0, self.near.nnz + 1)
        near = trusted_csr(numbers, self.near.indices, self.near.indptr)
        ones = np.ones(len(members))
        near = restricted(near, members, ones)
        places = near.data.astype(np.intc) - 1
        np.take(self.near.data, places, out=near.data)
        return replace(
            self,
            near=near,
            near_penalties=None if self.near_penalties is None else self.near_penalties[places],
            root=self.root[members],
            covariance=self.covariance.restricted(members),
            start=None if self.start is None else restricted(self.start, members, ones),
        )

    def widen(self, rows: Indices, cols: Indices, penalties: Floats | None = None) -> Indices:
        """Add these pairs i < j to `near`, with their own penalties if given.

        Returns the places before which entries were inserted, as `numpy.insert` takes them.
        """
        both = np.concatenate([rows, cols]), np.concatenate([cols, rows])
        i, j = (side[np.lexsort(both[::-1])] for side in both)
        is_new = places_in(self.near, i, j) < 0
        i, j = i[is_new], j[is_new]
        at = lower_bounds(self.near, i, j)
        added = np.concatenate([[0], np.cumsum(np.bincount(i, minlength=self.size))])
        values, indptr = self.entries(np.minimum(i, j), np.maximum(i, j)), self.near.indptr + added
        data, indices = self.near.data, self.near.indices
        del self.near  # so that only one array at a time exists twice
        data = np.insert(data, at, values)
        near = trusted_csr(data, np.insert(indices, at, j), indptr.astype(np.intc))
        own = None
        if self.near_penalties is not None:
            own = np.insert(self.near_penalties, at, self.root[i] * self.root[j])
        if penalties is not None:
            if own is None:
                own = np.repeat(self.root, np.diff(near.indptr)) * self.root[near.indices]
            own[places_in(near, *both)] = np.tile(penalties, 2)
        self.near, self.near_penalties = near, own
        return at
