"""BigQUIC: QUIC's iteration without any p by p array (Algorithm 1)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from invcov.solvers.checks import check_choice, check_count, check_number
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import Prepared
from invcov.solvers.kernels.screening.screened_matrix import grouped_order
from invcov.solvers.linalg.arrays import Floats, Indices
from invcov.solvers.linalg.inverse_columns import Inverse
from invcov.solvers.linalg.partition import clusters
from invcov.solvers.precision.large.method import SparseMethod, sparse_block
from invcov.solvers.precision.large.newton import tolerances
from invcov.solvers.precision.large.newton.blocks import (
    BlockDescent,
    blocks_needed,
    boundary_counts,
    least_memory,
)
from invcov.solvers.precision.large.newton.certifier import ColumnCertifier
from invcov.solvers.precision.large.newton.steps import newton_steps
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.steps.divided_start import divided_start, is_worth_dividing
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.precision.whole import Part, prepared

MAX_OUTER_SWEEPS = 3  # each solves for all columns of W again


@dataclass(frozen=True)
class BigquicOptions:
    blocks: int | None = None  # by default the fewest that fit in memory
    partition: str = "metis"
    gradient_tol: float | None = None  # by default both follow the subgradient
    hessian_tol: float | None = None
    start_clusters: int = 1  # of the divide-and-conquer start, of which the paper has 10
    seed: int = 0
    sweeps: int | None = None  # within each block, visited once a step; by default both grow

    def __post_init__(self) -> None:
        if self.blocks is not None:
            check_count("blocks", self.blocks)
        check_choice("partition", self.partition, ("metis", "random"))
        for name in ("gradient_tol", "hessian_tol"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), 0, 1)
        check_count("start_clusters", self.start_clusters)
        check_count("seed", self.seed, 0)
        if self.sweeps is not None:
            check_count("sweeps", self.sweeps)


def bigquic(problem: SparseProblem, options: BigquicOptions) -> Iterator[Iterate]:
    def on_cluster(members: Indices) -> Iterator[Iterate]:
        return _steps(replace(problem.restricted(members), tol=1e-4), BigquicOptions())

    if (short := least_memory(problem) - problem.memory) > 0:
        raise problem.refusal("the free set", short)
    if problem.start is None and is_worth_dividing(problem.size, count := options.start_clusters):
        start = divided_start(
            problem.near, problem.near.diagonal(), count, options.seed, on_cluster
        )
        problem = replace(problem, start=start)
    yield from _steps(problem, options)


def _steps(problem: SparseProblem, options: BigquicOptions) -> Iterator[Iterate]:
    rng = np.random.default_rng(options.seed)

    def direction(
        free: FreeSet, inverse: Inverse, distance: float, step: int
    ) -> tuple[Floats, dict[str, float]]:
        tolerance = options.hessian_tol or tolerances.for_hessian(distance, problem.size)
        count = max(options.blocks or 1, blocks_needed(problem, inverse, tolerance))
        if options.partition == "metis":
            labels = clusters(free.matrix(free.values), count, options.seed)
        else:
            labels = (rng.permutation(free.size) % count).astype(np.intc)
        descent = BlockDescent(free, inverse, tolerance, rng, is_plain=bool(options.sweeps))
        visits = 1 if count == 1 or options.sweeps else min(math.ceil(step / 3), MAX_OUTER_SWEEPS)
        for _ in range(visits):
            descent.sweep_blocks(labels, options.sweeps or 2 + step)
        boundary = int(boundary_counts(free.rows, free.cols, labels).sum())
        return descent.target, {"blocks": count, "boundary_nodes": boundary}

    return newton_steps(problem, direction, options.gradient_tol)


class Bigquic(SparseMethod):
    def prepare(self, part: Part) -> Prepared:
        """With neighbours side by side, so that sixteen columns reach the same variables."""
        whole, members = part.whole, part.members
        rough = sparse_block(whole, members, whole.penalized_diagonal[members] ** -0.5)
        members = members[grouped_order(rough, members[:0])]
        del rough
        scale = whole.scale(members)
        problem = sparse_block(whole, members, scale)
        return prepared(problem, members, scale, whole.warm.may_be_optimal)

    def certifier(self, problem: SparseProblem, target: float) -> ColumnCertifier:
        return ColumnCertifier(problem)


METHOD = Bigquic(
    "bigquic",
    "QUIC in blocks, with columns of the inverse by conjugate gradients",
    "Hsieh, Sustik, Dhillon, Ravikumar and Poldrack, NIPS 2013",
    bigquic,
    BigquicOptions,
    arrays=0,
)
