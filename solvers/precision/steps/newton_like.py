"""The outer loop of Olsen's two classes of methods (Figure 1), and what the orthant class adds."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from invcov.solvers.engine.settings import check_number
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.linalg.conjugate_gradients import conjugate_gradients
from invcov.solvers.precision.problem import Iterate, Problem
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.precision.steps.hessian import ReducedHessian
from invcov.solvers.precision.steps.line_search import Point, Trial, backtrack, step_lengths

CITATION = "Olsen, Oztoprak, Nocedal and Rennie, NIPS 2012"
CG_TOLERANCE = 1e-6  # relative; the limit on the steps nearly always comes first

Proposal = tuple[Iterable[Trial], int]  # the line search's trials, and the inner steps taken


@dataclass(frozen=True)
class SearchOptions:
    sigma: float = 1e-3  # of the sufficient decrease

    def __post_init__(self) -> None:
        check_number("sigma", self.sigma, 0, 0.5)


def descend(problem: Problem, propose: Callable[[Point, int], Proposal]) -> Iterator[Iterate]:
    """From each point and its free set, take the first good trial that the method proposes."""
    point = Point.first(problem)
    for iteration in itertools.count():
        trials, inner = propose(point, iteration)
        if (found := backtrack(problem, point, trials)) is None:
            return
        yield found.iterate({"free": point.free.entries, "inner": inner})
        point = found


def orthant_trials(free: FreeSet, direction: Floats, sigma: float) -> Iterator[Trial]:
    """The projected line search of equations 20 and 21."""
    if not free.inner(free.subgradient, direction) < 0:
        return
    orthant = np.sign(np.where(free.values == 0, -free.gradient, free.values))  # equation 9
    orthant[free.penalty == 0] = 0  # the objective has no kink there
    for length in step_lengths():
        trial = free.values + length * direction
        trial[trial * orthant < 0] = 0
        yield trial, sigma * min(0.0, free.inner(free.subgradient, trial - free.values))


def orthant_cg(problem: Problem, point: Point, steps: int, sigma: float) -> Proposal:
    """Algorithm 1: conjugate gradients on the smooth model of the orthant face."""
    free, hessian = point.free, ReducedHessian(problem, point)
    weights = free.multiplicity  # with these, steps on pairs equal the paper's steps on matrices
    direction, taken = conjugate_gradients(
        lambda vector: weights * hessian(vector),
        -weights * free.subgradient,
        1 / weights,
        steps,
        CG_TOLERANCE,
    )
    return orthant_trials(free, direction, sigma), taken
