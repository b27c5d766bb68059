"""QUIC: proximal Newton steps, found by coordinate descent on the free set (Algorithm 2)."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from invcov.solvers.engine.method import Method
from invcov.solvers.engine.settings import check_choice, check_count, check_number
from invcov.solvers.precision.problem import Iterate, Problem
from invcov.solvers.precision.steps.coordinates import ORDERS, newton_target
from invcov.solvers.precision.steps.line_search import Point, armijo_trials, backtrack


@dataclass(frozen=True)
class Options:
    sweeps: int | str = "growing"  # of coordinate descent; "growing" is ceil(t / 3) at step t
    order: str = "grouped"
    sigma: float = 1e-3
    beta: float = 0.5
    seed: int = 0

    def __post_init__(self) -> None:
        if self.sweeps != "growing":
            check_count("sweeps, unless 'growing',", self.sweeps)
        check_choice("order", self.order, ORDERS)
        check_number("sigma", self.sigma, 0, 0.5)
        check_number("beta", self.beta, 0, 1)
        check_count("seed", self.seed, 0)


def quic(problem: Problem, options: Options) -> Iterator[Iterate]:
    rng, clock = np.random.default_rng(options.seed), problem.clock
    point = Point.first(problem)
    for step in itertools.count(1):
        free, began = point.free, clock.seconds
        sweeps = math.ceil(step / 3) if options.sweeps == "growing" else int(options.sweeps)
        target = newton_target(problem, point, sweeps, options.order, rng)
        descended = clock.seconds
        found = backtrack(problem, point, armijo_trials(free, target, options.sigma, options.beta))
        if found is None:
            return
        point = found
        yield point.iterate(
            {
                "free": free.entries,
                "subgradient_ratio": point.free.subgradient_ratio(),
                "descent_seconds": descended - began,
                "search_seconds": clock.seconds - descended,
            }
        )


METHOD = Method(
    "quic",
    "Proximal Newton, with coordinate descent on a free set",
    "Hsieh, Sustik, Dhillon and Ravikumar, JMLR 15, 2014",
    quic,
    Options,
)
