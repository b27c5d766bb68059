"""Backtracking over a free set, with a Cholesky factorisation as the test of definiteness."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.linalg.cholesky import FACTORISERS
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.free_set import FreeSet
from invcov.solvers.runtime.work import add_flops

SHORTEST_STEP = 1e-14  # any shorter, and rounding is all that moves X
OBJECTIVE_ROUNDING = 1e-14  # of an objective, relative to its terms

Trial = tuple[Floats, float]  # values on the free set, and the change of objective to achieve


@dataclass(frozen=True)
class NewtonPoint:
    """A positive definite X, with what a Newton-like method needs of it.

    `factor` is a key of FACTORISERS. The points that follow this one are factorised likewise.
    """

    matrix: Sparse
    logdet: float
    inverse: Floats
    free: FreeSet
    factor: str = "sparse"

    @classmethod
    def first(cls, problem: DenseProblem, factor: str = "sparse") -> "NewtonPoint":
        matrix = problem.first_point()
        found = FACTORISERS[factor](matrix)
        assert found is not None, "the driver passes only definite starts"
        inverse = found.into_inverse()
        return cls(matrix, found.logdet, inverse, FreeSet.at(problem, matrix, inverse), factor)

    def iterate(self, info: Mapping[str, float]) -> Iterate:
        matrix = self.matrix
        return Iterate(lambda: matrix, self.free.gap_estimate(), self.inverse, self.logdet, info)


def step_lengths(shrink: float = 0.5) -> Iterator[float]:
    length = 1.0
    while length > SHORTEST_STEP:
        yield length
        length *= shrink


def armijo_trials(free: FreeSet, target: Floats, sigma: float, beta: float) -> Iterator[Trial]:
    """Points from the target back towards X, with Armijo's condition: QUIC's equation 21."""
    decrease = free.model_decrease(target)
    if decrease < 0:
        for length in step_lengths(beta):
            add_flops(3 * len(target))
            yield (1 - length) * free.values + length * target, sigma * length * decrease


def is_sufficient(free: FreeSet, logdet: float) -> Callable[[Trial, float], bool]:
    """The test of a trial and its log-determinant, against the point whose free set this is."""
    linear = free.linear_terms(free.values)
    allowed = linear - logdet + OBJECTIVE_ROUNDING * (abs(linear) + abs(logdet) + free.size)
    return lambda trial, new: free.linear_terms(trial[0]) - new <= allowed + trial[1]


def backtrack(
    problem: DenseProblem, point: NewtonPoint, trials: Iterable[Trial]
) -> NewtonPoint | None:
    """The first trial that is definite and low enough. It may reuse `point`'s inverse array."""
    sufficient = is_sufficient(point.free, point.logdet)
    for trial in trials:
        problem.clock.check()
        matrix = point.free.pruned_matrix(trial[0])
        factor = FACTORISERS[point.factor](matrix)
        if factor is not None and sufficient(trial, factor.logdet):
            problem.clock.check()
            inverse = factor.into_inverse(point.inverse)
            free = FreeSet.at(problem, matrix, inverse)
            return NewtonPoint(matrix, factor.logdet, inverse, free, point.factor)
        del factor  # before the next one is allocated
    return None
