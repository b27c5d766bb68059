"""Majorise-minimise: replace logdet C by its tangent, and solve the convex rest.

The least eigenvalue stays above a floor without any projection. Backtracking accepts only
points with g(C) <= g(start), and at those, with b = g(start) - logdet S - p + 1, the largest
eigenvalue m of S inverse(C) has m / 2 <= m - log m <= b. Hence C >= S / (2 b).
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from invcov.solvers.checks import check_count, check_number, check_switch
from invcov.solvers.covariance.method import CovarianceMethod
from invcov.solvers.covariance.problem import CovariancePoint, CovarianceProblem
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.kernels.covariance.proximal import proximal_step
from invcov.solvers.kernels.linalg.dense import symmetrise
from invcov.solvers.linalg.arrays import inner
from invcov.solvers.runtime.work import add_flops

MEMORY = 10  # a step must improve on the worst of this many values
SUFFICIENT = 1e-4  # Armijo's constant, at its textbook value
SHORTEST = 1e-18  # a step of this length changes no digit of C
FIRST_LENGTH, SHRINKAGE = 100.0, 0.2  # of plain steps, as in the manual of the authors' spcov


@dataclass(frozen=True)
class BienTibshiraniOptions:
    """A convex problem ends after `inner_steps`, or at `inner_tol` of its first residual.

    `plain` takes the paper's steps. These end at a mean change of `inner_tol` times mean |S|.
    They depend on the units of S: without `rescale` those are the user's, as in spcov.
    """

    inner_tol: float = 0.1
    inner_steps: int = 200
    plain: bool = False
    rescale: bool = True

    def __post_init__(self) -> None:
        check_number("inner_tol", self.inner_tol, 0, 1, closed=True)
        check_count("inner_steps", self.inner_steps)
        check_switch("plain", self.plain)
        check_switch("rescale", self.rescale)


def bien_tibshirani(
    problem: CovarianceProblem, options: BienTibshiraniOptions
) -> Iterator[Iterate]:
    point = problem.start
    steps, length = (_nesterov_steps, FIRST_LENGTH) if options.plain else (_scaled_steps, 1.0)
    while True:
        reached, length = steps(problem, point, length, options)
        if reached is point:
            return
        yield (point := reached).as_iterate()


def _scaled_steps(
    problem: CovarianceProblem,
    anchor: CovariancePoint,
    length: float,
    options: BienTibshiraniOptions,
) -> tuple[CovariancePoint, float]:
    """Proximal gradient on trace(inverse(anchor) C) + trace(S inverse(C)) + penalty.

    Steps are scaled by the anchor's curvature, with lengths after Barzilai and Borwein.
    """
    objective, tangent = problem.objective, anchor.inverse
    curvatures = np.outer(tangent.diagonal(), tangent.diagonal())
    point, gradient = anchor, tangent - anchor.sandwich
    scratch = np.empty_like(tangent)
    add_flops(2 * tangent.size)

    def surrogate(point: CovariancePoint) -> float:
        return inner(tangent, point.matrix) + point.convex_part

    def residual() -> float:
        return proximal_step(point.matrix, gradient, objective.penalty, curvatures, 1, scratch)

    goal, slack = options.inner_tol**2 * residual(), anchor.rounding
    recent = deque([surrogate(anchor)], MEMORY)
    for _ in range(options.inner_steps):
        while True:
            problem.clock.check()
            matrix = np.empty_like(tangent)
            squares = proximal_step(
                point.matrix, gradient, objective.penalty, curvatures, length, matrix
            )
            if not (squares > 0 and length > SHORTEST):
                return point, 1.0
            symmetrise(matrix, False)  # vector and scalar lanes may round differently
            allowed = max(recent) - SUFFICIENT * squares / length + slack
            if (trial := objective.at(matrix)) and (value := surrogate(trial)) <= allowed:
                break
            length /= 4
        recent.append(min(value, max(recent)))
        previous, gradient = gradient, tangent - trial.sandwich
        bend = inner(gradient - previous, matrix - point.matrix)
        add_flops(3 * tangent.size)
        point, length = trial, squares / bend if bend > 0 else length
        if residual() <= goal:
            break
    return point, length


def _nesterov_steps(
    problem: CovarianceProblem,
    anchor: CovariancePoint,
    first_length: float,
    options: BienTibshiraniOptions,
) -> tuple[CovariancePoint, float]:
    """The same convex problem by unscaled steps with momentum, whose length only shrinks.

    Also the next problem's first length, which falls if this one's was far too long.
    """
    objective, tangent = problem.objective, anchor.inverse
    deviations = np.ones(len(tangent)) if options.rescale else problem.deviations
    units = np.outer(deviations, deviations)
    metric, length = units**2, first_length
    enough = options.inner_tol * np.abs(objective.sample * units).mean()

    def smooth(point: CovariancePoint) -> float:
        return inner(tangent, point.matrix) + inner(objective.sample, point.inverse)

    def surrogate(point: CovariancePoint) -> float:
        return inner(tangent, point.matrix) + point.convex_part

    def backtracked(base: CovariancePoint) -> CovariancePoint | None:
        nonlocal length
        gradient, level = tangent - base.sandwich, smooth(base) + anchor.rounding
        while True:
            problem.clock.check()
            matrix = np.empty_like(tangent)
            squares = proximal_step(
                base.matrix, gradient, objective.penalty, metric, length, matrix
            )
            if not (squares > 0 and length > SHORTEST * metric[0, 0]):
                return None
            symmetrise(matrix, False)
            parabola = level + inner(gradient, matrix - base.matrix) + squares / (2 * length)
            add_flops(matrix.size)
            if (trial := objective.at(matrix)) and smooth(trial) <= parabola:
                return trial
            length *= SHRINKAGE

    point = ahead = descended = anchor
    longest, ceiling = 0.0, surrogate(anchor) + anchor.rounding
    for step in range(1, options.inner_steps + 1):
        if (trial := backtracked(ahead)) is None:
            break
        move, point, longest = trial.matrix - point.matrix, trial, max(longest, length)
        add_flops(6 * move.size)  # with the gradient, the mean below and the momentum
        if surrogate(point) <= ceiling:  # momentum may overshoot
            descended = point
        if np.abs(move * units).mean() < enough:
            break
        ahead = objective.at(point.matrix + (step - 1) / (step + 2) * move) or point
    is_too_long = longest < first_length * SHRINKAGE**2
    return descended, first_length * (SHRINKAGE if is_too_long else 1)


METHOD = CovarianceMethod(
    "bien-tibshirani",
    "Majorise-minimise on logdet C, with proximal gradient for the convex rest",
    "Bien and Tibshirani, Biometrika 98, 2011",
    bien_tibshirani,
    BienTibshiraniOptions,
    arrays=22,
)
