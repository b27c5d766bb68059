"""`solve_joint`: the joint graphical lasso on the shared driver."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from invcov.solvers.checks import check_choice
from invcov.solvers.engine.block import Block, BlockResult, BlockSolver
from invcov.solvers.engine.driver import Driver
from invcov.solvers.engine.iterate import Solution
from invcov.solvers.engine.settings import Settings, warn_unless_converged
from invcov.solvers.errors import InputError, UnboundedError
from invcov.solvers.joint.method import JointMethod
from invcov.solvers.joint.problem import Matrices
from invcov.solvers.joint.registry import REGISTRY
from invcov.solvers.joint.result import JointResult
from invcov.solvers.joint.whole import JointPart, WholeJointProblem
from invcov.solvers.kernels.linalg.sparse import joined
from invcov.solvers.linalg.arrays import Floats, Indices, diagonal_matrix
from invcov.solvers.precision.split import BATCH_SIZE
from invcov.solvers.result import Progress
from invcov.solvers.runtime import memory
from invcov.solvers.runtime.clock import Clock, TimeUp
from invcov.solvers.runtime.placement import workers_apart
from invcov.solvers.runtime.threads import PARALLEL_FROM, blas_threads, kernel_threads
from invcov.solvers.screening import components


def solve_joint(
    covariances: Sequence[Any],
    penalty: float,
    coupling: float,
    kind: str = "group",
    weights: Any = None,
    *,
    method: str = "auto",
    penalize_diagonal: bool = False,
    tol: float = 1e-8,
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    start: Any = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
    memory_limit: float | None = None,
    split: bool = True,
    **method_options: Any,
) -> JointResult:
    """Estimate the precision matrices X_k of several groups together.

    It minimises the sum of weights[k] * (-logdet X_k + trace(S_k X_k)) over the groups, plus a
    penalty for each entry off the diagonal. If x holds that entry of every group, this is
    penalty * sum(|x|), plus coupling times one of these:

    - "group": sqrt(sum(x^2)), which favours the same edges in every group;
    - "fused": the sum of |x[k] - x[m]| over k < m, which favours the same values.

    Args:
        covariances: Each group's covariance matrix S_k, or `Samples`, of the same variables.
        penalty: The weight of the l1 penalty, at least 0.
        coupling: The weight of the term that ties the groups, at least 0.
        kind: "group" or "fused".
        weights: A positive number for each group, such as its relative size. By default all 1.
        method: "auto", "ascent" or "admm".
        penalize_diagonal: Whether `penalty` applies to the diagonals too. `coupling` never does.
        tol: The result has converged when its gap is at most tol * p * sum(weights).
        max_iter: The most outer iterations.
        time_limit: The most seconds.
        threads: Cores to use. By default all, or as OMP_NUM_THREADS says.
        start: An earlier `JointResult`, or a positive definite matrix for each group.
        callback: Called with a `Progress` after each iteration. Its `matrix` is a tuple.
        progress: Report on standard error while a long solve runs.
        memory_limit: Bytes that the solve may allocate. By default what is available.
        split: Solve apart the sets of variables between which no group can have an edge.
        **method_options: The method's own options.

    Raises:
        InputError: The input is malformed, has no optimum, or does not fit in memory.

    Warns:
        ConvergenceWarning: The result's status is not "converged".
    """
    given = dict(locals())  # the signature is the one list of the arguments
    result = quiet_solve(**given.pop("method_options"), **given)
    total = len(result.precisions) if weights is None else np.sum(weights)
    goal = tol * result.precisions[0].shape[0] * total
    shortfall = f"a gap of {result.gap:.3g}, above tol * p * sum(weights) = {goal:.3g}"
    warn_unless_converged(result.status, result.method, shortfall, stacklevel=2)
    return result


def quiet_solve(
    covariances: Sequence[Any],
    penalty: float,
    coupling: float,
    kind: str = "group",
    weights: Any = None,
    *,
    method: str = "auto",
    start: Any = None,
    **given: Any,
) -> JointResult:
    """`solve_joint` without its warning, for callers who report the status themselves."""
    unused = {"rescale": given.pop("rescale")} if "rescale" in given else {}
    settings = Settings.taken_from(given)
    clock = Clock(settings.time_limit, settings.progress)
    check_choice("method", method, REGISTRY)
    options = REGISTRY[method].configured(given | unused)
    with blas_threads(settings.threads), closing(clock):
        whole = WholeJointProblem.checked(
            covariances, penalty, coupling, kind, weights, start, settings, clock
        )
        threads = kernel_threads(settings.threads)
        driver = Driver(*_split(whole, REGISTRY[method], options), _joined, settings, clock)
        try:
            with workers_apart(threads if whole.size >= PARALLEL_FROM else 1):
                solution = driver.finish()
        except UnboundedError as error:
            involved = whole.names.listed(sorted(error.suspects))
            raise InputError(f"{error} (most involved: {involved})") from None
    return JointResult(*solution.values(), clock.seconds)


def _split(
    whole: WholeJointProblem, method: JointMethod, options: Any
) -> tuple[list[BlockResult], list[Block]]:
    """The variables that are solved already, and the blocks of the rest."""
    diagonal = partial(_diagonal_result, whole, method.name)
    try:
        alone, parts = components.grouped(whole.labels(), BATCH_SIZE)
    except TimeUp:
        return [diagonal(np.arange(whole.size, dtype=np.intc))], []
    groups, largest = len(whole.sources), max(map(len, parts), default=0)
    memory.require(
        method.needed_bytes(groups, largest),
        whole.settings.memory_limit,
        f"method {method.name!r} on {groups} groups of {largest} connected variables",
        "Raise the penalty, or use fewer variables",
    )

    def opened(members: Indices) -> BlockSolver:
        part = JointPart(whole, members)
        target = whole.settings.tol * len(members) * whole.terms.weights.sum()
        return BlockSolver(part, method.stages(part, options), target)

    blocks = [Block(len(part), partial(opened, part), partial(diagonal, part)) for part in parts]
    return [diagonal(alone, solved=True)] if len(alone) else [], blocks


def _diagonal_result(
    whole: WholeJointProblem, method: str, members: Indices, solved: bool = False
) -> BlockResult:
    diagonals = whole.penalized_diagonals[:, members]
    solution = Solution(
        tuple(diagonal_matrix(1 / diagonal) for diagonal in diagonals),
        math.fsum(whole.terms.weights * (np.log(diagonals) + 1).sum(axis=1)),
        0.0 if solved else math.inf,
        "converged" if solved else "time_limit",
        method,
    )
    return BlockResult(solution, members, np.ones(len(members)))


def _joined(size: int, parts: Sequence[tuple[Matrices, Indices, Floats]]) -> Matrices:
    return tuple(
        joined(size, [(matrices[k], members, scale) for matrices, members, scale in parts])
        for k in range(len(parts[0][0]))
    )
