"""Section 5 and the appendix of Hsieh, Sustik, Dhillon, Ravikumar and Poldrack, NIPS 2013."""

import math
from dataclasses import replace
from typing import Any

from invcov.experiments.config import Config
from invcov.experiments.papers.bigquic.published import CHOLESKY, STOPPING_RATIO
from invcov.experiments.peers import NOT_INSTALLED
from invcov.experiments.peers.registry import PEERS, installed_version
from invcov.experiments.problems import FMRI_VERTICES, WIDE, gene_set, generated, wide
from invcov.experiments.spec import Experiment, Job, Measurement, Problem, Race, Run

PAPER = "BigQUIC"
MEASURE = "invcov.experiments.measurements.large_scale"
FMRI_PENALTY = 0.9
DEGREE_20_PENALTY = 0.7  # gives the whole fMRI the paper's mean degree
ALM_ITERATIONS = 20  # their work is every method's limit in Figure 2; each counts about p^3 / 4
BLOCKS = 5
EQUAL_SWEEPS = 5  # with one, blocks could not change how often a pair is visited in a row
VOXELS = 228_483  # in the paper's own fMRI
STAND_IN = "The fMRI data stand in for the paper's. They are smoother, and need a larger penalty."
PUBLISHED_QUIC = {"order": "random", "free_set": "whole", "factor": "components"}
DIVIDED = {"start_clusters": 10}  # the paper's divide-and-conquer start
FACTORISED_UP_TO = 5000  # variables; a larger factor takes minutes, and its fill is only counted


def _samples(name: str, generator: str, size: int, n: int, seed: int) -> Problem:
    """The QUIC paper has a `chain 1000` too, with another n. That name selects both."""
    return generated(
        generator,
        seed,
        name=f"sampled {name}" if name.startswith("chain") else name,
        aliases=(name,),
        standardize=True,
        form="samples",
        p=size,
        n=n,
    )


def _fmri(size: int, config: Config) -> Problem:
    return generated("fmri", config.seed, p=size)


def _run(problem: Problem, penalty: float, method: str, own: Any = (), **rest: Any) -> Run:
    """The paper's methods run as it ran them, on the whole unscaled problem."""
    options = {} if method == "auto" else {"split": False, "rescale": False}
    return Run(problem, penalty, method, options | dict(own), penalize_diagonal=True, **rest)


def _program(
    problem: Problem, penalty: float, method: str, threads: int | None, limit: float
) -> Race:
    """The authors' own, called at the loosest tolerance that reaches relative error 1e-6."""
    version = installed_version(peer := PEERS[method])
    return Race(
        problem,
        penalty,
        method,
        penalize_diagonal=True,
        accuracy=1e-6,
        threads=threads,
        time_limit=limit,
        takes=peer.data,
        version=version,
        first_tolerance=1e-2,
        repeat_below=10,
        tags={"peer": version or NOT_INSTALLED},
    )


def _series(config: Config, name: str, problems: list[Problem], penalty: float) -> list[Job]:
    """Each method at rising sizes, with the time of forming S in single precision."""
    paper_rule = config.bigquic_stop == "paper"
    jobs: list[Job] = []
    largest = {
        "auto": math.inf,
        "bigquic": config.pick(200, 10**5, 10**6, 10**6),
        "quic": config.pick(200, 2000, 20_000, 30_000),
    }
    seconds = {"auto": 3600, "bigquic": 9000, "quic": 120}
    for method, most in largest.items():
        run = None
        for problem in (problem for problem in problems if problem.size <= most):
            ruled = paper_rule and method != "auto"
            run = _run(
                problem,
                penalty,
                method,
                PUBLISHED_QUIC | DIVIDED if method == "quic" else {},
                time_limit=config.pick(5, 10, seconds[method], 86_400),
                stop_info=("subgradient_ratio", STOPPING_RATIO) if ruled else None,
                judged=False,
                trace=False,
                tags={"series": name},
                easier=run,
            )
            jobs.append(run)
    floor = f"{MEASURE}:product_floor"
    tags, run = {"series": name}, None
    for problem in problems if name in WIDE else ():
        if problem.size <= config.pick(0, 0, 4000, math.inf):
            theirs = _program(problem, penalty, "r-bigquic", None, config.pick(0, 0, 100, 30_000))
            by_rule: dict[str, Any] = {
                "accuracy": None,
                "first_tolerance": STOPPING_RATIO,
                "repeats": 1,
            }
            jobs.append(run := replace(theirs, tags={**tags, **theirs.tags}, easier=run, **by_rule))
    return jobs + [Measurement(floor, problem=p, label="floor", tags=tags) for p in problems]


def _is_named(problem: str, config: Config) -> bool:
    settings = (config, *config.overrides.values())
    return any(problem in (*(one.problems or ()), *(one.time_limits or ())) for one in settings)


def _figure_1(config: Config) -> list[Job]:
    large = [1000, 4000, 10_000, 20_000, 100_000]
    sizes = config.pick([60, 120], [1000, 4000, 20_000], [*large, 10**6], [*large, 10**6])
    seed, jobs = config.seed, []
    for name, count, penalty in [("chain", 100, 0.5), ("connected chain", 500, 0.3)]:
        chosen = [size for size in sizes if count == 100 or size <= 100_000]
        problems = [_samples(f"{name} {p}", "chain", p, n=count, seed=seed) for p in chosen]
        jobs += _series(config, name, problems, penalty)
    boxes = [4000, 8000, 20_000, 64_000, VOXELS]
    wide_sizes = {"clustered": sizes, "volume": config.pick([64], [512, 1000], boxes, boxes)}
    if config.scale == "quick" and not _is_named("clustered 20000", config):
        wide_sizes["clustered"] = sizes[:-1]  # sampling it takes longer than all the rest
    for name, chosen in wide_sizes.items():
        jobs += _series(config, name, [wide(name, p, seed) for p in chosen], WIDE[name][1])
    whole = [2000, 5000, 10_000, FMRI_VERTICES]
    brains = [_fmri(size, config) for size in config.pick([], [2000, 4000], whole, whole)]
    return jobs + _series(config, "fMRI", brains, FMRI_PENALTY)


def _figure_2(config: Config) -> list[Job]:
    """Ours by their work, from the diagonal, and the authors' programs on one thread."""
    every = [2000, 4000, FMRI_VERTICES]
    cases = [(_fmri(p, config), DEGREE_20_PENALTY) for p in config.pick([], [2000], every, every)]
    stand_in = _samples("fMRI stand-in", "chain", 60, n=50, seed=config.seed), 0.4
    methods: dict[str, dict[str, Any]] = {
        "bigquic": {},
        "quic": PUBLISHED_QUIC,
        "glasso": {"plain": True},
        "alm": {},
    }
    shared = {"accuracy": 1e-7, "timed": False, "time_limit": config.pick(2, 3, 30_000, 30_000)}
    jobs: list[Job] = []
    for problem, penalty in cases or [stand_in]:
        shared["work_limit"] = ALM_ITERATIONS * problem.size**3 / 4
        jobs += [
            _run(problem, penalty, name, own, tags=own, **shared) for name, own in methods.items()
        ]
        if config.scale in ("workstation", "paper"):
            jobs.append(_program(problem, penalty, "r-bigquic", 1, 30_000))
            rivals = (_program(problem, penalty, one, 1, 30_000) for one in ("r-quic", "r-glasso"))
            jobs += [replace(rival, behind="r-bigquic") for rival in rivals]
    return jobs


def _iterates(config: Config) -> list[Job]:
    """From the diagonal, since a divide-and-conquer start would hide its own iterates."""
    size, seed = config.pick(60, 1000, 20_000, 100_000), config.seed
    cases = [
        (_samples(f"chain {size}", "chain", size, n=100, seed=seed), 0.5),
        (wide("clustered", size, seed), WIDE["clustered"][1]),
    ]
    if size > FMRI_VERTICES:
        cases.append((_fmri(FMRI_VERTICES, config), DEGREE_20_PENALTY))
    return [
        _run(
            problem,
            penalty,
            "bigquic",
            time_limit=config.pick(5, 30, 7200, 86_400),
            stop_info=("subgradient_ratio", STOPPING_RATIO),
            judged=False,
            timed=False,
        )
        for problem, penalty in cases
    ]


def _figure_3(config: Config) -> list[Job]:
    size = config.pick(300, 10_000, 30_000, 100_000)
    problem = _samples(f"connected chain {size}", "chain", size, n=500, seed=config.seed)
    jobs: list[Job] = []
    for threads in sorted({min(2**power, config.threads) for power in range(9)}):
        shared: dict[str, Any] = {"threads": threads, "time_limit": config.pick(5, 30, 600, 3600)}
        jobs += [
            _run(problem, 0.3, method, judged=False, trace=False, **shared)
            for method in ("bigquic", "auto")
        ]
        jobs.append(Measurement(f"{MEASURE}:product_floor", {}, problem, label="floor", **shared))
        if config.scale in ("workstation", "paper"):
            size = config.pick(0, 0, 2000, 20_000)
            small = _samples(f"connected chain {size}", "chain", size, n=500, seed=config.seed)
            jobs.append(_program(small, 0.3, "r-bigquic", threads, 3600))
    return jobs


def _figure_4(config: Config) -> list[Job]:
    limit = config.pick(20, 120, 1200, 3600)
    if config.scale == "smoke":
        return [Measurement(f"{MEASURE}:sheet_network", {"seed": config.seed}, time_limit=limit)]
    return [
        Measurement(
            f"{MEASURE}:brain_network",
            {"penalty": config.pick(0, 0.9, 0.8, 0.8), "seed": config.seed},
            _fmri(FMRI_VERTICES, config),
            time_limit=limit,
            timed=False,
        )
    ]


def _on_er(
    config: Config, method: str, label: str, panel: str, accuracy: float = 1e-9, **own: Any
) -> list[Job]:
    """Several orders of the coordinates, since an iteration more or less could turn a verdict."""
    orders = 1 if "max_iter" in own or own.get("order") == "cyclic" else config.pick(1, 1, 5, 5)
    return [
        _run(
            gene_set("ER", config.scale, config.seed),
            0.5,
            method,
            ({} if method == "bigquic" else PUBLISHED_QUIC) | own | {"seed": seed},
            replicate=seed,
            accuracy=accuracy,
            time_limit=config.pick(1, 60, 600, 600),
            timed=False,
            label=label,
            tags={"panel": panel, "sweeps": own.get("sweeps")},
        )
        for seed in range(orders)
    ]


def _figure_5(config: Config) -> list[Job]:
    exact, steps = 1e-10, 12
    runs = [_on_er(config, "quic", o, "order", order=o) for o in ("random", "grouped", "cyclic")]
    loose = [("gradient", t, t, exact) for t in (1e-3, 1e-5, 1e-7, 1e-9)]
    loose += [("Hessian", t, 1e-9, t) for t in (1e-3, exact)]
    for panel, named, gradient, hessian in loose:
        own = {"gradient_tol": gradient, "hessian_tol": hessian, "max_iter": steps}
        runs.append(_on_er(config, "bigquic", f"{named:.0e}", panel, 1e-11, **own))
    return [run for seeds in runs for run in seeds]


def _figure_6(config: Config) -> list[Job]:
    blocks = {"penalty": 0.5, "blocks": BLOCKS, "seed": config.seed}
    equal: dict[str, Any] = {"sweeps": EQUAL_SWEEPS, "blocks": BLOCKS, "hessian_tol": 1e-4}
    genes = gene_set("ER", config.scale, config.seed)
    return [
        *_on_er(config, "quic", "quic", "blocks", sweeps=EQUAL_SWEEPS),
        *_on_er(config, "bigquic", "clustered blocks", "blocks", **equal),
        *_on_er(config, "bigquic", "random blocks", "blocks", partition="random", **equal),
        Measurement(f"{MEASURE}:boundary_nodes", blocks, genes, timed=False),
    ]


def _table_1(config: Config) -> list[Job]:
    return [
        Measurement(
            f"{MEASURE}:{'cholesky_fill' if size <= FACTORISED_UP_TO else 'counted_fill'}",
            {"size": size, "seed": config.seed},
            time_limit=config.pick(10, 30, 3600, 3600),
            timed=size <= FACTORISED_UP_TO,
        )
        for size in list(CHOLESKY)[: config.pick(2, 4, 6, 6)]
    ]


def experiments(config: Config) -> list[Experiment]:
    return [
        Experiment(
            f"bigquic-{name}",
            PAPER,
            title,
            jobs(config),
            note,
            tables=("",) * (name in ("fig-1", "table-1", "iterates")),
            figures=("",) * name.startswith("fig"),
        )
        for name, title, jobs, note in [
            ("fig-1", "Time and memory against p", _figure_1, STAND_IN),
            ("fig-2", "Error against work and time on fMRI", _figure_2, STAND_IN),
            ("fig-3", "Speed-up against threads", _figure_3, ""),
            ("fig-4", "The network on the cortex", _figure_4, STAND_IN),
            ("fig-5", "Coordinate order, and the accuracy of the inverse", _figure_5, ""),
            ("fig-6", "Clustered against random blocks", _figure_6, ""),
            ("table-1", "Fill of a sparse Cholesky factor", _table_1, ""),
            ("iterates", "Nonzeros of the iterates", _iterates, STAND_IN),
        ]
    ]
