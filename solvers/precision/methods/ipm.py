"""An inexact primal-dual interior-point method, with a predictor and a corrector.

The slacks are z = penalty -+ (U - S), and their multipliers x are the positive and negative
parts of X; both are held as two rows. The central path has x z = mu and x+ - x- = inverse(U).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from invcov.solvers.checks import check_count, check_number
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.linalg.arrays import Floats, inner
from invcov.solvers.linalg.conjugate_gradients import conjugate_gradients
from invcov.solvers.linalg.lapack import sandwich
from invcov.solvers.precision.dense_method import DenseMethod
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.dual_ascent import DualBox, DualOptions, DualPoint, ascend
from invcov.solvers.precision.steps.line_search import step_lengths
from invcov.solvers.runtime.work import add_flops

SIDES = np.array([[1.0], [-1.0]])
TO_BOUNDARY = 0.99  # of the way to a face, as is usual: the slacks must stay positive
SUFFICIENT = 1e-4  # Armijo's constant, for the barrier function
LEAST_CENTRING = 0.02  # inexact directions cannot follow a mu that falls any faster
LEAST_MU = 1e-20  # far below what rounding lets the certificate show


@dataclass(frozen=True)
class IpmOptions(DualOptions):
    cg_tolerance: float = 0.05
    cg_steps: int = 500

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("cg_tolerance", self.cg_tolerance, 0, 1)
        check_count("cg_steps", self.cg_steps)


class NewtonSystem:
    """X dU X + (x+ / z+ + x- / z-) dU = right side, once dx has been eliminated."""

    def __init__(
        self, box: DualBox, point: DualPoint, slacks: Floats, parts: Floats, options: IpmOptions
    ) -> None:
        self._box, self._point, self._options = box, point, options
        self._slacks, self._parts, self._ratios = slacks, parts, parts / slacks
        self._barrier = self._ratios.sum(axis=0)
        diagonal = point.inverse.diagonal()
        self._spread, self._work = np.outer(diagonal, diagonal), np.empty_like(point.inverse)
        self._scaling = 1 / (box.vector(self._spread) + point.gradient**2 + self._barrier)
        self._curved, self._held = np.empty_like(self._barrier), np.empty_like(self._barrier)
        self.products = 0
        add_flops(self._spread.size + 7 * len(self._barrier))

    def right_side(self, goal: Floats | float) -> Floats:
        wanted = goal / self._slacks
        add_flops(2 * wanted.size)
        return self._point.gradient - wanted[0] + wanted[1]

    def direction(self, goal: Floats | float, start: Floats | None = None) -> tuple[Floats, Floats]:
        """The changes of U and of x that aim at x z = goal."""
        limits = self._options.cg_steps, self._options.cg_tolerance
        move, products = conjugate_gradients(
            self._times, self.right_side(goal), self._scaling, *limits, start
        )
        self.products += products
        add_flops(5 * self._slacks.size)
        return move, goal / self._slacks - self._parts + self._ratios * SIDES * move

    def _times(self, move: Floats) -> Floats:
        self._box.problem.clock.check()
        spread = self._box.matrix(move, self._spread)
        self._box.vector(sandwich(self._point.inverse, spread, self._work, spread), self._curved)
        self._curved += np.multiply(self._barrier, move, out=self._held)
        add_flops(2 * len(move))
        return self._curved


def longest(values: Floats, change: Floats) -> float:
    """The step, of at most 1, that stops just short of making a value zero."""
    add_flops(values.size)
    return TO_BOUNDARY / max(TO_BOUNDARY, -float((change / values).min()))


def interior_start(box: DualBox, point: DualPoint) -> DualPoint | None:
    """Off the faces of the box, by as much as definiteness allows."""
    trials = (box.point((1 - 0.2 * share) * point.offset) for share in step_lengths(0.1))
    return next(filter(None, trials), None)


def barrier_search(
    box: DualBox, point: DualPoint, slacks: Floats, move: Floats, mu: float, gain: float
) -> DualPoint | None:
    """Backtrack until logdet(U) / 2 + mu * sum(log z) has risen enough."""
    shares = -SIDES * move / slacks
    first = longest(slacks, -SIDES * move)
    add_flops(3 * slacks.size)
    for length in (first * share for share in step_lengths()):
        least = point.value + SUFFICIENT * length * gain - mu * np.log1p(length * shares).sum()
        add_flops(3 * shares.size + 2 * len(move))
        if found := box.point(point.offset + length * move, least):
            return found
    return None


def path_steps(
    options: IpmOptions, box: DualBox, start: DualPoint
) -> Iterator[tuple[DualPoint, int]]:
    if (point := interior_start(box, start)) is None:
        return
    slacks, parts = box.width - SIDES * point.offset, np.maximum(SIDES * point.gradient, 0)
    parts += inner(parts, slacks) / len(box.width) / slacks
    while slacks.min() > 0 and (mu := inner(parts, slacks) / parts.size) > LEAST_MU:
        system = NewtonSystem(box, point, slacks, parts, options)
        # The predictor aims at mu = 0. How far it gets sets the corrector's aim.
        move, change = system.direction(0.0)
        shift = -SIDES * move
        reached = inner(
            parts + longest(parts, change) * change, slacks + longest(slacks, shift) * shift
        )
        mu *= min(1.0, max(LEAST_CENTRING, (reached / parts.size / mu) ** 2))
        uphill = system.right_side(mu)
        move, change = system.direction(mu - change * shift, move)
        if not inner(uphill, move) > 0:  # the second-order term has spoiled the direction
            move, change = system.direction(mu)
        point = barrier_search(box, point, slacks, move, mu, inner(uphill, move))
        if point is None:
            return
        slacks, parts = box.width - SIDES * point.offset, parts + longest(parts, change) * change
        add_flops(11 * slacks.size)  # the shift, `reached`, the corrector's goal and the line above
        yield point, system.products


def ipm(problem: DenseProblem, options: IpmOptions) -> Iterator[Iterate]:
    return ascend(problem, partial(path_steps, options), options)


METHOD = DenseMethod(
    "ipm",
    "Inexact primal-dual interior-point method",
    "Li and Toh, Mathematical Programming Computation 2, 2010",
    ipm,
    IpmOptions,
    arrays=28,
    checks_existence=True,
)
