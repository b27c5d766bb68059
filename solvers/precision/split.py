"""Cutting the precision problem into blocks that can be solved apart."""

import math
from functools import partial
from typing import Any

import numpy as np

from invcov.solvers.engine.block import Block, BlockResult, BlockSolver
from invcov.solvers.engine.iterate import Solution
from invcov.solvers.kernels.values import Pairs
from invcov.solvers.linalg.arrays import Indices, diagonal_matrix
from invcov.solvers.precision.dense_method import plain_inverse
from invcov.solvers.precision.method import PrecisionMethod
from invcov.solvers.precision.whole import Part, WholeProblem
from invcov.solvers.runtime.clock import TimeUp
from invcov.solvers.screening import components
from invcov.solvers.screening.sources import MatrixSource

BATCH_SIZE = 64  # small components are solved together, as one dense block of about this size
CROWDED = 0.05  # of p squared: with this many screened pairs, one dense block is as good


def split(
    whole: WholeProblem, method: PrecisionMethod, options: Any
) -> tuple[list[BlockResult], list[Block]]:
    """The variables that are solved already, and the blocks of the rest."""
    diagonal = partial(_diagonal_result, whole, method.closed_form_name)
    try:
        labels = _joined_by_own_pairs(whole, _labels(whole, method.arrays))
    except TimeUp:
        return [diagonal(np.arange(whole.size, dtype=np.intc))], []
    alone, groups = components.grouped(labels, BATCH_SIZE if method.arrays else whole.size)
    method.admit(whole, max(map(len, groups), default=0))

    def opened(members: Indices) -> BlockSolver:
        part = Part(whole, members, members is groups[-1])
        stages = [plain_inverse(method.closed_form_name)] if part.is_unpenalised else None
        target = whole.settings.tol * len(members)
        return BlockSolver(part, stages or method.stages(part, options), target)

    blocks = [
        Block(len(group), partial(opened, group), partial(diagonal, group)) for group in groups
    ]
    return [diagonal(alone, solved=True)] if len(alone) else [], blocks


def _labels(whole: WholeProblem, arrays: float) -> Indices:
    """Each variable's component. Samples are not screened where a dense block is as good."""
    penalty, screener = whole.penalty, whole.screener
    if whole.settings.split and isinstance(whole.source, MatrixSource):
        return whole.tour.labels
    if whole.settings.split and isinstance(penalty, float) and penalty > 0:
        crowded = screener.expected_pairs(penalty) > CROWDED * whole.size**2
        may_be_dense = arrays and whole.fits_densely(whole.size, arrays)
        if (screener.fits(penalty) and not crowded) or not may_be_dense:
            edges = screener.near(penalty, whole.clock).above(penalty)
            return components.labels_of(whole.size, edges)
    return np.zeros(whole.size, dtype=np.intc)


def _joined_by_own_pairs(whole: WholeProblem, labels: Indices) -> Indices:
    if (own := whole.pair_penalties) is None:
        return labels
    passing = np.abs(whole.source.entries(own.rows, own.cols, 1)) > own.values
    links = Pairs(0.0, labels[own.rows[passing]], labels[own.cols[passing]], own.values[passing])
    return components.labels_of(int(labels.max()) + 1, links)[labels]


def _diagonal_result(
    whole: WholeProblem, method: str, members: Indices, solved: bool = False
) -> BlockResult:
    diagonal = whole.penalized_diagonal[members]
    solution = Solution(
        diagonal_matrix(1 / diagonal),
        float(np.log(diagonal).sum()) + len(members),
        0.0 if solved else math.inf,
        "converged" if solved else "time_limit",
        method,
    )
    return BlockResult(solution, members, np.ones(len(members)))
