"""Block ascent rebuilt for speed: W in single precision, and columns in parallel batches.

The gap is quadratic in the error of W, so single precision reaches the default tolerance.
Nothing is checked in advance, not even that an optimum exists. The certificate, in double
precision, is the check, and `glasso` and then `quic` take over if this does not get there.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from invcov.solvers.column_sweeps import aligned_rows, column_sweeps
from invcov.solvers.kernels.ascent import BATCH
from invcov.solvers.kernels.dense import move_towards, reach
from invcov.solvers.method import Method, NoOptions
from invcov.solvers.methods import glasso, quic
from invcov.solvers.problem import Iterate, Problem
from invcov.solvers.threads import kernels_running


def _single_precision(problem: Problem) -> Iterator[Iterate]:
    room = reach(problem)
    dual = aligned_rows(problem.size, problem.size, np.float32)
    with kernels_running(problem.threads) as threads:
        move_towards(problem, None, room, dual, threads)
    batch = BATCH if problem.size >= 200 else 1
    yield from column_sweeps(problem, dual, room, batch, problem.threads)


def mixed_glasso(problem: Problem, options: NoOptions) -> Iterator[Iterate]:
    yield from _single_precision(problem)
    for method in (glasso.METHOD, quic.METHOD):
        for iterate in method.iterate(problem, method.options()):
            yield replace(iterate, method=method.name)


METHOD = Method(
    "mixed-glasso",
    "Dual block ascent in single precision and parallel batches, certified in double",
    "invcov",
    mixed_glasso,
    arrays=3,
    checks_existence=True,
    shuffled=True,
)
