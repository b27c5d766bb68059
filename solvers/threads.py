"""How many threads the kernels and BLAS use."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any

from invcov.solvers.kernels import runtime

_lock = Lock()
_limits: list[Any] = []  # the limit in force, once for each solve that relies on it


def kernel_threads(requested: int | None) -> int:
    return requested or runtime.default_threads()


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController  # slow to set up, and often not needed

    return ThreadpoolController()


@contextmanager
def blas_threads(count: int | None) -> Iterator[None]:
    """Limit BLAS to `count` threads; None leaves it alone.

    The setting belongs to the process. When solves overlap, the last to end restores what
    the first one found.
    """
    if count is None:
        yield
        return
    with _lock:
        limit = _controller().limit(limits=count, user_api="blas")
        _limits.append(limit)
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()
