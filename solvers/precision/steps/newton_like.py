"""The outer loop of QUIC and of Olsen's methods (Figure 1), and what the orthant class adds."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from invcov.solvers.checks import check_choice, check_number
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.linalg.cholesky import FACTORISERS
from invcov.solvers.linalg.conjugate_gradients import conjugate_gradients
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.precision.steps.hessian import PRODUCTS, ReducedHessian
from invcov.solvers.precision.steps.line_search import NewtonPoint, Trial, backtrack, step_lengths
from invcov.solvers.runtime.work import add_flops

OLSEN_CITATION = "Olsen, Oztoprak, Nocedal and Rennie, NIPS 2012"
ORTHANT_TOLERANCE = 1e-6  # relative; the limit on the steps nearly always comes first
LEAST_NEWCOMERS = 12  # pairs for each variable; most sparse solutions fit in the first step

Proposal = tuple[Iterable[Trial], int]  # the line search's trials, and the inner steps taken


@dataclass(frozen=True)
class SearchOptions:
    sigma: float = 1e-3  # of the sufficient decrease
    factor: str = field(default="sparse", kw_only=True)  # or "dense", as in the paper

    def __post_init__(self) -> None:
        check_number("sigma", self.sigma, 0, 0.5)
        check_choice("factor", self.factor, tuple(FACTORISERS))


@dataclass(frozen=True)
class ProductOptions(SearchOptions):
    products: str = field(default="sparse", kw_only=True)  # or "dense", as in the paper

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("products", self.products, PRODUCTS)


def descend(
    problem: DenseProblem,
    propose: Callable[[NewtonPoint, int], Proposal],
    narrow: bool = False,
    factor: str = "sparse",
) -> Iterator[Iterate]:
    """From each point and its free set, take the first good trial that the method proposes.

    With `narrow`, a step can at most double the nonzeros of X. A shortened step removes none, so
    without this X stays as dense as the first free set until a whole step is taken.
    """
    point, clock = NewtonPoint.first(problem, factor), problem.clock
    for iteration in itertools.count():
        began = clock.seconds
        if narrow:
            newcomers = max(LEAST_NEWCOMERS * problem.size, point.matrix.nnz // 2)
            point = replace(point, free=point.free.narrowed(newcomers))
        trials, inner = propose(point, iteration)
        proposed = clock.seconds
        if (found := backtrack(problem, point, trials)) is None:
            return
        info = {
            "free": point.free.entries,
            "inner": inner,
            "subgradient_ratio": found.free.subgradient_ratio(),
            "descent_seconds": proposed - began,
            "search_seconds": clock.seconds - proposed,
        }
        point = found
        yield point.iterate(info)


def orthant_trials(free: FreeSet, direction: Floats, sigma: float) -> Iterator[Trial]:
    """The projected line search of equations 20 and 21."""
    if not free.inner(free.subgradient, direction) < 0:
        return
    orthant = np.sign(np.where(free.values == 0, -free.gradient, free.values))  # equation 9
    orthant[free.penalty == 0] = 0  # the objective has no kink there
    for length in step_lengths():
        trial = free.values + length * direction
        trial[trial * orthant < 0] = 0
        add_flops(4 * len(trial))
        yield trial, sigma * min(0.0, free.inner(free.subgradient, trial - free.values))


def orthant_cg(free: FreeSet, hessian: ReducedHessian, steps: int, sigma: float) -> Proposal:
    """Algorithm 1: conjugate gradients on the smooth model of the orthant face."""
    weights = free.multiplicity  # with these, steps on pairs equal the paper's steps on matrices
    direction, taken = conjugate_gradients(
        lambda vector: weights * hessian(vector),
        -weights * free.subgradient,
        1 / weights,
        steps,
        ORTHANT_TOLERANCE,
    )
    add_flops((2 + taken) * len(weights))
    return orthant_trials(free, direction, sigma), taken
