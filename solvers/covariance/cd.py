"""Wang's block coordinate descent: gamma by equation 5, then beta by a cyclic lasso."""

from collections.abc import Iterator

from invcov.solvers.covariance.problem import CovarianceProblem
from invcov.solvers.covariance.sweeps import CITATION, LassoOptions, sweeps
from invcov.solvers.engine.method import Method
from invcov.solvers.kernels.covariance import CyclicColumns
from invcov.solvers.precision.problem import Iterate


def cd(problem: CovarianceProblem, options: LassoOptions) -> Iterator[Iterate]:
    for point in sweeps(problem, CyclicColumns, options.inner_tol):
        yield point.as_iterate()


METHOD = Method(
    "cd",
    "Block coordinate descent, with a cyclic lasso for each column",
    CITATION,
    cd,
    LassoOptions,
    arrays=18,
)
