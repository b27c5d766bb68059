"""Memory limits, by counting what a solve allocates."""

import ctypes
import re
import tracemalloc
from contextlib import contextmanager

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import invcov
from invcov.solvers.runtime.clock import Clock

P, MIB = 900, 2**20
LIBC = ctypes.CDLL(None)


class Heap(ctypes.Structure):
    _fields_ = [("fields", ctypes.c_size_t * 10)]


def heap_bytes():
    LIBC.mallinfo2.restype = Heap
    fields = LIBC.mallinfo2().fields
    return fields[4] + fields[7]  # in mapped blocks, and in use on the heap


@contextmanager
def allocations(monkeypatch):
    """NumPy's peak between two checks of the clock, plus what the kernels hold at a check."""
    peaks, check = [], Clock.check

    def kernels():
        return heap_bytes() - tracemalloc.get_tracemalloc_memory() - before - traced()[0]

    def counting(self, *detail):
        peaks.append(traced()[1] + max(kernels(), 0))
        tracemalloc.reset_peak()
        check(self, *detail)

    with monkeypatch.context() as patch:
        patch.setattr(Clock, "check", counting)
        tracemalloc.start()
        traced, before = tracemalloc.get_traced_memory, heap_bytes()
        before -= tracemalloc.get_tracemalloc_memory()
        try:
            yield peaks
            peaks.append(traced()[1])
        finally:
            tracemalloc.stop()


def samples(kind, size=P):
    rng = np.random.default_rng(len(kind))
    rows = rng.standard_normal((12 if kind == "tiny n" else 150, size))
    if kind == "hub":
        rows[:, 1:] += rows[:, :1]
    if kind == "hubs":
        rows[:, 4:] += rows[:, rng.integers(4, size=size - 4)]
    if kind == "factors":
        rows += rng.standard_normal((150, 3)) @ rng.standard_normal((3, size)) / 2
    if kind == "field":
        rows = gaussian_filter(rows.reshape(150, 30, -1), (0, 3, 3)).reshape(150, -1) + rows / 50
    return invcov.Samples(rows, standardize=True)


KINDS = {"hub": 0.58, "hubs": 0.55, "factors": 0.45, "tiny n": 0.68, "field": 0.5}


@pytest.mark.skipif(not hasattr(LIBC, "mallinfo2"), reason="needs the GNU C library's count")
@pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")
@pytest.mark.parametrize(("method", "mib"), [("auto", 22), ("auto", 7), ("bigquic", 7)])
@pytest.mark.parametrize("kind", KINDS)
def test_the_limit_holds_within_a_tenth_or_the_advice_does(monkeypatch, kind, method, mib):
    """The solves end early, since stopping needs the most memory."""
    data, options = samples(kind), {"method": method, "threads": 2}
    options["max_iter"] = 2 if method == "bigquic" else 4
    invcov.solve(samples(kind, 210), KINDS[kind], **options)  # for the imports
    for _ in range(4):
        try:
            with allocations(monkeypatch) as peaks:
                result = invcov.solve(data, KINDS[kind], memory_limit=mib * MIB, **options)
            break
        except invcov.InputError as refusal:
            word, amount = re.search(r"(about|needs) ([\d.]+) MiB", str(refusal)).groups()
            mib = 1.01 * float(amount) + (mib if word == "about" else 0)
    assert result.precision.nnz > 2 * P
    assert max(peaks) < 1.1 * mib * MIB
