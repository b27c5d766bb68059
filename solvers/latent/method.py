"""What the methods for the latent-variable problem share: one block, and its certifier."""

import math
from dataclasses import dataclass

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.engine.method import Method, Prepared
from invcov.solvers.latent.certificate import LatentCertifier
from invcov.solvers.latent.problem import LatentEstimate, LatentProblem
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.precision.dense_method import dense_block
from invcov.solvers.precision.whole import Part
from invcov.solvers.runtime.threads import PARALLEL_FROM
from invcov.solvers.screening.components import scattered


@dataclass(frozen=True)
class LatentPart:
    """The problem in the user's units.

    Attributes:
        sparse: The graphical lasso that remains if L is 0, with the X to start from.
        costs: The penalty on each diagonal entry of L.
        factors: The F to start from.
    """

    sparse: Part
    costs: Floats
    factors: Floats | None


class LatentMethod(Method):
    """All variables are in one block: a factor can tie those that the penalty would separate."""

    def prepare(self, part: LatentPart) -> Prepared:
        members = part.sparse.members
        if len(members) >= PARALLEL_FROM:  # the columns of a batch should not be neighbours
            members = scattered(members)
        box, _, _, scale, offset = dense_block(part.sparse, members)
        start = None
        if part.factors is not None:
            start = LatentEstimate(box.start, part.factors[members] / scale[:, None])
        problem = LatentProblem(box, part.costs[members] * scale**2, start)
        first = Iterate(problem.first_point, math.inf if start is None else 0.0)
        return Prepared(problem, first, members, scale, offset)

    def certifier(self, problem: LatentProblem, target: float) -> LatentCertifier:
        return LatentCertifier(problem, target)
