"""Orthant-based Newton with conjugate gradients: the paper's OBN-CG-K, and OBN-CG-D."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from invcov.solvers.checks import check_count
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.precision.dense_method import DenseMethod
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.hessian import Products, ReducedHessian
from invcov.solvers.precision.steps.line_search import NewtonPoint
from invcov.solvers.precision.steps.newton_like import (
    OLSEN_CITATION,
    ProductOptions,
    Proposal,
    descend,
    orthant_cg,
)


@dataclass(frozen=True)
class ObnCgOptions(ProductOptions):
    steps: int = 5  # the paper's K

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("steps", self.steps)

    def steps_at(self, iteration: int) -> int:
        return self.steps


@dataclass(frozen=True)
class ObnCgDOptions(ObnCgOptions):
    period: int = 3  # iterations after which one more step is allowed

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("period", self.period)

    def steps_at(self, iteration: int) -> int:
        return self.steps + iteration // self.period


def obn_cg(problem: DenseProblem, options: ObnCgOptions) -> Iterator[Iterate]:
    products = Products(options.products)

    def propose(point: NewtonPoint, iteration: int) -> Proposal:
        hessian = ReducedHessian(problem, point, products)
        return orthant_cg(point.free, hessian, options.steps_at(iteration), options.sigma)

    return products.tallied(descend(problem, propose, factor=options.factor))


FIXED = DenseMethod(
    "obn-cg",
    "Orthant-based Newton, with a fixed number of conjugate-gradient steps",
    OLSEN_CITATION,
    obn_cg,
    ObnCgOptions,
    arrays=7,
)
GROWING = replace(
    FIXED,
    name="obn-cg-d",
    summary="Orthant-based Newton, with a growing number of conjugate-gradient steps",
    options=ObnCgDOptions,
)
