"""What a dense method is given."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields

import numpy as np

from invcov.solvers.kernels.values import Penalty
from invcov.solvers.linalg.arrays import Floats, Indices, Reals, Sparse, diagonal_matrix
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.threads import PARALLEL_FROM
from invcov.solvers.screening.sources import ScaledSource


@dataclass(frozen=True)
class DenseProblem:
    """Minimise -logdet X + trace(S X) + sum(penalty * |X|) over positive definite X.

    X's diagonal is positive, so its penalty is a linear term. It has been added to the
    diagonal of `covariance`, and methods see an unpenalised diagonal under either convention.

    `is_from_samples` says that S is semidefinite by construction, and the penalty large enough
    to make it definite beyond rounding. That spares a factorisation.

    `earlier_dual` gives the W that the last solve left with `start`, to overwrite, if there is one.
    """

    covariance: Floats
    penalty: Penalty
    diagonal_was_penalised: bool = False
    start: Sparse | None = None
    clock: Clock = field(default_factory=Clock)
    max_threads: int = 1
    is_from_samples: bool = False
    earlier_dual: Callable[[Sparse], Reals | None] = lambda start: None

    @property
    def size(self) -> int:
        return len(self.covariance)

    @property
    def variances(self) -> Floats:
        return self.covariance.diagonal().copy()

    @property
    def threads(self) -> int:
        return self.max_threads if self.size >= PARALLEL_FROM else 1

    def first_point(self) -> Sparse:
        """The warm start, or else the best diagonal matrix."""
        if self.start is not None:
            return self.start
        return diagonal_matrix(1 / self.variances)

    def exact(self) -> "DenseProblem":
        """The problem with S in double precision."""
        return self

    def restricted(self, members: Indices) -> "DenseProblem":
        """The problem of these variables alone, with no start."""
        weights = self.penalty.weights
        weights = (weights[members] if len(weights) > 1 else weights).take(members, axis=1)
        return DenseProblem(
            self.covariance[np.ix_(members, members)],
            Penalty(self.penalty.row_scale[members], weights),
            self.diagonal_was_penalised,
            clock=self.clock,
            max_threads=self.max_threads,
            is_from_samples=self.is_from_samples,
        )


@dataclass(frozen=True, kw_only=True)
class RoundedProblem(DenseProblem):
    """The same with `covariance` in single precision, in rows that are padded as W's are.

    Attributes:
        source: S off the diagonal, in double precision and on request.
        diagonal: S on the diagonal.
        lanes: The variables are ordered for batches of this many columns.
    """

    source: ScaledSource
    diagonal: Floats
    lanes: int

    @property
    def variances(self) -> Floats:
        return self.diagonal

    def exact(self) -> DenseProblem:
        """Each call forms S anew."""
        source = self.source
        covariance = source.source.block(source.members, source.scale, self.threads)
        np.fill_diagonal(covariance, self.diagonal)
        shared = {one.name: getattr(self, one.name) for one in fields(DenseProblem)}
        shared["covariance"] = covariance
        return DenseProblem(**shared)
