"""The Newton direction by block coordinate descent: BigQUIC's section 3.1."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from invcov.solvers.kernels.certificate.residual import PANEL_WIDTH
from invcov.solvers.kernels.descent.newton_sparse import PanelDescent
from invcov.solvers.kernels.values import InverseColumns
from invcov.solvers.linalg.arrays import Floats, Indices
from invcov.solvers.linalg.inverse_columns import ENTRY_BYTES, Inverse
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.steps.free_set import FreeSet

FREE_BYTES = 180  # a screened pair's share of the free set, X, D and their temporaries
COLUMNS_SHARE = 0.25  # of the memory: the least that is left for columns of W
DESCENT_BYTES = 2 * 8 * PANEL_WIDTH  # for each variable: a panel of W, and one of U
SAMPLED_PANELS = 24  # from which the length of a column is estimated
MOST_PAIRS = 512  # of a group, whose neighbours' part of W is dense
GROUP_SHARE = 0.02  # of the memory, which that part may take
PASSES, PASSES_SETTLED = 8, 0.02  # over a group's pairs: until one adds this share of their gain
SWEEPS_SETTLED = 0.02  # the same for the sweeps over a block


def least_memory(problem: SparseProblem) -> float:
    """What the steps need for the screened pairs, however many blocks there are."""
    return (FREE_BYTES / 2 + ENTRY_BYTES * problem.threads) * problem.near.nnz


def blocks_needed(problem: SparseProblem, inverse: Inverse, tolerance: float) -> int:
    """A block's columns and those of a boundary are held at once, and copied when joined."""
    size = problem.size
    beside = FREE_BYTES * problem.near.nnz / 2 + inverse.workspace_bytes + DESCENT_BYTES * size
    room = max(problem.memory - beside, COLUMNS_SHARE * problem.memory) / 2
    if 2 * ENTRY_BYTES * size**2 <= room:
        return 1
    panels = np.unique(
        np.linspace(0, max(size // PANEL_WIDTH - 1, 0), SAMPLED_PANELS, dtype=np.intc)
    )
    sample = (panels[:, None] * PANEL_WIDTH + np.arange(min(PANEL_WIDTH, size))).astype(np.intc)
    length = len(inverse.held(sample.ravel(), tolerance).values) / sample.size
    needed = 2 * ENTRY_BYTES * length * size
    return 1 if needed <= room else math.ceil(2 * needed / room)


def boundary_counts(rows: Indices, cols: Indices, labels: Indices) -> Indices:
    """[s, q]: the variables of block q that share one of these pairs with block s != q."""
    size, count = len(labels), int(labels.max()) + 1
    ends, others = np.concatenate([rows, cols]), np.concatenate([cols, rows])
    crossing = labels[ends] != labels[others]
    keys = labels[ends[crossing]].astype(np.int64) * size + others[crossing]
    block, node = np.divmod(np.unique(keys), size)
    cells = np.bincount(block * count + labels[node], minlength=count * count)
    return cells.reshape(count, count).astype(np.intc)


class BlockDescent:
    """Coordinate descent on the free set, holding the columns of two blocks at a time.

    With `is_plain`, a sweep takes one step on each pair, and no sweep is left out. Otherwise a pair
    belongs to the groups of both its variables, and steps go on while they gain.
    """

    def __init__(
        self,
        free: FreeSet,
        inverse: Inverse,
        tolerance: float,
        rng: np.random.Generator,
        is_plain: bool = False,
    ) -> None:
        self._free, self._inverse, self._tolerance, self._rng = free, inverse, tolerance, rng
        self._is_plain = is_plain
        self._most_pairs = int(min(MOST_PAIRS, math.sqrt(GROUP_SHARE * inverse.memory / 8)))
        self.target: Floats = free.values.copy()  # X + D
        direction = free.matrix(np.zeros_like(self.target))
        self._descent = PanelDescent(free, self.target, direction, self._most_pairs)
        self._place = np.zeros(free.size, dtype=np.intc)

    def sweep_blocks(self, labels: Indices, inner_sweeps: int) -> None:
        """Visit each two blocks once."""
        free, held, held_block = self._free, None, -1
        for block, other, pairs in self._pairs_by_blocks(labels):
            if held is None or block != held_block:
                members = np.flatnonzero(labels == block).astype(np.intc)
                held, held_block = self._inverse.held(members, self._tolerance), block
            columns = held
            if other != block:
                rows, cols = free.rows[pairs], free.cols[pairs]
                boundary = np.unique(np.where(labels[rows] == other, rows, cols))
                columns = InverseColumns.joined(
                    [held, self._inverse.held(boundary, self._tolerance)]
                )
            self._sweep(columns, pairs, inner_sweeps)

    def _pairs_by_blocks(self, labels: Indices) -> Iterator[tuple[int, int, Indices]]:
        ends = labels[self._free.rows].astype(np.int64), labels[self._free.cols].astype(np.int64)
        keys = np.minimum(*ends) * self._free.size + np.maximum(*ends)
        order = np.argsort(keys, kind="stable").astype(np.intc)
        for pairs in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            yield *divmod(int(keys[pairs[0]]), self._free.size), pairs

    def _grouped(self, pairs: Indices) -> tuple[Indices, Indices, np.ndarray]:
        """The pairs with their owners, by the owners' panels, and each group's range in them."""
        rows, cols = self._free.rows[pairs], self._free.cols[pairs]
        if self._is_plain:
            owners = np.where(self._rng.random(len(pairs)) < 0.5, rows, cols)
        else:
            twice = self._place[rows] // PANEL_WIDTH != self._place[cols] // PANEL_WIDTH
            pairs, owners = (
                np.concatenate([pairs, pairs[twice]]),
                np.concatenate([rows, cols[twice]]),
            )
        panels = self._place[owners] // PANEL_WIDTH
        order = np.argsort(self._place[owners] + self._rng.random(len(pairs)) / 2)
        counts = np.bincount(panels)
        within = np.arange(len(pairs)) - np.repeat(np.cumsum(counts) - counts, counts)
        ends = np.append(np.flatnonzero(within % self._most_pairs == 0), len(pairs))
        return pairs[order], owners[order], np.column_stack([ends[:-1], ends[1:]])

    def _sweep(self, columns: InverseColumns, pairs: Indices, sweeps: int) -> None:
        self._place[columns.variables] = np.arange(len(columns.variables))
        pairs, owners, groups = self._grouped(pairs)
        sweep = partial(self._descent.sweep, columns, self._place, pairs, owners)
        passes, gains = 1 if self._is_plain else PASSES, []
        for _ in range(sweeps):
            groups = groups[self._rng.permutation(len(groups))]
            chunks = self._inverse.clock.chunks(len(groups), 8, "coordinate descent")
            gains.append(
                sum(sweep(groups[first:last], passes, PASSES_SETTLED) for first, last in chunks)
            )
            if gains[-1] <= SWEEPS_SETTLED * sum(gains) and not self._is_plain:
                return
