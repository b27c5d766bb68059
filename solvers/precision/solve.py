"""`solve` and `path`: sparse precision matrices by the graphical lasso."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from invcov.solvers.checks import (
    Names,
    check_choice,
    check_variances,
    checked_penalty,
    checked_start,
)
from invcov.solvers.engine.driver import Driver
from invcov.solvers.engine.iterate import Solution
from invcov.solvers.engine.settings import Settings, warn_unless_converged
from invcov.solvers.errors import InputError, UnboundedError
from invcov.solvers.kernels.linalg.sparse import joined
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.precision import auto
from invcov.solvers.precision.large.determinant import is_definite
from invcov.solvers.precision.method import PrecisionMethod
from invcov.solvers.precision.pair_penalties import PairPenalties
from invcov.solvers.precision.registry import REGISTRY
from invcov.solvers.precision.small import small_path
from invcov.solvers.precision.split import split as split_into_blocks
from invcov.solvers.precision.warm_start import DUALS_OF, RESULT_BYTES, WarmStart
from invcov.solvers.precision.whole import WholeProblem
from invcov.solvers.result import Progress, Result
from invcov.solvers.runtime import memory
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.runtime.placement import workers_apart
from invcov.solvers.runtime.threads import PARALLEL_FROM, blas_threads, kernel_threads
from invcov.solvers.screening.cache import Screener
from invcov.solvers.screening.sources import FactorSource, Source, source_of

# Methods form fourth powers of S, and squares in single precision, which overflow outside this.
PLAIN_VARIANCES = (1e-9, 1e9)


def solve(
    data: Any,
    penalty: Any,
    *,
    method: str = "auto",
    penalize_diagonal: bool = False,
    pair_penalties: Any = None,
    tol: float = 1e-8,
    max_iter: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    start: Any = None,
    callback: Callable[[Progress], object] | None = None,
    progress: bool = False,
    memory_limit: float | None = None,
    split: bool = True,
    rescale: bool = True,
    **method_options: Any,
) -> Result:
    """Minimise -logdet X + trace(S X) + sum(penalty * |X|) over positive definite X.

    Args:
        data: The covariance matrix S, or `Samples`.
        penalty: A number, or a symmetric non-negative matrix in which inf forces a zero.
        method: A key of `METHODS`.
        penalize_diagonal: Whether the penalty applies to X's diagonal too.
        pair_penalties: (rows, columns, penalties) of the few pairs whose penalty is not
            `penalty`; inf forces a zero. Unlike a matrix, this works at any number of variables.
        tol: The result has converged when its gap is at most tol * p.
        max_iter: The most outer iterations.
        time_limit: The most seconds.
        threads: Cores to use. By default all, or as OMP_NUM_THREADS says.
        start: A positive definite matrix or an earlier `Result` to start from.
        callback: Called with a `Progress` after each iteration.
        progress: Report on standard error while a long solve runs.
        memory_limit: Bytes that the solve may allocate. By default what is available.
        split: Solve the connected components of |S| > penalty apart.
        rescale: Solve on the correlation scale. The optimum is the same either way, and
            variances beyond 1e-9 or 1e9 are rescaled regardless.
        **method_options: The method's own options.

    Raises:
        InputError: The input is malformed, has no optimum, or does not fit in memory.

    Warns:
        ConvergenceWarning: The result's status is not "converged".
    """
    given = dict(locals())  # the signature is the one list of the arguments
    (result,) = lazy_path(penalties=[given.pop("penalty")], **given.pop("method_options"), **given)
    warn_about(result, tol)
    return result


def path(data: Any, penalties: Iterable[Any], **options: Any) -> list[Result]:
    """Solve for each penalty in the order given, starting each solve from the one before.

    Takes the options of `solve`; `start` applies to the first penalty, and `max_iter` and
    `time_limit` to each. Falling penalties are quickest.

    Returns:
        One result for each penalty.
    """
    results = list(lazy_path(data, _listed(penalties), **options))
    for result in results:
        warn_about(result, options.get("tol", Settings.tol))
    return results


def lazy_path(
    data: Any,
    penalties: Iterable[Any],
    *,
    method: str = "auto",
    start: Any = None,
    start_may_be_optimal: bool = True,
    pair_penalties: Any = None,
    ridge: float | Floats = 0.0,
    **options: Any,
) -> Iterator[Result]:
    """`path`, one result at a time and without warnings.

    An iterator of penalties is asked for each only when its result is, so a search may decide
    them as it goes. Any other iterable is checked at once, and screened once for all. Unless
    `start_may_be_optimal`, no time is spent in trying to certify the start itself. `ridge` is
    added to the variances.
    """
    settings = Settings.taken_from(options)
    if not isinstance(penalties, Iterator):
        penalties = _listed(penalties)
    clock = Clock(settings.time_limit, settings.progress)
    check_choice("method", method, REGISTRY)
    chosen = REGISTRY[method]
    own_options = chosen.configured(options)
    with blas_threads(settings.threads):
        source = source_of(data, kernel_threads(settings.threads))
        size = len(source.variances)
        if isinstance(source, FactorSource) and auto.is_worth_forming(size, chosen, settings):
            source = source.formed()
        checked: Iterable[Any] = (checked_penalty(one, size, source.names) for one in penalties)
        last, lowest = -1, math.inf
        if isinstance(penalties, list):
            checked, last = list(checked), len(penalties) - 1
            lowest = min((one for one in checked if isinstance(one, float)), default=0.0)
        warm = _warm_start(start, size, source.names, start_may_be_optimal)
        own = PairPenalties.checked(pair_penalties, size, source.names)
    screener = Screener(source, lowest, settings.memory_limit, kernel_threads(settings.threads))
    for position, penalty in enumerate(checked):
        if own is not None and not isinstance(penalty, float):
            raise InputError("pair_penalties goes with one penalty; put them in the penalty matrix")
        diagonal = source.variances + ridge + _diagonal_penalty(source, penalty, settings)
        if not PLAIN_VARIANCES[0] < diagonal.min() <= diagonal.max() < PLAIN_VARIANCES[1]:
            settings = replace(settings, rescale=True)
        whole = WholeProblem(
            source, screener, penalty, diagonal, warm, settings, clock, own, position != last
        )
        with blas_threads(settings.threads):
            solution, warm = _solved(whole, chosen, own_options)
        del whole  # and with it what is left of the earlier W
        result = Result(*solution.values(), clock.seconds)
        if position == last and warm.duals:
            DUALS_OF[result] = warm.duals
        yield result
        clock = Clock(settings.time_limit, settings.progress)


def small_beginning(
    covariance: Floats, penalties: Sequence[float], start: Result | None, **options: Any
) -> Iterator[Result]:
    """The first results of `lazy_path`, as far as `auto`'s small kernel gives them; maybe none.

    It is for searches, whose many small solves would each cost less than checking their input.
    S must be checked already.
    """
    is_auto = options.pop("method", "auto") == "auto"
    settings = Settings.taken_from(options)
    is_plain = is_auto and not options and not settings.penalize_diagonal
    if is_plain and auto.tries_small_first(len(covariance), 1.0, settings):
        yield from small_path(covariance, penalties, start, settings.tol)


def _listed(penalties: Iterable[Any]) -> list[Any]:
    try:
        return list(penalties)
    except TypeError:
        raise InputError(f"penalties must be a sequence, not {penalties!r}") from None


def warn_about(result: Result, tol: float) -> None:
    if result.status != "converged":
        goal = tol * result.precision.shape[0]
        shortfall = f"a gap of {result.gap:.3g}, above tol * p = {goal:.3g}"
        warn_unless_converged(result.status, result.method, shortfall, stacklevel=3)


def _solved(
    whole: WholeProblem, method: PrecisionMethod, options: Any
) -> tuple[Solution, WarmStart]:
    """The solution, and what the next solve starts from."""
    threads = whole.screener.threads if whole.size >= PARALLEL_FROM else 1
    with closing(whole.clock), workers_apart(threads):
        if solution := method.shortcut(whole):
            return solution, WarmStart(solution.matrix)
        blocks = split_into_blocks(whole, method, options)
        driver = Driver(*blocks, joined, whole.settings, whole.clock, _dual_bytes(whole))
        try:
            solution = driver.finish()
        except UnboundedError as error:
            involved = whole.source.names.listed(sorted(error.suspects))
            raise InputError(f"{error} (most involved: {involved})") from None
    return solution, WarmStart(solution.matrix, driver.duals)


def _dual_bytes(whole: WholeProblem) -> float:
    """Room for the W of finished blocks, which no method's own need of memory counts."""
    limit = whole.settings.memory_limit
    if not whole.has_later_penalty or 4 * whole.size**2 <= RESULT_BYTES:
        return min(RESULT_BYTES, (limit or math.inf) / 6)
    return memory.budget(limit) / 6  # as much as W is of a dense solve


def _diagonal_penalty(source: Source, penalty: Any, settings: Settings) -> float | Floats:
    diagonal = penalty if isinstance(penalty, float) else penalty.diagonal()
    diagonal = diagonal if settings.penalize_diagonal else 0.0
    check_variances(source.variances, diagonal, source.names)
    return diagonal


def _warm_start(start: Any, size: int, names: Names, may_be_optimal: bool) -> WarmStart:
    if start is None:
        return WarmStart()
    if isinstance(start, Result):
        matrix = checked_start(start.precision, size, names)
        return WarmStart(matrix, DUALS_OF.get(start, []), True, may_be_optimal)
    if not is_definite(matrix := checked_start(start, size, names)):
        raise InputError("start is not positive definite")
    return WarmStart(matrix, may_be_optimal=may_be_optimal)
