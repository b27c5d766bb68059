"""How far sweeps of block ascent overshoot: successive over-relaxation, with its factor learnt.

On a smooth field W creeps towards its limit, and a factor near 2 saves over half of the sweeps.
Where many columns are alike, the same factor makes W swing to and fro. Both are slow, so the rate
cannot tell them apart. The angle between two successive changes of a few rows can.
"""

import math

from invcov.solvers.linalg.arrays import Reals, inner
from invcov.solvers.runtime.work import add_flops

FIRST, MOST = 1.2, 1.75  # even a quick solve gains from the first; nearer 2, nothing damps W
# Young's best factor makes the squared change fall by (factor - 1)^4 in a sweep, which relaxes each
# entry twice. The power is a little over a quarter, since early sweeps are not yet that regular.
POWER = 0.3
LEAST = 1.06  # a smaller factor does not pay for its pass over the column
CREEPING = 0.75  # the cosine from which the rate is taken at its word
STRIDE = 0.65  # of the distance to 2, which one rise must leave
RETREAT = 0.7  # the share of the overshoot that goes when the changes are exactly opposed
SAMPLED_ROWS = 16


def first_factor(radius: float) -> float:
    """Young's, from the spectral radius of a start's entries off the diagonal."""
    factor = min(2 / (1 + math.sqrt(max(1 - radius**2, 0))), FIRST)
    return factor if factor >= LEAST else 1.0


class Relaxation:
    """`rows` are the same few rows of W, before the first sweep and then after each."""

    def __init__(self, rows: Reals, factor: float) -> None:
        self.factor, self._rows = factor, rows
        self._step: Reals | None = None
        self._squares = self._step_squares = 0.0

    def record(self, rows: Reals, squares: float) -> None:
        """`squares` are those of the whole of W's change, without the overshoot."""
        step, self._rows = rows - self._rows, rows
        add_flops(step.size)
        step_squares = inner(step, step)
        if self._step is not None and min(self._step_squares, step_squares, self._squares) > 0:
            cosine = inner(step, self._step) / math.sqrt(step_squares * self._step_squares)
            most = min(MOST, 2 - STRIDE * (2 - self.factor))
            wanted = min(1 + (squares / self._squares) ** POWER, most)
            if cosine < 0:
                self.factor += RETREAT * cosine * (self.factor - 1)
            elif wanted > self.factor:
                self.factor += min(cosine / CREEPING, 1) ** 2 * (wanted - self.factor)
        self._step, self._step_squares, self._squares = step, step_squares, squares
