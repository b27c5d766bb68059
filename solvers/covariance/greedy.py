"""Wang's section 4: block descent whose lassos take the steepest coordinate first."""

from collections.abc import Iterator

from invcov.solvers.covariance.problem import CovarianceProblem
from invcov.solvers.covariance.sweeps import CITATION, LassoOptions, sweeps
from invcov.solvers.engine.method import Method
from invcov.solvers.kernels.covariance import GreedyColumns
from invcov.solvers.precision.problem import Iterate


def greedy(problem: CovarianceProblem, options: LassoOptions) -> Iterator[Iterate]:
    for point in sweeps(problem, GreedyColumns, options.inner_tol):
        yield point.as_iterate()


METHOD = Method(
    "greedy",
    "Block coordinate descent, with the steepest coordinate first in each lasso",
    CITATION,
    greedy,
    LassoOptions,
    arrays=18,
)
