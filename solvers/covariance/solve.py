"""`solve_covariance`: the covariance graphical lasso on the shared driver."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from invcov.solvers.checks import check_choice, check_number
from invcov.solvers.covariance.problem import CovarianceProblem
from invcov.solvers.covariance.registry import REGISTRY
from invcov.solvers.covariance.result import CovarianceResult
from invcov.solvers.covariance.scaling import first_point, scaled_objective
from invcov.solvers.engine.block import Block, BlockSolver
from invcov.solvers.engine.driver import Driver
from invcov.solvers.engine.method import Method
from invcov.solvers.engine.settings import Settings, warn_unless_converged
from invcov.solvers.kernels.linalg.sparse import joined
from invcov.solvers.result import Progress
from invcov.solvers.runtime import memory
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.threads import PARALLEL_FROM, blas_threads
from invcov.solvers.samples import Samples
from invcov.solvers.screening.sources import source_of


def solve_covariance(
    S: Any,
    penalty: Any,
    *,
    method: str = "cd",
    start: Any = "sample",
    penalize_diagonal: bool = False,
    ridge: float = 0.0,
    tol: float = 1e-6,
    stop_change: float | None = None,
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
    memory_limit: float | None = None,
    **method_options: Any,
) -> CovarianceResult:
    """Minimise logdet C + trace(S inverse(C)) + sum(penalty * |C|) over positive definite C.

    The problem is not convex: the result is a stationary point, which may depend on `start`.

    Args:
        S: A positive definite covariance matrix, or `Samples`.
        penalty: A number, or a symmetric non-negative matrix in which inf forces a zero.
        method: A key of `COVARIANCE_METHODS`.
        start: "sample" for S, "diagonal" for its diagonal, a positive definite matrix,
            or an earlier `CovarianceResult`.
        penalize_diagonal: Whether the penalty applies to C's diagonal too.
        ridge: Added to S's diagonal. A singular S needs it.
        tol: The result has converged when its stationarity is at most this.
        stop_change: Stop also when an iteration changes the objective by less than this.
            Wang's experiments use 1e-3.
        max_iter: The most outer iterations.
        time_limit: The most seconds.
        threads: Cores for BLAS, from 200 variables on. By default all.
        callback: Called with a `Progress` after each iteration.
        progress: Report on standard error while a long solve runs.
        memory_limit: Bytes that the solve may allocate. By default what is available.
        **method_options: The method's own options.

    Raises:
        InputError: The input is malformed, is singular, or does not fit in memory.

    Warns:
        ConvergenceWarning: The result's status is not "converged".
    """
    given = dict(locals())  # the signature is the one list of the arguments
    result = quiet_solve(**given.pop("method_options"), **given)
    shortfall = f"a stationarity of {result.stationarity:.3g}, above tol = {tol:.3g}"
    warn_unless_converged(result.status, method, shortfall, stacklevel=2)
    return result


def quiet_solve(
    S: Any,
    penalty: Any,
    *,
    method: str = "cd",
    start: Any = "sample",
    ridge: float = 0.0,
    tol: float = 1e-6,
    stop_change: float | None = None,
    **given: Any,
) -> CovarianceResult:
    """`solve_covariance` without its warning, for callers who report the status themselves."""
    unused = {name: given.pop(name) for name in ("split", "rescale") if name in given}
    settings = replace(Settings.taken_from(given), tol=tol)
    clock = Clock(settings.time_limit, settings.progress)
    check_choice("method", method, REGISTRY)
    chosen = REGISTRY[method]
    options = chosen.configured(given | unused)
    check_number("ridge", ridge, 0, 1e300, closed=True)
    if stop_change is not None:
        check_number("stop_change", stop_change, 0)
    if isinstance(S, Samples):  # before S is formed
        _require_memory(chosen, S.shape[1], settings.memory_limit)
    source = source_of(S)
    size = len(source.variances)
    _require_memory(chosen, size, settings.memory_limit)

    with blas_threads(settings.threads if size >= PARALLEL_FROM else 1), closing(clock):
        objective, deviations = scaled_objective(
            source, penalty, settings.penalize_diagonal, float(ridge)
        )
        point = first_point(start, objective, deviations, source.names)
        problem = CovarianceProblem(
            objective, deviations, point, stop_change or tol, clock, stop_change
        )
        solver = BlockSolver(problem, chosen.stages(problem, options), tol)
        block = Block(size, lambda: solver, lambda: solver.stop("time_limit"))
        solution = Driver([], [block], joined, settings, clock).finish()
    return CovarianceResult(*solution.values(), clock.seconds)


def _require_memory(method: Method, size: int, limit: float | None) -> None:
    what = f"method {method.name!r} on {size} variables"
    memory.require(8 * method.arrays * size**2, limit, what, "Use fewer variables")
