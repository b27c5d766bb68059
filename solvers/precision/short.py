"""`auto`'s first try on a very sparse solution, where p by p arrays would be most of the cost.

It is `sparse-glasso` a column at a time, without splitting or limits. It gives up as soon as W's
rows grow long, and the problem then goes the usual way.
"""

import math

import numpy as np

from invcov.solvers.engine.iterate import Solution
from invcov.solvers.kernels.large_scale.short_ascent import ShortAscent, residual_squares
from invcov.solvers.kernels.linalg.sparse import joined
from invcov.solvers.linalg.logdet import definite_logdet
from invcov.solvers.precision.certificate import ASYMMETRY_ROUNDINGS, gap_from_residual
from invcov.solvers.precision.large.ascent.storage import DROPPED_POWER
from invcov.solvers.precision.methods import sparse_glasso
from invcov.solvers.precision.whole import WholeProblem
from invcov.solvers.screening.sources import MatrixSource

SLACK = 0.2  # of the penalty; S is looked up where W is larger, or where S is this near the penalty
FIRST_TOLERANCE, TIGHTENING = 1e-3, 0.03  # of the lassos; the latter of a row's last change
LEAST_TOLERANCE = 2.5e-7  # the rounding of single precision
FIRST_THRESHOLD = 3e-4  # for W's entries, or ROOT_SHARE of sqrt(tol) if that is more
ROOT_SHARE = 0.15
DROPPED_SHARE = 0.2  # of the target, which a sweep may drop
EARLY_SHARE = 0.002  # or of the last sweep's change, if that is more
GAP_SHARE = 0.005  # of that change, which the gap is seldom below
# Operations for each column and each variable. One of these sweeps then takes as long as a dense
# one, and all of them as long as a dense solve.
SWEEP_FLOPS, SOLVE_FLOPS = 2.5, 6.0
LEAST_FLOPS = 100  # for each column of a sweep: its calls and branches


def short_solution(whole: WholeProblem, source: MatrixSource) -> Solution | None:
    size, penalty, tol = whole.size, float(whole.penalty), whole.settings.tol
    scale, threads = whole.penalized_diagonal**-0.5, whole.screener.threads
    near = source.passing((1 - SLACK) * penalty, threads)
    ascent = ShortAscent(source.matrix, near, SLACK, penalty, scale)
    if not ascent.pairs:
        return None
    target, left, sweeps = tol * size, SOLVE_FLOPS * size**2, 0
    tolerance, threshold = FIRST_TOLERANCE, max(FIRST_THRESHOLD, ROOT_SHARE * math.sqrt(tol))
    while flops := ascent.sweep(tolerance, threshold, min(SWEEP_FLOPS * size**2, left)):
        left, sweeps = left - flops - LEAST_FLOPS * size, sweeps + 1
        if GAP_SHARE * ascent.change + ascent.dropped / 2 <= target:
            matrix = ascent.matrix()
            point, linear = ascent.dual_point(matrix)
            squares, radius = residual_squares(matrix, *point)
            if (gap := gap_from_residual(squares, squares, ASYMMETRY_ROUNDINGS * radius)) <= target:
                if (logdet := definite_logdet(matrix, threads, whole.clock)) is None:
                    return None
                objective = linear - logdet - 2 * float(np.log(scale).sum())
                matrix = joined(size, [(matrix, np.arange(size, dtype=np.intc), scale)])
                name = sparse_glasso.METHOD.name
                return Solution(matrix, objective, gap, "converged", name, sweeps)
            left -= flops
        wanted = max(DROPPED_SHARE * target, EARLY_SHARE * GAP_SHARE * ascent.change)
        if ascent.dropped > wanted:
            threshold *= (wanted / ascent.dropped) ** (1 / DROPPED_POWER)
        tighter = min(tolerance / 2, TIGHTENING * math.sqrt(ascent.change / size))
        tolerance = max(tighter, LEAST_TOLERANCE)
    return None
