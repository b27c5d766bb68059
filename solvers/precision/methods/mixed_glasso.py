"""Block ascent rebuilt for speed: W in single precision, and columns in parallel batches.

The gap is quadratic in the error of W, so single precision reaches the default tolerance.
Nothing is checked in advance, not even that an optimum exists. The certificate, in double
precision, is the check, and other methods take over if this does not get there.
"""

from collections.abc import Generator, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import NoOptions, Patience, Prepared, Stage
from invcov.solvers.kernels.ascent.block_ascent import aligned_rows
from invcov.solvers.kernels.certificate.dual_box import (
    definiteness_margin,
    excess_entries,
    margin_towards,
    move_towards,
)
from invcov.solvers.kernels.linalg.lanczos import spectrum_ends
from invcov.solvers.linalg.arrays import Reals
from invcov.solvers.linalg.cholesky import factorise
from invcov.solvers.precision.dense_method import DenseMethod, dense_block
from invcov.solvers.precision.methods import glasso, ipm, quic
from invcov.solvers.precision.ordering import in_lanes
from invcov.solvers.precision.problem import DenseProblem, RoundedProblem
from invcov.solvers.precision.steps import relaxation
from invcov.solvers.precision.steps.column_sweeps import DOUBLE_EFFORT, SINGLE_EFFORT, ColumnSweeps
from invcov.solvers.precision.steps.relaxation import Relaxation
from invcov.solvers.precision.warm_start import DualBlock
from invcov.solvers.precision.whole import Part
from invcov.solvers.runtime import memory

RELAX_UP_TO = 0.15  # of X; with more entries held on the box's faces, overshooting starts at none
SOFT_UP_TO = 48  # pairs above the penalty for each variable; with more, thresholding is seldom safe
LANCZOS_STEPS, LANCZOS_ERROR = 10, 0.015  # the latter as a share of the spectrum's width
INVERT_START_FROM = 0.02  # density of a warm start whose inverse costs less than it saves
# A stage must halve its estimate in this many iterations. That is 2,000 iterations for twelve
# digits, and twice what a hard problem's first, flat stretch usually takes.
HALVING = Patience(share=0.5, iterations=50, grows=False)


def _earlier_dual(problem: DenseProblem) -> Reals | None:
    """The start's inverse, if the last solve left it or it is worth computing."""
    if problem.start is None:
        return None
    if (dual := problem.earlier_dual(problem.start)) is not None:
        return dual
    if problem.start.nnz <= INVERT_START_FROM * problem.size**2:
        return None
    if (factor := factorise(problem.start)) is None:
        return None
    inverse = factor.into_rough_inverse()
    dual = aligned_rows(problem.size, problem.size, np.float32)
    dual[:, : problem.size] = inverse
    return dual


def _cold_start(problem: RoundedProblem) -> tuple[float, float | None]:
    """The margin of definiteness, and the spectral radius of what S has beyond the penalty.

    S shrunk towards its diagonal is a safe start. Soft-thresholded, it is nearer the optimum by
    about a sweep, but may be indefinite. The radius is None unless half of the margin remains.
    """
    if (found := excess_entries(problem, SOFT_UP_TO * problem.size)) is None:
        return definiteness_margin(problem), None
    rows, cols, excess, margin = found
    least, largest = spectrum_ends(problem.size, rows, cols, excess, LANCZOS_STEPS)
    left = 1 + least - LANCZOS_ERROR * (largest - least)
    return margin, max(-least, largest) if left >= margin / 2 else None


def mixed_glasso(problem: RoundedProblem, options: NoOptions) -> Iterator[Iterate]:
    """If a thresholded start proves not to be definite, the safe one follows."""
    if (dual := _earlier_dual(problem)) is not None:
        margin, radius = definiteness_margin(problem), None
        move_towards(problem, dual, dual, margin_towards(problem, dual), problem.threads)
    else:
        problem = replace(problem, start=None)  # without its W, it saves no sweep
        dual = aligned_rows(problem.size, problem.size, np.float32, False)
        margin, radius = _cold_start(problem)
        move_towards(problem, dual, None, margin if radius is None else 1.0, problem.threads)
    if (yield from _relaxed_sweeps(problem, dual, margin, radius)):
        move_towards(problem, dual, None, margin, problem.threads)
        yield from _relaxed_sweeps(problem, dual, margin, None)


def _relaxed_sweeps(
    problem: RoundedProblem, dual: Reals, margin: float, radius: float | None
) -> Generator[Iterate, None, bool]:
    """Returns whether a thresholded start cost W its definiteness."""
    sweeps = ColumnSweeps(problem, dual, margin, SINGLE_EFFORT, problem.lanes)
    sample = dual[:: -(-problem.size // relaxation.SAMPLED_ROWS)]
    sweeps.relaxation = 1.0 if radius is None else relaxation.first_factor(radius)
    learner: Relaxation | None = Relaxation(sample.copy(), sweeps.relaxation)
    for done, iterate in enumerate(sweeps, 1):
        if sweeps.refused and radius is not None and done <= 2:
            return True
        yield iterate
        if sweeps.refused:
            learner = None
        elif learner:
            learner.record(sample.copy(), sweeps.squares / sweeps.relaxation**2)
            if done == 1 and radius is None and sweeps.density < RELAX_UP_TO:
                learner.factor = relaxation.FIRST
        sweeps.relaxation = learner.factor if learner else 1.0
    return False


class MixedGlasso(DenseMethod):
    def stages(self, part: Part, options: NoOptions) -> Iterator[Stage]:
        """Block ascent crawls on an ill-conditioned problem, where these do better."""
        stage, tuned = partial(Stage, patience=HALVING), glasso.GlassoOptions()
        yield stage(self, options)
        brief = replace(glasso.METHOD, iterate=partial(glasso.glasso, effort=DOUBLE_EFFORT))
        yield stage(brief, tuned, "best")
        needed = 8 * ipm.METHOD.arrays * len(part.members) ** 2
        if memory.fits(needed, part.whole.settings.memory_limit):
            yield stage(ipm.METHOD, ipm.IpmOptions(), "cold")  # best from the middle of the box
        # Newton steps mend what rounding has left in X, and sweeps then find a W to certify it.
        yield stage(quic.METHOD, quic.QuicOptions(), "best")
        yield stage(glasso.METHOD, tuned, "best")

    def prepare(self, part: Part) -> Prepared:
        return dense_block(part, *in_lanes(part.whole, part.members))

    def dual(self, prepared: Prepared, last: Iterate, has_converged: bool) -> DualBlock | None:
        if not has_converged or last.inverse is None:
            return None
        return DualBlock(last.inverse, prepared.members, prepared.scale, prepared.problem.lanes)


METHOD = MixedGlasso(
    "mixed-glasso",
    "Dual block ascent in single precision and parallel batches, certified in double",
    "invcov",
    mixed_glasso,
    arrays=3,
    checks_existence=True,
)
