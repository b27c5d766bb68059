"""The problems of the race."""

from dataclasses import dataclass, replace
from typing import Any

from invcov.experiments.config import Config
from invcov.experiments.errors import check_known
from invcov.experiments.papers.quic import gene_set, synthetic
from invcov.experiments.spec import Problem

WORKLOADS = ("long-paths", "small-calls", "memory")
WANG_PENALTIES = {"sparse": (0.01, 0.49, 0.97), "dense": (0.01, 0.17, 0.33)}


@dataclass(frozen=True)
class Heat:
    problem: Problem
    penalty: float
    model: Any = "precision"
    group: str = "main"  # means are taken within a group

    @property
    def name(self) -> str:
        return f"{self.problem.name.lower().replace(' ', '-')}@{self.penalty:g}"


def generated(name: str, source: str, config: Config, p: int, **rest: Any) -> Problem:
    sampled = name.startswith("samples")
    return Problem(
        f"{name} {p}",
        f"invcov.generators.{source}",
        {"p": p, "seed": config.seed, **rest},
        size=p,
        standardize=sampled,
        form="samples" if sampled else "covariance",
    )


def main_heats(config: Config) -> list[Heat]:
    olsen = generated("olsen", "olsen:olsen_random", config, 500, density=0.024)
    rows = [("chain", 1000, 0.4), ("random", 1000, 0.12), ("random", 1000, 0.075)]
    rows += [("chain", 4000, 0.4), ("random", 4000, 0.08), ("random", 4000, 0.05)]
    return [
        *(Heat(gene_set("ER", config), penalty) for penalty in (0.5, 0.1, 0.01)),
        *(Heat(synthetic(pattern, p, config.seed), penalty) for pattern, p, penalty in rows),
        *(Heat(olsen, penalty) for penalty in (0.1, 0.01)),
        *(Heat(gene_set(name, config), 0.5) for name in ("Arabidopsis", "Leukemia", "Hereditary")),
    ]


def _other_heats(config: Config) -> list[Heat]:
    """Problems that the solvers were not tuned on, each with a sparse and a denser solution."""
    shapes = [
        replace(generated(name, f"shapes:{name}", config, 1000), standardize=True)
        for name in ("grid", "hubs", "factors")
    ]
    source = "invcov.generators.stocks:ranked_returns"
    stocks = Problem("stocks", source, size=452, standardize=True, dataset="stocks")
    problems = [*shapes, stocks]
    return [Heat(one, penalty, group="other") for one in problems for penalty in (0.3, 0.1)]


def _side_heats(config: Config) -> list[Heat]:
    return [
        Heat(generated("samples-chain-n100", "quic:chain", config, 10_000, n=100), 0.5),
        Heat(generated("samples-chain-n500", "quic:chain", config, 10_000, n=500), 0.3),
        *(
            Heat(generated(f"wang-{kind}", f"wang:wang_{kind}", config, 100), penalty, "covariance")
            for kind, penalties in WANG_PENALTIES.items()
            for penalty in penalties
        ),
    ]


def tiny_heats(config: Config) -> list[Heat]:
    return [
        Heat(synthetic("chain", 40, config.seed), 0.4),
        Heat(generated("samples-chain-n100", "quic:chain", config, 60, n=100), 0.4),
        Heat(generated("wang-sparse", "wang:wang_sparse", config, 10), 0.49, "covariance"),
    ]


def chosen_heats(config: Config) -> list[Heat]:
    main, side, tiny = main_heats(config), _side_heats(config), tiny_heats(config)
    side = [replace(heat, group=heat.problem.name.partition("-")[0]) for heat in side]
    other, own = _other_heats(config), []
    for name, given in config.peers.own_problems.items():
        problem = Problem(name, **given.model_dump(exclude={"penalty", "model"}))
        own.append(Heat(problem, given.penalty, given.model, "own"))
    if config.peers.problems is None:
        quick = [main[0], main[3], main[4], main[9]]
        return config.pick(tiny, quick, main + other + side, main + other + side) + own
    known = {heat.name: [heat] for heat in main + other + side + tiny + own}
    known |= {heat.problem.name: [heat] for heat in own} | {"main": main, "other": other}
    known |= {name: [] for name in WORKLOADS}
    check_known("peers: unknown problem", config.peers.problems, list(known))
    return [heat for name in config.peers.problems for heat in known[name]]
