import multiprocessing
import os
import threading
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import invcov
from invcov.solvers.linalg.lapack import gram
from invcov.solvers.runtime import threads
from invcov.solvers.runtime.threads import blas_threads


@pytest.mark.skipif(psutil.virtual_memory().available < 6 * 2**30, reason="needs 3 GiB")
def test_a_covariance_too_large_for_threaded_syrk_is_formed():
    rows = np.zeros((400, 18_000))
    rows[:, -1], rows[0, 0] = 1, 2
    with blas_threads(2):
        matrix = gram(rows)
    assert matrix[np.ix_([0, -1], [0, -1])].tolist() == [[4, 2], [2, 400]]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_forked_while_another_thread_holds_the_limit_can_solve():
    holding, done = threading.Event(), threading.Event()

    def hold():
        with blas_threads(1), threads._lock:
            holding.set()
            done.wait()

    def solve():
        assert not threads._limits
        invcov.solve(np.eye(3) + 0.5, 0.1, threads=1)

    (holder := threading.Thread(target=hold)).start()
    holding.wait()
    (child := multiprocessing.get_context("fork").Process(target=solve, daemon=True)).start()
    done.set()
    holder.join()
    child.join(30)
    assert child.exitcode == 0


@pytest.mark.parametrize(("is_llvm", "handler", "expected"), [
    (True, "FALSE", 1), (True, "TRUE", 2), (False, "FALSE", 2),
])  # fmt: skip
def test_a_child_takes_one_thread_if_llvms_workers_are_lost(
    monkeypatch, is_llvm, handler, expected
):
    monkeypatch.setattr(threads.openmp, "IS_LLVM", is_llvm)
    monkeypatch.setattr(threads, "_has_lost_workers", False)
    monkeypatch.setenv("KMP_INIT_AT_FORK", handler)
    threads._after_fork()
    assert threads.kernel_threads(2) == expected


def test_accelerate_is_switched_to_one_thread_and_back(monkeypatch):
    modes = [0]
    apple = SimpleNamespace(BLASGetThreading=lambda: modes[-1], BLASSetThreading=modes.append)
    monkeypatch.setattr(threads, "_accelerate", lambda: apple)
    with blas_threads(1):
        assert modes == [0, 1]
    assert modes == [0, 1, 0]
