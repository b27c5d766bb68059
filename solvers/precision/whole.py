"""The problem as the user gave it, and a part of it that can be solved alone."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import Prepared
from invcov.solvers.engine.settings import Settings
from invcov.solvers.kernels.linalg.sparse import restricted
from invcov.solvers.linalg.arrays import Floats, Indices, Sparse
from invcov.solvers.precision.pair_penalties import PairPenalties
from invcov.solvers.precision.warm_start import WarmStart
from invcov.solvers.runtime import memory
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.screening.cache import Screener
from invcov.solvers.screening.sources import MatrixSource, Source, Tour

EDGE_BYTES = 48  # both entries of a sparse X, as the block has it and as it is returned


@dataclass(frozen=True)
class WholeProblem:
    """All the variables, at one penalty.

    Attributes:
        penalized_diagonal: The variances, plus the diagonal's penalty if it has one.
        has_later_penalty: The path may go on, so the screened pairs and W are worth keeping.
    """

    source: Source
    screener: Screener
    penalty: float | Floats
    penalized_diagonal: Floats
    warm: WarmStart
    settings: Settings
    clock: Clock
    pair_penalties: PairPenalties | None = None
    has_later_penalty: bool = False

    @property
    def size(self) -> int:
        return len(self.penalized_diagonal)

    @property
    def has_one_positive_penalty(self) -> bool:
        """Screening, and so every matrix-free method, needs this."""
        return isinstance(self.penalty, float) and self.penalty > 0

    @cached_property
    def tour(self) -> Tour:
        assert isinstance(self.source, MatrixSource)
        return self.source.tour(self.penalty, self.screener.threads)

    def dense_bytes(self, size: int, arrays: float) -> float:
        """These arrays of doubles, and a solution with an edge wherever |S| passes the penalty."""
        has_matrix = not isinstance(self.penalty, float) or self.pair_penalties is not None
        needed = 8 * (arrays + has_matrix) * size**2
        if needed < memory.ALWAYS_AVAILABLE / 4 and self.settings.memory_limit is None:
            return needed
        if isinstance(self.source, MatrixSource):
            return needed + EDGE_BYTES * min(int(self.tour.degrees.sum()), size**2) / 2
        some = self.penalty if isinstance(self.penalty, float) else self.penalty[0]
        passing = self.screener.sample.pairs_above(float(np.median(some)))
        return needed + EDGE_BYTES * min(passing, size**2 / 2)

    def fits_densely(self, size: int, arrays: float) -> bool:
        return memory.fits(self.dense_bytes(size, arrays), self.settings.memory_limit)

    def scale(self, members: Indices) -> Floats:
        """What puts these variables on the correlation scale, unless `rescale` is off."""
        if self.settings.rescale:
            return self.penalized_diagonal[members] ** -0.5
        return np.ones(len(members))

    def start_on(self, members: Indices, scale: Floats) -> Sparse | None:
        return None if self.warm.matrix is None else restricted(self.warm.matrix, members, scale)

    def pairs_within(self, members: Indices, scale: Floats) -> PairPenalties | None:
        return self.pair_penalties and self.pair_penalties.within(members, scale)


@dataclass(frozen=True)
class Part:
    """Some whole components of the problem. The largest part is the last to be opened."""

    whole: WholeProblem
    members: Indices
    is_largest: bool = True

    @property
    def is_unpenalised(self) -> bool:
        penalty, members = self.whole.penalty, self.members
        if not isinstance(penalty, float):
            return not any(penalty[row, members].any() for row in members)
        own = None if penalty else self.whole.pairs_within(members, np.ones(len(members)))
        return not penalty and (own is None or not own.values.any())


def prepared(problem: Any, members: Indices, scale: Floats, may_be_optimal: bool) -> Prepared:
    """A dense or a sparse problem, as the engine takes it."""
    estimate = 0.0 if may_be_optimal and problem.start is not None else math.inf
    offset = -2 * float(np.log(scale).sum())
    return Prepared(problem, Iterate(problem.first_point, estimate), members, scale, offset)
