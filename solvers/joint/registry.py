"""Every method for the joint graphical lasso, by name, and what `auto` makes of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import NoOptions, Stage
from invcov.solvers.joint.feasibility import feasible_point
from invcov.solvers.joint.method import JointMethod
from invcov.solvers.joint.methods import admm, ascent
from invcov.solvers.joint.problem import JointProblem
from invcov.solvers.joint.whole import JointPart
from invcov.solvers.kernels.linalg.sparse import from_dense
from invcov.solvers.linalg.lapack import factor_in_place, invert_factor_in_place
from invcov.solvers.runtime import memory

# Operations, times K p^3, that take about as long as a thousand iterations of ADMM.
ASCENT_EFFORT = 3000


def _invert(problem: JointProblem, options: NoOptions) -> Iterator[Iterate]:
    factors = feasible_point(problem)
    for factor in factors:
        factor_in_place(factor)
    matrices = tuple(from_dense(invert_factor_in_place(factor)) for factor in factors)
    yield Iterate(lambda: matrices, 0.0, problem.covariances)


INVERSE = JointMethod("inverse", "Without penalties, each group's inverse", "", _invert)


@dataclass(frozen=True)
class JointAuto(JointMethod):
    """Block ascent is slow on an ill-conditioned problem, where ADMM takes over if it fits."""

    def stages(self, part: JointPart, options: Any) -> list[Stage]:
        whole = part.whole
        if whole.terms.penalty == whole.terms.coupling == 0:
            return [Stage(INVERSE, options)]
        needed = admm.METHOD.needed_bytes(len(whole.sources), len(part.members))
        if not memory.fits(needed, whole.settings.memory_limit):
            return ascent.METHOD.stages(part, options)
        limited = replace(ascent.METHOD, iterate=partial(ascent.ascent, effort=ASCENT_EFFORT))
        return [
            *ascent.quick_stages(part),
            Stage(limited, options, "best", ascent.PATIENCE),
            Stage(admm.METHOD, admm.METHOD.options(), "best"),
            Stage(ascent.METHOD, options, "best"),
        ]


AUTO = JointAuto(
    "auto", "`ascent`, and `admm` if that stalls", "", ascent.ascent, arrays=ascent.METHOD.arrays
)
REGISTRY = {method.name: method for method in (AUTO, ascent.METHOD, admm.METHOD)}
