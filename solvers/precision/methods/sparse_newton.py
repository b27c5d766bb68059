"""Proximal Newton for large problems whose inverse decays, using every shortcut that applies.

Unlike `bigquic` it factorises X whenever the fill is small, keeps all of the truncated inverse
at once, and solves each Newton model until it stops changing, since sweeps are then cheap.
"""

from collections.abc import Iterator

import numpy as np

from invcov.solvers.engine.method import Method, NoOptions
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.precision.large.blocks import BlockDescent, blocks_needed, clusters
from invcov.solvers.precision.large.determinant import by_cholesky_if_small
from invcov.solvers.precision.large.newton import newton_steps
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.large.survey import Survey
from invcov.solvers.precision.problem import Iterate

SETTLED = 0.03  # a sweep that moves D by less than this share of D is the last


def sparse_newton(problem: SparseProblem, options: NoOptions) -> Iterator[Iterate]:
    rng = np.random.default_rng(0)

    def direction(seen: Survey, inverse: Inverse, step: int) -> tuple[Floats, dict[str, float]]:
        free = seen.free
        labels = clusters(free.matrix(free.values), blocks_needed(problem, seen.inverse_entries), 0)
        descent = BlockDescent(free, inverse, min(1e-3, 0.03 / seen.condition), rng)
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
