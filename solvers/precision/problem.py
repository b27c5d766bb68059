"""What a dense method is given, and what every method yields."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from invcov.solvers.linalg.arrays import Floats, Indices, Reals, Sparse, diagonal_matrix
from invcov.solvers.runtime.clock import Clock

PARALLEL_FROM = 200  # variables; below this, starting a thread costs more than it saves


@dataclass(frozen=True)
class Penalty:
    """Off-diagonal penalties row_scale[i] * weights[i, j].

    `weights` has a single row when all rows share it, as a rescaled constant penalty does.
    """

    row_scale: Floats
    weights: Floats

    def at(self, rows: Indices, cols: Indices) -> Floats:
        weights = self.weights[rows, cols] if len(self.weights) > 1 else self.weights[0, cols]
        return np.where(rows == cols, 0.0, self.row_scale[rows] * weights)

    def matrix(self) -> Floats:
        matrix = self.row_scale[:, None] * self.weights
        np.fill_diagonal(matrix, 0)
        return matrix


@dataclass(frozen=True)
class Problem:
    """Minimise -logdet X + trace(S X) + sum(penalty * |X|) over positive definite X.

    X's diagonal is positive, so its penalty is a linear term. It has been added to the
    diagonal of `covariance`, and methods see an unpenalised diagonal under either convention.

    `is_from_samples` says that S is semidefinite by construction, and the penalty large enough
    to make it definite beyond rounding. That spares a factorisation.
    """

    covariance: Floats
    penalty: Penalty
    diagonal_was_penalised: bool = False
    start: Sparse | None = None
    clock: Clock = field(default_factory=Clock)
    max_threads: int = 1
    is_from_samples: bool = False

    @property
    def size(self) -> int:
        return len(self.covariance)

    @property
    def threads(self) -> int:
        return self.max_threads if self.size >= PARALLEL_FROM else 1

    def first_point(self) -> Sparse:
        """The warm start, or else the best diagonal matrix."""
        if self.start is not None:
            return self.start
        return diagonal_matrix(1 / self.covariance.diagonal())


@dataclass(frozen=True)
class Iterate:
    """A method's state after one iteration. Whatever is costly is formed on demand.

    Attributes:
        form: Builds the symmetric matrix, which may be indefinite.
        estimate: A cheap guess at the error, which tells the driver when to certify.
        inverse: A symmetric guess at the matrix's inverse. The certificate holds whatever
            it contains, so a method may go on writing to it.
        logdet: The log-determinant, if the method has shown the matrix to be definite.
        info: Measurements for the trace.
        method: The method's name, where one method hands over to another.
    """

    form: Callable[[], Sparse]
    estimate: float
    inverse: Reals | None = None
    logdet: float | None = None
    info: Mapping[str, float] = field(default_factory=dict)
    method: str | None = None

    @cached_property
    def matrix(self) -> Sparse:
        return self.form()


@dataclass(frozen=True)
class Answer:
    """A positive definite matrix, with its objective and its certified error."""

    matrix: Sparse
    objective: float
    error: float
