"""Proximal Newton for large problems whose inverse decays, using every shortcut that applies.

Unlike `bigquic` it factorises X whenever the fill is small, keeps all of the truncated inverse
at once, and solves each Newton model until it stops changing, since sweeps are then cheap.
"""

from collections.abc import Iterator

import numpy as np

from invcov.solvers.engine.method import Iterate, Method, NoOptions
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.linalg.partition import clusters
from invcov.solvers.precision.large.blocks import BlockDescent, blocks_needed
from invcov.solvers.precision.large.determinant import by_cholesky_if_small
from invcov.solvers.precision.large.gradient_pass import GradientPass
from invcov.solvers.precision.large.newton import newton_steps
from invcov.solvers.precision.large.problem import SparseProblem

SETTLED = 0.03  # a sweep that moves D by less than this share of D is the last


def sparse_newton(problem: SparseProblem, options: NoOptions) -> Iterator[Iterate]:
    rng = np.random.default_rng(0)

    def direction(
        gradient: GradientPass, inverse: Inverse, step: int
    ) -> tuple[Floats, dict[str, float]]:
        free = gradient.free
        labels = clusters(
            free.matrix(free.values), blocks_needed(problem, gradient.inverse_entries), 0
        )
        descent = BlockDescent(free, inverse, min(1e-3, 0.03 / gradient.condition), rng)
        descent.sweep_blocks(labels, 2 * step, SETTLED)
        return descent.target, {}

    return newton_steps(problem, direction, by_cholesky_if_small)


METHOD = Method(
    "sparse-newton",
    "Proximal Newton on a truncated sparse inverse, with sparse Cholesky where the fill is small",
    "invcov",
    sparse_newton,
    arrays=0,
)
