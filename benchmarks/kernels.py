"""The share of the machine that the main kernels reach: python -m benchmarks.kernels"""

import math
from collections.abc import Callable, Iterator
from time import perf_counter, sleep
from typing import Any

import numpy as np
from scipy.linalg import blas

SIZE, PENALTY = 4000, 0.05  # as in the race's largest problem
Rate = tuple[str, float, str]  # a kernel, its operations or bytes a second, and what limits it


def _seconds(work: Callable[[], Any]) -> float:
    least = math.inf
    for _ in range(3):
        sleep(0.15)  # until BLAS's threads have stopped spinning
        began = perf_counter()
        work()
        least = min(least, perf_counter() - began)
    return least


def _ceilings() -> dict[str, float]:
    double = np.ones((2048, 2048), order="F")
    single, tall = double.astype(np.float32), np.ones((8192, 8192), order="F")
    return {
        "dgemm": 2 * 2048**3 / _seconds(lambda: blas.dgemm(1, double, double)),
        "sgemm": 2 * 2048**3 / _seconds(lambda: blas.sgemm(1, single, single)),
        "memory": tall.nbytes / _seconds(lambda: blas.dgemv(1, tall, tall[:, 0], trans=1)),
    }


# Imports are local because asv loads this file at commits that lack what it imports.
def _dense_rates(threads: int) -> Iterator[Rate]:
    import invcov
    from invcov.generators.quic import random_graph
    from invcov.solvers.kernels.ascent.block_ascent import LARGEST_BATCH, BlockAscent, aligned_rows
    from invcov.solvers.kernels.values import Penalty
    from invcov.solvers.linalg.cholesky import factorise
    from invcov.solvers.precision.certificate import residual_gap
    from invcov.solvers.precision.problem import DenseProblem, RoundedProblem
    from invcov.solvers.precision.steps.coordinates import column_targets
    from invcov.solvers.precision.steps.line_search import NewtonPoint
    from invcov.solvers.screening.sources import ScaledSource, source_of

    covariance = random_graph(SIZE).covariance() + PENALTY * np.eye(SIZE)
    optimum = invcov.solve(covariance, PENALTY, tol=1e-5).precision
    penalty = Penalty(np.ones(SIZE), np.full((1, SIZE), PENALTY))
    problem = DenseProblem(covariance, penalty, start=optimum, max_threads=threads)
    point, dual = NewtonPoint.first(problem), aligned_rows(SIZE, SIZE, np.float32)
    dual[:, :SIZE] = point.inverse
    single: Any = aligned_rows(SIZE, SIZE, np.float32)
    single[:, :SIZE] = covariance
    source = ScaledSource(source_of(covariance), np.arange(SIZE, dtype=np.intc), np.ones(SIZE))
    rounded = RoundedProblem(
        single, penalty, max_threads=threads, source=source, diagonal=problem.variances, lanes=16
    )
    ascent, products = BlockAscent(rounded, dual, threads), optimum.nnz * SIZE
    ascent.load(optimum)
    seconds = _seconds(lambda: ascent.sweep(0, SIZE, LARGEST_BATCH, 1e-4, 1))
    yield "a sweep of mixed-glasso", 4 * products / seconds, "memory"
    seconds = _seconds(lambda: next(column_targets(problem, point, 1, np.random.default_rng(0))))
    yield "a sweep of quic", 4 * point.free.entries * SIZE / seconds, "memory"
    seconds = _seconds(lambda: residual_gap(rounded, optimum, dual))
    yield "the certificate's product", 2 * products / seconds, "dgemm"
    factor = factorise(optimum)
    assert factor is not None
    yield "Cholesky", len(factor.tail) ** 3 / 3 / _seconds(lambda: factorise(optimum)), "dgemm"


def _screening_rates(threads: int, size: int = 40_000, count: int = 100) -> Iterator[Rate]:
    from invcov.solvers.runtime.clock import Clock
    from invcov.solvers.screening.pairs import screen_factor

    factor = np.random.default_rng(0).standard_normal((size, count))
    factor /= np.linalg.norm(factor, axis=1, keepdims=True)
    seconds = _seconds(lambda: screen_factor(factor, np.ones(size), 0.475, Clock(), threads))
    yield "screening", count * size**2 / seconds, "sgemm"


def main() -> None:
    from invcov.solvers.runtime.threads import kernel_threads

    ceilings, threads = _ceilings(), kernel_threads(None)
    print("In 1e9 operations or bytes a second:")
    for name, rate in ceilings.items():
        print(f"{name:28}{rate / 1e9:7.1f}")
    for name, rate, ceiling in (*_dense_rates(threads), *_screening_rates(threads)):
        print(f"{name:28}{rate / 1e9:7.1f}{rate / ceilings[ceiling]:7.0%} of {ceiling}")


if __name__ == "__main__":
    main()
