"""How many threads the kernels and BLAS use."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from threading import Lock, get_ident
from typing import Any

from invcov.solvers.kernels.common import openmp
from invcov.solvers.runtime import cgroups

PARALLEL_FROM = 200  # variables; below this, starting a thread costs more than it saves
PARALLEL_PASS_FROM = 600  # the same for a single pass over a square array
SYRK_ROWS = 10_000  # that one thread of OpenBLAS can take
ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"

_lock = Lock()
_limits: list[Any] = []  # the limit in force, once for each solve that relies on it
_holders: list[int] = []  # the thread of each of those solves
_has_lost_workers = False  # OpenMP would wait for them for ever


def _after_fork() -> None:
    """The child has only the forking thread. What the others held, nobody else would let go."""
    global _lock, _has_lost_workers
    # scikit-learn turns off the handler with which LLVM's OpenMP forgets its workers in a child.
    is_off = os.environ.get("KMP_INIT_AT_FORK", "true")[:1].lower() not in "1ty"
    _has_lost_workers = openmp.IS_LLVM and is_off
    _lock = Lock()
    _holders[:] = [holder for holder in _holders if holder == get_ident()]
    while len(_limits) > len(_holders):
        _limits.pop().restore_original_limits()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@cache
def _quota() -> int | None:
    """A control group's cores, if OpenMP and BLAS, which do not read it, would start more."""
    quota = None if "OMP_NUM_THREADS" in os.environ else cgroups.core_quota()
    return quota if quota is not None and quota < (os.cpu_count() or 1) else None


def kernel_threads(requested: int | None) -> int:
    if _has_lost_workers:
        return 1
    return requested or min(openmp.default_threads(), _quota() or sys.maxsize)


def threads_for_pass(size: int, threads: int) -> int:
    return threads if size >= PARALLEL_PASS_FROM else 1


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController  # slow to set up, and often not needed

    return ThreadpoolController()


@cache
def _accelerate() -> Any:
    """Apple's BLAS, which threadpoolctl does not see, if it has the switch of macOS 15."""
    library = ctypes.CDLL(ACCELERATE) if sys.platform == "darwin" else None
    return library if hasattr(library, "BLASSetThreading") else None


def blas_threads(count: int | None) -> AbstractContextManager[None]:
    """Limit BLAS to `count` threads. None leaves it alone, unless a control group has a quota."""
    if count is None and not _limits:
        count = _quota()
    return nullcontext() if count is None else _limited(count)


@contextmanager
def _limited(count: int) -> Iterator[None]:
    """The setting belongs to the process. When solves overlap, the last to end restores it."""
    with _lock:
        _limits.append(_controller().limit(limits=count, user_api="blas"))
        _holders.append(get_ident())
    # Accelerate knows only one thread (1) or many (0), and each thread has its own setting.
    if apple := _accelerate():
        before = apple.BLASGetThreading()
        apple.BLASSetThreading(int(count == 1))
    try:
        yield
    finally:
        if apple:
            apple.BLASSetThreading(before)
        with _lock:
            _holders.remove(get_ident())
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
