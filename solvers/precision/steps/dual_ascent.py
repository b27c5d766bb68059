"""What the methods that raise logdet U over the box |U - S| <= penalty have in common.

A point is a vector of offsets U - S over the pairs i < j that have a penalty. In that vector,
the gradient of logdet(U) / 2 is X = inverse(U), and its Hessian takes D to -X D X.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from invcov.solvers.checks import check_switch
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.kernels.first_order.elementwise import prune_inverse
from invcov.solvers.kernels.linalg.dense import symmetrise
from invcov.solvers.kernels.linalg.sparse import from_dense
from invcov.solvers.linalg.arrays import Floats, Sparse
from invcov.solvers.linalg.lapack import factor_in_place, invert_factor_in_place
from invcov.solvers.precision.feasibility import dual_start
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.line_search import OBJECTIVE_ROUNDING
from invcov.solvers.runtime.work import add_flops

NONZERO = 1e-6  # of X's least diagonal entry: the QUIC paper's threshold for inverse(U)


@dataclass(frozen=True)
class DualOptions:
    prune: bool = field(default=True, kw_only=True)  # or take inverse(U) as X, as the papers do

    def __post_init__(self) -> None:
        check_switch("prune", self.prune)


@dataclass(frozen=True)
class DualPoint:
    """A positive definite U in the box. `value` is logdet(U) / 2."""

    offset: Floats
    value: float
    inverse: Floats
    gradient: Floats


class DualBox:
    def __init__(self, problem: DenseProblem) -> None:
        self.problem = problem
        penalty = problem.penalty.matrix()
        self._places = np.flatnonzero(np.triu(penalty > 0, 1))
        self._centre = self.vector(problem.covariance)
        # A definite U has |U_ij| < sqrt(S_ii S_jj), so this cap never binds. It removes inf.
        deviations = np.sqrt(problem.covariance.diagonal())
        cap = np.abs(self._centre) + 2 * self.vector(np.outer(deviations, deviations))
        self.width = np.minimum(self.vector(penalty), cap)
        add_flops(2 * penalty.size + 3 * len(cap))  # with `start`
        self._dual, self._pruned = problem.covariance.copy(), penalty

    def vector(self, matrix: Floats, out: Floats | None = None) -> Floats:
        return matrix.ravel().take(self._places, out=out, mode="clip")

    def matrix(self, vector: Floats, out: Floats) -> Floats:
        """The symmetric matrix that is `vector` on the box's pairs, and zero elsewhere."""
        out.fill(0)
        out.ravel()[self._places] = vector
        symmetrise(out, False)
        return out

    def clipped(self, offset: Floats) -> Floats:
        return np.clip(offset, -self.width, self.width)

    def start(self) -> Floats:
        return self.clipped(self.vector(dual_start(self.problem)) - self._centre)

    def point(self, offset: Floats, least: float = -np.inf) -> DualPoint | None:
        """The point at this offset, if it is definite and its value is at least `least`."""
        self.problem.clock.check()
        factor = self.problem.covariance.copy()
        factor.ravel()[self._places] = self._centre + offset
        add_flops(len(offset))
        logdet = factor_in_place(factor)
        if logdet is None or logdet / 2 < least - OBJECTIVE_ROUNDING * (abs(logdet) + len(factor)):
            return None
        self.problem.clock.check()
        inverse = invert_factor_in_place(factor)
        return DualPoint(offset, logdet / 2, inverse, self.vector(inverse))

    def iterate(self, point: DualPoint, inner: int) -> Iterate:
        """The primal estimate: inverse(U), with zeros where U is not held by a face."""
        self._dual.ravel()[self._places] = self._centre + point.offset
        add_flops(len(point.offset))
        symmetrise(self._dual, False)
        gain = prune_inverse(self.problem, self._dual, point.inverse, self._pruned)
        return Iterate(self._primal, gain / 2, self._dual, info={"inner": inner})

    def thresholded(self, inverse: Floats) -> Sparse:
        """inverse(U), less its negligible entries and those that must be zero."""
        is_kept = np.abs(inverse) > NONZERO * inverse.diagonal().min()
        return from_dense(
            np.where(is_kept & np.isfinite(self.problem.penalty.matrix()), inverse, 0)
        )

    def _primal(self) -> Sparse:
        symmetrise(self._pruned, False)
        return from_dense(self._pruned)


Ascent = Callable[[DualBox, DualPoint], Iterator[tuple[DualPoint, int]]]


def ascend(problem: DenseProblem, ascent: Ascent, options: DualOptions) -> Iterator[Iterate]:
    """Run a method that yields its points, each with the inner steps that it took."""
    box = DualBox(problem)
    point = box.point(box.start())
    assert point is not None, "dual_start is definite by more than rounding"
    # No step may be possible: the start may be the optimum, or the only point.
    last, is_told = box.iterate(point, 0), False
    steps = ascent(box, point) if len(box.width) else ()
    for point, inner in steps:
        last, is_told = box.iterate(point, inner), options.prune
        if options.prune:
            yield last
        else:
            primal = partial(box.thresholded, point.inverse)
            yield Iterate(primal, last.estimate, last.inverse, info=last.info)
    if not is_told:  # only exact zeros can be certified
        yield last
