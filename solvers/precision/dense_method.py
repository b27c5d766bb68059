"""Methods that hold p by p arrays: their block of S, on the correlation scale, and their checks."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import NoOptions, Prepared, Stage
from invcov.solvers.kernels.ascent.block_ascent import aligned_rows
from invcov.solvers.kernels.linalg.dense import scaled_block
from invcov.solvers.kernels.linalg.sparse import assemble, from_dense
from invcov.solvers.kernels.values import Penalty
from invcov.solvers.linalg.arrays import (
    Floats,
    Indices,
    Reals,
    Sparse,
    coordinates,
    diagonal_matrix,
)
from invcov.solvers.linalg.cholesky import made_definite
from invcov.solvers.linalg.lapack import factor_in_place, invert_factor_in_place
from invcov.solvers.precision.certificate import DenseCertifier
from invcov.solvers.precision.feasibility import check_existence, feasible_point
from invcov.solvers.precision.method import PrecisionMethod
from invcov.solvers.precision.problem import DenseProblem, RoundedProblem
from invcov.solvers.precision.whole import Part, WholeProblem, prepared
from invcov.solvers.screening.sources import FactorSource, ScaledSource

CLEAR_PENALTY = 1e-6  # of the largest variance: far above the rounding of S


@dataclass(frozen=True)
class DenseMethod(PrecisionMethod):
    """A method that takes a `DenseProblem`.

    Attributes:
        checks_existence: It finds a feasible dual point by itself, so none is sought before it.
    """

    checks_existence: bool = False

    def prepare(self, part: Part) -> Prepared:
        return dense_block(part, part.members)

    def resumed(self, earlier: Prepared) -> Prepared:
        if (problem := earlier.problem.exact()) is earlier.problem:
            return earlier
        return prepared(problem, earlier.members, earlier.scale, False)

    def certifier(self, problem: DenseProblem, target: float) -> DenseCertifier:
        return DenseCertifier(problem, target)

    def iterates(self, problem: DenseProblem, options: Any) -> Iterator[Iterate]:
        if not self.checks_existence:
            check_existence(problem)
        yield from self.iterate(problem, options)


def plain_inverse(name: str) -> Stage:
    """Without a penalty the answer is inverse(S), whichever method was asked for."""

    def invert(problem: DenseProblem, options: NoOptions) -> Iterator[Iterate]:
        factor = feasible_point(problem)
        factor_in_place(factor)
        matrix = from_dense(invert_factor_in_place(factor))
        del factor
        yield Iterate(lambda: matrix, 0.0, problem.covariance)

    return Stage(DenseMethod(name, "", "", invert, checks_existence=True), NoOptions())


def dense_block(part: Part, members: Indices, lanes: int | None = None) -> Prepared:
    """The part's members in this order. With a number of `lanes`, it is a `RoundedProblem`."""
    whole, scale, size = part.whole, part.whole.scale(members), len(members)
    if part.is_largest:
        whole.warm.take_stored()  # its memory is needed
    threads, diagonal = whole.screener.threads, whole.penalized_diagonal[members] * scale**2
    problem: Callable[..., DenseProblem] = DenseProblem
    if lanes is None:
        covariance: Reals = whole.source.block(members, scale, threads)
    else:
        covariance, source = aligned_rows(size, size, np.float32, False), whole.source
        source.round_block(members, scale, covariance, threads)
        scaled = ScaledSource(source, members, scale)
        problem = partial(RoundedProblem, source=scaled, diagonal=diagonal, lanes=lanes)
    covariance.ravel()[:: covariance.shape[1] + 1] = diagonal
    block = problem(covariance, *_beside_covariance(whole, members, scale))
    return prepared(block, members, scale, whole.warm.may_be_optimal)


def _beside_covariance(whole: WholeProblem, members: Indices, scale: Floats) -> tuple[Any, ...]:
    start, penalty = whole.start_on(members, scale), _penalty(whole, members, scale)
    if start is not None and len(penalty.weights) > 1:
        start = _with_forced_zeros(start, penalty)
    is_from_samples = (
        isinstance(whole.source, FactorSource)
        and isinstance(whole.penalty, float)
        and (whole.pair_penalties is None or whole.pair_penalties.values.min() >= whole.penalty)
        and whole.penalty > CLEAR_PENALTY * whole.penalized_diagonal[members].max()
    )
    return (
        penalty,
        bool(whole.settings.penalize_diagonal),
        start,
        whole.clock,
        whole.screener.threads,
        is_from_samples,
        partial(whole.warm.take_dense, members, scale),
    )


def _penalty(whole: WholeProblem, members: Indices, scale: Floats) -> Penalty:
    if not isinstance(whole.penalty, float):
        weights = scaled_block(whole.penalty, members, scale, np.empty((len(members),) * 2), 1)
        return Penalty(np.ones(len(members)), weights)
    root = math.sqrt(whole.penalty) * scale
    if not (own := whole.pairs_within(members, scale)):
        return Penalty(root, root[None, :])
    weights = np.outer(root, root)
    weights[own.rows, own.cols] = weights[own.cols, own.rows] = own.values
    return Penalty(np.ones(len(members)), weights)


def _with_forced_zeros(start: Sparse, penalty: Penalty) -> Sparse:
    rows, cols, values = coordinates(start)
    if not (forced := np.isinf(penalty.at(rows, cols))).any():
        return start
    matrix = assemble(start.shape[0], rows, cols, np.where(forced, 0.0, values))
    return made_definite(matrix, diagonal_matrix(matrix.diagonal()))[0]
