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
from invcov.solvers.precision.large.ascent.storage import DROPPED_POWER, GROWTH_POWER
from invcov.solvers.precision.large.ascent.sweeps import LEAST_TOLERANCE, TIGHTENING
from invcov.solvers.precision.methods import sparse_glasso
from invcov.solvers.precision.whole import WholeProblem
from invcov.solvers.screening.sources import MatrixSource

SLACK = 0.2  # of the penalty; S is looked up where W is larger, or where S is this near the penalty
FIRST_TOLERANCE = 1e-3  # of the lassos, which later tighten as those of the groups do
FIRST_THRESHOLD = 3e-4  # for W's entries, or ROOT_SHARE of sqrt(tol) if that is more
ROOT_SHARE = 0.15
DROPPED_SHARE = 0.2  # of the target, which a sweep may drop
EARLY_SHARE = 0.002  # or of the last sweep's change, if that is more
LARGEST_TARGET = 0.1  # the residual shows no gap at all until it is about this small
GAP_SHARE = 0.005  # of the last sweep's change, which the gap is seldom below
# Operations for each column, over p. The first of these sweeps then takes as long as a dense one,
# and all of them as long as a dense solve.
FIRST_FLOPS, SWEEP_FLOPS, SOLVE_FLOPS = 1.9, 4.5, 8.0
RIVAL_FROM = 1500  # variables, beyond which long rows miss the cache, and the allowance stays
LOOSE_TOL, TOL_POWER = 1e-6, 0.1  # a tighter tol lengthens the later rows
LEAST_FLOPS = 100  # for each column of a sweep: its calls and branches


def short_solution(whole: WholeProblem, source: MatrixSource) -> Solution | None:
    size, penalty = whole.size, float(whole.penalty)
    tol = min(whole.settings.tol, LARGEST_TARGET / size)
    scale, threads = whole.penalized_diagonal**-0.5, whole.screener.threads
    near = source.passing((1 - SLACK) * penalty, threads)
    ascent = ShortAscent(source.matrix, near, SLACK, penalty, scale)
    if not ascent.pairs:
        return None
    target, sweeps, unit = tol * size, 0, size * min(size, RIVAL_FROM)
    allowed, left = FIRST_FLOPS * unit * min(tol / LOOSE_TOL, 1) ** TOL_POWER, SOLVE_FLOPS * unit
    tolerance, threshold = FIRST_TOLERANCE, max(FIRST_THRESHOLD, ROOT_SHARE * math.sqrt(tol))
    while flops := ascent.sweep(tolerance, threshold, min(allowed, left)):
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
        allowed, excess = SWEEP_FLOPS * unit, max(ascent.dropped / wanted, 1)
        if flops * excess**GROWTH_POWER > min(allowed, left):
            return None
        threshold /= excess ** (1 / DROPPED_POWER)
        tighter = min(tolerance / 2, TIGHTENING * math.sqrt(ascent.change / size))
        tolerance = max(tighter, LEAST_TOLERANCE)
    return None
