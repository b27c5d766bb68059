"""How many threads the kernels and BLAS use."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from threading import Lock
from typing import Any

from invcov.solvers.kernels import runtime

PARALLEL_FROM = 200  # variables; below this, starting a thread costs more than it saves
SYRK_ROWS = 10_000  # that one thread of OpenBLAS can take

_lock = Lock()
_limits: list[Any] = []  # the limit in force, once for each solve that relies on it


def kernel_threads(requested: int | None) -> int:
    return requested or runtime.default_threads()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController  # slow to set up, and often not needed

    return ThreadpoolController()


def blas_threads(count: int | None) -> AbstractContextManager[None]:
    """Limit BLAS to `count` threads; None leaves it alone."""
    return nullcontext() if count is None else _limited(count)


@contextmanager
def _limited(count: int) -> Iterator[None]:
    """The setting belongs to the process. When solves overlap, the last to end restores it."""
    with _lock:
        limit = _controller().limit(limits=count, user_api="blas")
        _limits.append(limit)
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()


def safe_for_syrk(size: int) -> AbstractContextManager[None]:
    """One BLAS thread, where several would crash.

    OpenBLAS's threaded syrk, which its Cholesky factor and inverse call too, overruns its buffer
    when the widest thread's share, size / sqrt(threads), is too large.
    """
    if size <= SYRK_ROWS:
        return nullcontext()
    pools = _controller().select(internal_api="openblas").info()
    is_unsafe = any(size > SYRK_ROWS * pool["num_threads"] ** 0.5 for pool in pools)
    return blas_threads(1 if is_unsafe else None)
