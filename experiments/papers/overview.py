"""Experiments across the papers: every method on one set of problems, and along penalty grids."""

import math

import numpy as np

from invcov import METHODS
from invcov.experiments.config import Config
from invcov.experiments.papers.olsen import olsen_problem
from invcov.experiments.problems import generated
from invcov.experiments.spec import Experiment, Measurement, Problem, Run

PROFILE_ACCURACY = 1e-6
PATH_METHODS = ("auto", "quic", "glasso", "obn-lbfgs", "admm")


def _noise_level(size: int) -> float:
    """sqrt(log p / n) at the QUIC paper's n = p / 2: the scale of a sensible penalty."""
    return math.sqrt(2 * math.log(size) / size)


def _profile_cases(config: Config, size: int, seed: int) -> list[tuple[Problem, float]]:
    """From three models, solutions from sparse to dense."""
    level = _noise_level(size)
    chain, random = (generated(pattern, seed, p=size) for pattern in ("chain", "random"))
    olsen = olsen_problem(size, 12 / size, seed)
    cases = [
        (random, level),
        (random, level / 3),
        (chain, 2.5 * level),
        (olsen, 0.5),
        (olsen, 0.05),
    ]
    return [(problem, round(penalty, 3)) for problem, penalty in cases[: config.pick(1, 5, 5, 5)]]


def _profiles(config: Config) -> list[Run]:
    sizes = config.pick((24,), (60, 200), (100, 300, 1000), (100, 300, 1000, 3000))
    return [
        Run(
            problem,
            penalty,
            method,
            penalize_diagonal=True,
            replicate=replicate,
            accuracy=PROFILE_ACCURACY,
            time_limit=config.pick(0.2, 0.5, 20, 1000),
        )
        for size in sizes
        for replicate in config.replicates_of("profiles", 1, 1, 1, 5)
        for problem, penalty in _profile_cases(config, size, config.seed + replicate)
        for method in METHODS
        if method != "auto"  # it hands over to one of the others
    ]


def _paths(config: Config) -> list[Measurement]:
    size = config.pick(30, 300, 1000, 4000)
    grid = _noise_level(size) * np.geomspace(2, 0.5, config.pick(3, 10, 20, 20))
    return [
        Measurement(
            "invcov.experiments.measurements.path_timing:time_path",
            {"method": method, "penalties": grid.round(4).tolist(), "warm": warm},
            generated("random", config.seed + replicate, p=size),
            replicate=replicate,
            time_limit=config.pick(5, 6, 150, 10_000),
            label=f"{method}, {'warm' if warm else 'cold'}",
            tags={"method": method, "warm": warm},
        )
        for method in config.setting("paths", "methods") or PATH_METHODS[: config.pick(2, 5, 5, 5)]
        if method in METHODS
        for warm in (False, True)
        for replicate in config.replicates_of("paths", 1, 1, 2, 5)
    ]


def experiments(config: Config) -> list[Experiment]:
    note = "Every method runs with its default options."
    return [
        Experiment("profiles", "Overview", "Performance profiles", _profiles(config), note),
        Experiment("paths", "Overview", "Cold and warm starts along a grid", _paths(config), note),
    ]
