"""Newton-LASSO with FISTA on the reduced model (section 3)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigvalsh

from invcov.solvers.checks import check_choice, check_count, check_number
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.precision.dense_method import DenseMethod
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.hessian import Products, ReducedHessian
from invcov.solvers.precision.steps.line_search import NewtonPoint, armijo_trials
from invcov.solvers.precision.steps.newton_like import (
    OLSEN_CITATION,
    ProductOptions,
    Proposal,
    descend,
)
from invcov.solvers.runtime.work import add_blocked_flops, add_flops

CURVATURE_MARGIN = 1.2  # c is raised to this many times a curvature that has exceeded it


@dataclass(frozen=True)
class NlFistaOptions(ProductOptions):
    forcing: float = 0.1  # FISTA stops when the subgradient has shrunk by this factor
    steps: int = 2000  # or after this many products
    curvature: str = "adaptive"  # or "bound", as in the paper

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("forcing", self.forcing, 0, 1)
        check_count("steps", self.steps)
        check_choice("curvature", self.curvature, ("adaptive", "bound"))


def first_curvature(inverse: Floats, kind: str) -> float:
    """The c of equation 18: the whole Hessian's largest eigenvalue, or a guess from below."""
    if kind == "adaptive":
        return float(inverse.diagonal().max()) ** 2
    add_blocked_flops(4 * len(inverse) ** 3 // 3)  # to reach a tridiagonal matrix
    return float(eigvalsh(inverse, check_finite=False)[-1]) ** 2


def fista(
    point: NewtonPoint, hessian: ReducedHessian, options: NlFistaOptions
) -> tuple[Floats, int]:
    """Minimise the model of equation 11. Also counts the products with its Hessian.

    The model's gradient is linear, so it is extrapolated along with the point.
    """
    free = point.free
    enough = options.forcing**2 * free.inner(free.subgradient, free.subgradient)
    x = ahead = free.values
    slope = slope_ahead = free.gradient
    c, t, products = first_curvature(point.inverse, options.curvature), 1.0, 0
    while products < options.steps or x is free.values:
        pull = c * ahead - slope_ahead
        new = (pull - np.clip(pull, -free.penalty, free.penalty)) / c  # equation 18
        step = new - ahead
        add_flops(5 * len(step))
        curved, products = hessian(step), products + 1
        curvature, squares = free.inner(step, curved), free.inner(step, step)
        if curvature > c * squares:
            c = CURVATURE_MARGIN * curvature / squares
            continue
        new_slope = slope_ahead + curved
        previous, t = t, (1 + math.sqrt(1 + 4 * t * t)) / 2
        momentum = (previous - 1) / t  # equation 19
        ahead, x = new + momentum * (new - x), new
        slope_ahead, slope = new_slope + momentum * (new_slope - slope), new_slope
        add_flops(7 * len(step))
        subgradient = free.subgradient_at(x, slope)
        if squares == 0 or free.inner(subgradient, subgradient) <= enough:
            break
    return x, products


def nl_fista(problem: DenseProblem, options: NlFistaOptions) -> Iterator[Iterate]:
    products = Products(options.products)

    def propose(point: NewtonPoint, _: int) -> Proposal:
        target, taken = fista(point, ReducedHessian(problem, point, products), options)
        return armijo_trials(point.free, target, options.sigma, 0.5), taken

    return products.tallied(descend(problem, propose, factor=options.factor))


METHOD = DenseMethod(
    "nl-fista", "Newton-LASSO, with FISTA", OLSEN_CITATION, nl_fista, NlFistaOptions, arrays=7
)
