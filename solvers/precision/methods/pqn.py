"""Projected quasi-Newton on the dual: an L-BFGS model, minimised over the box."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import blas

from invcov.solvers.checks import check_count, check_number
from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.kernels.first_order.elementwise import projected_step
from invcov.solvers.linalg.arrays import Floats, inner
from invcov.solvers.linalg.lbfgs import LimitedMemory
from invcov.solvers.precision.dense_method import DenseMethod
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.dual_ascent import DualBox, DualOptions, DualPoint, ascend
from invcov.solvers.precision.steps.line_search import step_lengths
from invcov.solvers.runtime.work import add_flops

LOOK_BACK = 10  # values of the model that the non-monotone search may return to
MODEL_TOLERANCE = 1e-2  # a step this much shorter than the first ends the inner iteration


@dataclass(frozen=True)
class PqnOptions(DualOptions):
    memory: int = 10
    steps: int = 10  # of spectral projected gradient, at most
    sigma: float = 1e-4

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("memory", self.memory)
        check_count("steps", self.steps)
        check_number("sigma", self.sigma, 0, 0.5)


def minimise_model(
    box: DualBox, point: DualPoint, hessian: LimitedMemory, options: PqnOptions
) -> tuple[Floats, int]:
    """Spectral projected gradient on the model of -logdet(U) / 2. Also counts its steps."""
    offset, slope = point.offset.copy(), -point.gradient
    step, curved = np.empty_like(offset), np.empty_like(offset)
    values, spectral, enough = [0.0], 1 / hessian.theta, 0.0
    while len(values) <= options.steps:
        box.problem.clock.check()
        projected_step(offset, slope, spectral, box.width, step)
        squares, descent = blas.ddot(step, step), blas.ddot(slope, step)
        add_flops(4 * len(step))
        if squares <= enough or not (curvature := blas.ddot(step, hessian.times(step, curved))) > 0:
            break
        allowed = max(values[-LOOK_BACK:]) + options.sigma * descent
        length = 1.0 if values[-1] + descent + curvature / 2 <= allowed else -descent / curvature
        blas.daxpy(step, offset, a=length)
        blas.daxpy(curved, slope, a=length)
        add_flops(6 * len(step))  # with the curvature
        values.append(values[-1] + length * (descent + length * curvature / 2))
        spectral = squares / curvature  # Barzilai and Borwein's step length
        enough = enough or MODEL_TOLERANCE**2 * squares
    return offset, len(values) - 1


def search(box: DualBox, point: DualPoint, direction: Floats, sigma: float) -> DualPoint | None:
    gain = inner(point.gradient, direction)
    for length in step_lengths() if gain > 0 else ():
        offset = box.clipped(point.offset + length * direction)
        add_flops(2 * len(offset))
        if found := box.point(offset, point.value + sigma * length * gain):
            return found
    return None


def model_steps(
    options: PqnOptions, box: DualBox, point: DualPoint
) -> Iterator[tuple[DualPoint, int]]:
    theta = float(np.mean(point.inverse.diagonal())) ** 2
    hessian = LimitedMemory(len(box.width), options.memory, theta)
    while True:
        target, steps = minimise_model(box, point, hessian, options)
        if found := search(box, point, target - point.offset, options.sigma):
            hessian.add(found.offset - point.offset, point.gradient - found.gradient)
            add_flops(3 * len(target))
            point = found
            yield point, steps
        elif not hessian.forget():
            return


def pqn(problem: DenseProblem, options: PqnOptions) -> Iterator[Iterate]:
    return ascend(problem, partial(model_steps, options), options)


METHOD = DenseMethod(
    "pqn",
    "Projected limited-memory quasi-Newton on the dual",
    "Schmidt, van den Berg, Friedlander and Murphy, AISTATS 2009",
    pqn,
    PqnOptions,
    arrays=22,
    checks_existence=True,
)
