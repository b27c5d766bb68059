"""The problems of the race."""

from dataclasses import dataclass, replace
from typing import Any

from invcov.experiments.config import Config
from invcov.experiments.errors import check_known
from invcov.experiments.problems import WIDE, from_source, gene_set, generated, wide
from invcov.experiments.spec import Problem
from invcov.figures.published.wang import TABLE_1 as WANG_TABLE

WORKLOADS = ("long-paths", "small-calls", "memory", "chosen-networks")


@dataclass(frozen=True)
class BenchmarkCase:
    problem: Problem
    penalty: float
    model: Any = "precision"
    group: str = "main"  # means are taken within a group

    @property
    def name(self) -> str:
        return f"{self.problem.name.lower().replace(' ', '-')}@{self.penalty:g}"


def _sampled_chain(p: int, n: int, seed: int) -> Problem:
    name = f"samples-chain-n{n} {p}"
    return generated("chain", seed, name=name, standardize=True, form="samples", p=p, n=n)


def main_cases(config: Config) -> list[BenchmarkCase]:
    olsen = generated("olsen", config.seed, name="olsen 500", p=500, density=0.024)
    rows = [("chain", 1000, 0.4), ("random", 1000, 0.12), ("random", 1000, 0.075)]
    rows += [("chain", 4000, 0.4), ("random", 4000, 0.08), ("random", 4000, 0.05)]
    return [
        *(
            BenchmarkCase(gene_set("ER", config.scale, config.seed), penalty)
            for penalty in (0.5, 0.1, 0.01)
        ),
        *(
            BenchmarkCase(generated(pattern, config.seed, p=p), penalty)
            for pattern, p, penalty in rows
        ),
        *(BenchmarkCase(olsen, penalty) for penalty in (0.1, 0.01)),
        *(
            BenchmarkCase(gene_set(name, config.scale, config.seed), 0.5)
            for name in ("Arabidopsis", "Leukemia", "Hereditary")
        ),
    ]


def _other_cases(config: Config) -> list[BenchmarkCase]:
    """Problems that the solvers were not tuned on, each with a sparse and a denser solution."""
    shapes = [
        generated(name, config.seed, name=f"{name} 1000", standardize=True, p=1000)
        for name in ("grid", "hubs", "factors")
    ]
    problems = [*shapes, generated("stocks", config.seed)]
    return [
        BenchmarkCase(one, penalty, group="other") for one in problems for penalty in (0.3, 0.1)
    ]


def _side_cases(config: Config) -> list[BenchmarkCase]:
    return [
        BenchmarkCase(_sampled_chain(10_000, 100, config.seed), 0.5),
        BenchmarkCase(_sampled_chain(10_000, 500, config.seed), 0.3),
        *(
            BenchmarkCase(generated(f"wang-{kind}", config.seed, p=100), penalty, "covariance")
            for kind in ("sparse", "dense")
            for penalty in sorted({key[2] for key in WANG_TABLE if key[:2] == (kind, 100)})
        ),
    ]


def _wide_cases(config: Config, **sizes: int) -> list[BenchmarkCase]:
    """Connected, and given as samples, but small enough for a peer that forms S."""
    return [
        BenchmarkCase(wide(name, size, config.seed), WIDE[name][1], group="wide")
        for name, size in sizes.items()
    ]


def tiny_cases(config: Config) -> list[BenchmarkCase]:
    return [
        BenchmarkCase(generated("chain", config.seed, p=40), 0.4),
        BenchmarkCase(_sampled_chain(60, 100, config.seed), 0.4),
        BenchmarkCase(generated("wang-sparse", config.seed, p=10), 0.49, "covariance"),
    ]


def chosen_cases(config: Config) -> list[BenchmarkCase]:
    main, side, tiny = main_cases(config), _side_cases(config), tiny_cases(config)
    side = [replace(case, group=case.problem.name.partition("-")[0]) for case in side]
    other, own = _other_cases(config), []
    for name, given in config.peers.own_problems.items():
        problem = from_source(name, **given.model_dump(exclude={"penalty", "model"}))
        own.append(BenchmarkCase(problem, given.penalty, given.model, "own"))
    large = _wide_cases(config, clustered=10_000, volume=8000)
    tiny += _wide_cases(config, volume=64)
    quick = [main[0], main[3], main[4], main[9], *_wide_cases(config, clustered=1000)]
    full = main + other + side + large
    if config.peers.problems is None:
        return config.pick(tiny, quick, full, full) + own
    known = {case.name: [case] for case in full + quick + tiny + own}
    known |= {case.problem.name: [case] for case in own}
    known |= {"main": main, "other": other, "wide": large}
    known |= {name: [] for name in WORKLOADS}
    check_known("peers: unknown problem", config.peers.problems, list(known))
    return [case for name in config.peers.problems for case in known[name]]
