"""What one solve hands to the next: its X, and the dual matrices W of its blocks.

Block ascent works on W, so a start that brings only X must first be inverted, which costs as much
as several sweeps. If W was optimal at an earlier penalty, S + (new / earlier) (W - S) is feasible
at a smaller new one, and definite because it lies between S and W.
"""

from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from invcov.solvers.kernels.ascent.block_ascent import aligned_rows
from invcov.solvers.kernels.large_scale.stored_dual import StoredDual
from invcov.solvers.kernels.linalg.dense import spread_block
from invcov.solvers.linalg.arrays import Floats, Indices, Reals, Sparse
from invcov.solvers.result import Result

# A `Result` holds W only up to 2,048 variables, so that a list of them cannot fill the memory.
RESULT_BYTES = 2**24 + 2**18
CARRY_FROM = 0.7  # of a block; an order made for fewer of its variables gives loose groups
# Each live result's W. It is kept beside the result, so that copies and pickles do without it.
DUALS_OF: WeakKeyDictionary[Result, list[Any]] = WeakKeyDictionary()


@dataclass(frozen=True)
class DualBlock:
    """W on `members`, times outer(scale, scale), in single precision and from `aligned_rows`."""

    dual: Reals
    members: Indices
    scale: Floats
    lanes: int = 1

    @property
    def nbytes(self) -> int:
        return self.dual.nbytes


@dataclass(frozen=True)
class StoredBlock:
    """The stored W of a path's largest block, on the correlation scale and in this order."""

    dual: StoredDual
    members: Indices
    nbytes = 0  # the next solve counts it as its own W


@dataclass(frozen=True)
class SmallTrail:
    """What the small kernel needs to go on from this penalty, with the very same S."""

    covariance: Floats
    penalty: float
    trail: object


@dataclass
class WarmStart:
    """A solve's start. Its blocks take their W out of it, to overwrite.

    Attributes:
        matrix: X, or None for a cold start.
        is_borrowed: A user's `Result` holds the duals too, so they are copied and not taken.
        may_be_optimal: It is worth trying to certify X before the first iteration.
    """

    matrix: Sparse | None = None
    duals: list[Any] = field(default_factory=list)
    is_borrowed: bool = False
    may_be_optimal: bool = False

    def order_of(self, members: Indices, lanes: int) -> Indices | None:
        """That of an earlier W on just these variables, which then need not be shuffled."""
        for block in self.duals:
            is_like = isinstance(block, DualBlock) and block.lanes == lanes
            if is_like and np.array_equal(np.sort(block.members), members):
                return block.members
        return None

    def take_dense(self, members: Indices, scale: Floats, start: Sparse) -> Reals | None:
        """The earlier W on these variables. None unless it covers the edges of their `start`."""
        if not (earlier := [block for block in self.duals if isinstance(block, DualBlock)]):
            return None
        order = np.argsort(members).astype(np.intc)
        is_known = np.diff(start.indptr) == 1
        overlaps = []
        for block in earlier:
            if len(block.members) == len(members) and (block.members == members).all():
                overlaps, is_known[:] = [(block, np.arange(len(members), dtype=np.intc))], True
                break
            nearest = order[np.searchsorted(members, block.members, sorter=order) % len(members)]
            places = np.where(members[nearest] == block.members, nearest, np.intc(-1))
            if (places >= 0).any():
                overlaps.append((block, places))
                is_known[places[places >= 0]] = True
        if not overlaps or not is_known.all():
            return None
        if not self.is_borrowed:
            used = {id(block) for block, places in overlaps if (places >= 0).all()}
            self.duals = [block for block in self.duals if id(block) not in used]
            first = overlaps[0][0]
            if np.array_equal(first.members, members) and np.array_equal(first.scale, scale):
                return first.dual
        dual = aligned_rows(len(members), len(members), np.float32)
        for block, places in overlaps:
            spread_block(block.dual, places, scale[places] / block.scale, dual)
        return dual

    def stored_places(self, members: Indices, may_be_whole: bool) -> Indices:
        """Where the stored W's variables are among these. One that is of no use is let go."""
        for block in self.duals:
            if isinstance(block, StoredBlock) and (may_be_whole or not block.dual.is_dense):
                places = (np.searchsorted(members, block.members) % len(members)).astype(np.intc)
                is_inside = (members[places] == block.members).all()
                if is_inside and len(places) >= CARRY_FROM * len(members):
                    return places
        self.take_stored()
        return members[:0]

    def take_stored(self) -> StoredDual | None:
        """The earlier stored W, if there is one. Any definite W is a valid start."""
        stored = [block.dual for block in self.duals if isinstance(block, StoredBlock)]
        self.duals = [block for block in self.duals if isinstance(block, DualBlock)]
        return stored[0] if stored else None
