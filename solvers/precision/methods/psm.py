"""The projected subgradient method: gradient ascent on the dual, projected onto its box."""

from collections.abc import Iterator

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.linalg.arrays import inner
from invcov.solvers.linalg.lapack import product
from invcov.solvers.precision.dense_method import DenseMethod
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.dual_ascent import DualBox, DualOptions, DualPoint, ascend
from invcov.solvers.precision.steps.line_search import step_lengths
from invcov.solvers.runtime.work import add_flops


def gradient_steps(box: DualBox, point: DualPoint) -> Iterator[tuple[DualPoint, int]]:
    spread, scaled = np.empty_like(point.inverse), np.empty_like(point.inverse)
    while True:
        points_out = point.offset * np.sign(point.gradient) >= box.width
        direction = np.where(points_out, 0.0, point.gradient)
        product(point.inverse, box.matrix(direction, spread), scaled)
        curvature = float(np.einsum("ij,ji", scaled, scaled)) / 2  # trace(X G X G) / 2
        add_flops(2 * scaled.size + 2 * len(direction))
        if not curvature > 0:
            return
        direction *= inner(direction, direction) / curvature  # the second-order model's step
        for trials, length in enumerate(step_lengths(), 1):
            add_flops(2 * len(direction))
            if found := box.point(box.clipped(point.offset + length * direction), point.value):
                point = found
                yield point, trials
                break
        else:
            return


def psm(problem: DenseProblem, options: DualOptions) -> Iterator[Iterate]:
    return ascend(problem, gradient_steps, options)


METHOD = DenseMethod(
    "psm",
    "Projected gradient ascent on the dual",
    "Duchi, Gould and Koller, UAI 2008",
    psm,
    DualOptions,
    arrays=12,
    checks_existence=True,
)
