"""QUIC: proximal Newton steps, found by coordinate descent on the free set (Algorithm 2)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from invcov.solvers.checks import check_choice, check_count, check_number
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.linalg.arrays import Indices, Sparse, kernel_ready
from invcov.solvers.linalg.cholesky import FACTORISERS
from invcov.solvers.precision.dense_method import DenseMethod
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.coordinates import ORDERS, column_targets, newton_target
from invcov.solvers.precision.steps.divided_start import divided_start, is_worth_dividing
from invcov.solvers.precision.steps.line_search import NewtonPoint, armijo_trials
from invcov.solvers.precision.steps.newton_like import Proposal, descend


@dataclass(frozen=True)
class QuicOptions:
    sweeps: int | str = "growing"  # of coordinate descent; "growing" is ceil(t / 3) at step t
    order: str = "columns"
    free_set: str = "growing"  # or "whole", as in the paper
    sigma: float = 1e-3
    beta: float = 0.5
    seed: int = 0
    factor: str = "sparse"  # or "components", as in the paper
    start_clusters: int = 1  # of a divide-and-conquer start; the BigQUIC paper gives QUIC 10

    def __post_init__(self) -> None:
        if self.sweeps != "growing":
            check_count("sweeps, unless 'growing',", self.sweeps)
        check_choice("order", self.order, ("columns", *ORDERS))
        check_choice("free_set", self.free_set, ("growing", "whole"))
        check_choice("factor", self.factor, tuple(FACTORISERS))
        check_number("sigma", self.sigma, 0, 0.5)
        check_number("beta", self.beta, 0, 1)
        check_count("seed", self.seed, 0)
        check_count("start_clusters", self.start_clusters)


def quic(problem: DenseProblem, options: QuicOptions) -> Iterator[Iterate]:
    if problem.start is None and is_worth_dividing(problem.size, options.start_clusters):
        problem = replace(problem, start=_divided_start(problem, options))
    rng = np.random.default_rng(options.seed)

    def propose(point: NewtonPoint, iteration: int) -> Proposal:
        sweeps = 1 + iteration // 3 if options.sweeps == "growing" else int(options.sweeps)
        if options.order == "columns":
            targets = column_targets(problem, point, sweeps, rng)
        else:
            targets = iter([newton_target(problem, point, sweeps, options.order, rng)])
        search = partial(armijo_trials, point.free, sigma=options.sigma, beta=options.beta)
        return chain(search(next(targets)), chain.from_iterable(map(search, targets))), sweeps

    return descend(problem, propose, options.free_set == "growing", options.factor)


def _divided_start(problem: DenseProblem, options: QuicOptions) -> Sparse:
    def on_cluster(members: Indices) -> Iterator[Iterate]:
        return quic(problem.restricted(members), replace(options, start_clusters=1))

    graph = kernel_ready(csr_array(np.abs(problem.covariance) > problem.penalty.matrix()))
    variances = problem.covariance.diagonal()
    return divided_start(graph, variances, options.start_clusters, options.seed, on_cluster)


METHOD = DenseMethod(
    "quic",
    "Proximal Newton, with coordinate descent on a free set",
    "Hsieh, Sustik, Dhillon and Ravikumar, JMLR 15, 2014",
    quic,
    QuicOptions,
)
