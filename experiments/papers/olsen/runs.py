"""Section 6 of Olsen, Oztoprak, Nocedal and Rennie, NIPS 2012."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from invcov.experiments.config import Config
from invcov.experiments.judging.case import Case
from invcov.experiments.papers.olsen.published import (
    PARTLY_RACED,
    PENALTIES,
    PROBLEMS,
    RACES,
    SPARSE,
)
from invcov.experiments.problems import generated
from invcov.experiments.spec import Experiment, Problem, Run

STOP_SUBGRADIENT = 1e-6
ITERATIONS_PER_VARIABLE = 10
# The paper's form of each method, but for the Hessian products, which `dense_work` recounts.
OPTIONS: dict[str, dict[str, Any]] = {
    "nl-fista": {"factor": "dense", "curvature": "bound"},
    "nl-coord": {"factor": "dense", "order": "random"},  # the order of QUIC, which it copies
    "obn-cg": {"factor": "dense"},
    "obn-cg-d": {"factor": "dense"},
    "obn-lbfgs": {"factor": "dense"},
    "admm": {"rho": 1.0, "relaxation": 1.0, "adapt": False},  # the paper gives no values
    "quic": {"factor": "dense", "order": "random", "free_set": "whole"},
    "alm": {},
}
WITHOUT_INNER_LOOP = ("obn-lbfgs", "admm", "alm")
LOST_BY = 1.5
NOTE = (
    "The generator follows the COVSEL recipe, with the paper's n = 10 p. Its ridge was fitted to "
    "the paper's densities."
)


def olsen_problem(size: int, density: float, seed: int) -> Problem:
    name = f"olsen {size} {100 * density:g}%"
    return generated("olsen", seed, name=name, p=size, density=density)


def condition_number(matrix: csr_array, case: Case) -> dict[str, float]:
    spectrum = np.linalg.eigvalsh(matrix.toarray())
    return {"condition": float(spectrum[-1] / spectrum[0])}


def _methods(config: Config, case: tuple[int, float, float]) -> list[str]:
    size, _, penalty = case
    if config.pick(penalty == 0.5, penalty >= 0.1, case in RACES, True):
        # quic takes nearly the steps of nl-coord, and no claim is about it.
        return [
            name for name in OPTIONS if name != "quic" or size <= 500 or config.scale == "paper"
        ]
    return (
        list(WITHOUT_INNER_LOOP) if config.scale == "workstation" and case in PARTLY_RACED else []
    )


def _rivals(config: Config, base: Run, case: tuple[int, float, float]) -> list[Run]:
    size = base.problem.size
    shared = {"split": False, "rescale": False, "max_iter": ITERATIONS_PER_VARIABLE * size}
    # The one claim about the first-order methods is that they lose, so they stop once they have.
    # On the smallest problems admm goes to the end: its iterations test our guess of rho.
    first_order = ("admm", "alm")
    is_small = size <= 500 and case in RACES
    stopped = config.pick((), first_order, ("alm",) if is_small else first_order, ())
    leader = "nl-coord" if case in SPARSE else "obn-lbfgs"
    return [
        replace(
            base,
            method=method,
            label=method,
            options=shared | OPTIONS[method],
            stop_subgradient=STOP_SUBGRADIENT,
            behind=leader if method in stopped else None,
            lost_by=LOST_BY,
            tags={**base.tags, "order": OPTIONS[method].get("order")},
        )
        for method in _methods(config, case)
    ]


def _runs(config: Config, size: int, density: float, replicate: int) -> list[Run]:
    runs = []
    for penalty in PENALTIES:
        base = Run(
            olsen_problem(size, density, config.seed + replicate),
            penalty,
            "auto",
            penalize_diagonal=True,
            replicate=replicate,
            time_limit=config.pick(10, 300, 3600, 50_000),
            trace=False,
            timed=False,
            tags={"true_density": density},
        )
        # Solved apart from the race, so that every case has its solution.
        inspect = f"{__name__}:condition_number"
        runs.append(replace(base, label="solution", inspect=inspect, options={"tol": 1e-6}))
        runs += _rivals(config, base, (size, density, penalty))
    return runs


def experiments(config: Config) -> list[Experiment]:
    runs = [
        run
        for size, density in config.pick(((30, 0.6),), PROBLEMS[:2], PROBLEMS, PROBLEMS)
        for replicate in config.replicates_of("olsen-table-2", 1, 1, 1, 3)
        for run in _runs(config, size, density, replicate)
    ]
    title = "Iterations and work of the Newton-like methods"
    tables = ("", "iterations", "solutions", "operations")
    return [Experiment("olsen-table-2", "Olsen", title, runs, NOTE, tables)]
