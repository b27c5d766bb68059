"""The race against other packages."""

import math
from dataclasses import dataclass
from typing import Any

from invcov.experiments.config import Config
from invcov.experiments.errors import WorkflowError
from invcov.experiments.models import MODELS
from invcov.experiments.papers.quic import gene_set, synthetic
from invcov.experiments.peers.roster import PEERS, installed_version
from invcov.experiments.spec import Experiment, Problem, Race

ACCURACY = 1e-6
WANG_PENALTIES = {"sparse": (0.01, 0.49, 0.97), "dense": (0.01, 0.17, 0.33)}


@dataclass(frozen=True)
class Heat:
    problem: Problem
    penalty: float
    model: Any = "precision"

    @property
    def name(self) -> str:
        return f"{self.problem.name.lower().replace(' ', '-')}@{self.penalty:g}"


def _generated(name: str, source: str, config: Config, p: int, **rest: Any) -> Problem:
    sampled = name.startswith("samples")
    return Problem(
        f"{name} {p}",
        f"invcov.generators.{source}",
        {"p": p, "seed": config.seed, **rest},
        size=p,
        standardize=sampled,
        form="samples" if sampled else "covariance",
    )


def _main_heats(config: Config) -> list[Heat]:
    olsen = _generated("olsen", "olsen:olsen_random", config, 500, density=0.024)
    rows = [("chain", 1000, 0.4), ("random", 1000, 0.12), ("random", 1000, 0.075)]
    rows += [("chain", 4000, 0.4), ("random", 4000, 0.08), ("random", 4000, 0.05)]
    return [
        *(Heat(gene_set("ER", config), penalty) for penalty in (0.5, 0.1, 0.01)),
        *(Heat(synthetic(pattern, p, config.seed), penalty) for pattern, p, penalty in rows),
        *(Heat(olsen, penalty) for penalty in (0.1, 0.01)),
        *(Heat(gene_set(name, config), 0.5) for name in ("Arabidopsis", "Leukemia", "Hereditary")),
    ]


def _side_heats(config: Config) -> list[Heat]:
    return [
        Heat(_generated("samples-chain-n100", "quic:chain", config, 10_000, n=100), 0.5),
        Heat(_generated("samples-chain-n500", "quic:chain", config, 10_000, n=500), 0.3),
        *(
            Heat(
                _generated(f"wang-{kind}", f"wang:wang_{kind}", config, 100), penalty, "covariance"
            )
            for kind, penalties in WANG_PENALTIES.items()
            for penalty in penalties
        ),
    ]


def _tiny_heats(config: Config) -> list[Heat]:
    return [
        Heat(synthetic("chain", 40, config.seed), 0.4),
        Heat(_generated("samples-chain-n100", "quic:chain", config, 60, n=100), 0.4),
        Heat(_generated("wang-sparse", "wang:wang_sparse", config, 10), 0.49, "covariance"),
    ]


def _heats(config: Config) -> list[Heat]:
    main, side, tiny = _main_heats(config), _side_heats(config), _tiny_heats(config)
    own = []
    for name, given in config.peers.own_problems.items():
        problem = Problem(name, **given.model_dump(exclude={"penalty", "model"}))
        own.append(Heat(problem, given.penalty, given.model))
    if config.peers.problems is None:
        quick = [main[0], main[3], main[4], main[9]]
        return config.pick(tiny, quick, main + side, main + side) + own
    known = {heat.name: [heat] for heat in main + side + tiny + own}
    known |= {heat.problem.name: [heat] for heat in own} | {"main": main}
    _check("problem", config.peers.problems, list(known))
    return [heat for name in config.peers.problems for heat in known[name]]


def _check(kind: str, given: list[str], known: list[str]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise WorkflowError(f"peers: unknown {kind} {unknown[0]!r}; choose from {', '.join(known)}")


def _solvers(config: Config, heat: Heat) -> list[str]:
    """Those chosen that solve this kind of problem. By default, only the natural rivals."""
    form, own = heat.problem.form, config.peers.own_solvers
    others: dict[str, Any] = {**PEERS, **own}
    able = [*MODELS[heat.model].methods] + [
        name
        for name, other in others.items()
        if other.model == heat.model and other.data in (form, "covariance")
    ]
    if form == "covariance" and heat.model == "precision" and "bigquic" in able:
        able.remove("bigquic")
    if config.peers.solvers is not None:
        return [name for name in config.peers.solvers if name in able]
    ours = ["auto", "bigquic", "cd"] if form == "samples" else ["auto", "quic", "glasso", "cd"]
    # Short scales leave out the peers that compile or run for a long time.
    smoke = ["r-glassofast", "scikit-learn", "r-covglasso"]
    peers = config.pick(smoke, ["r-glassofast", "r-quic", "r-huge"], [*PEERS], [*PEERS])
    natural = [name for name in [*peers, *own] if others[name].data == form]
    return [name for name in ours + natural if name in able]


def _races(config: Config, heat: Heat, solver: str) -> list[Race]:
    settings = config.peers
    limit = settings.time_limit or config.pick(5, 5, 60, 300)
    common: dict[str, Any] = {
        "model": heat.model,
        "penalize_diagonal": heat.model == "precision",
        "accuracy": ACCURACY,
        "time_limit": settings.time_limits.get(solver, limit),
        "repeats": settings.repeats or config.pick(1, 3, 3, 3),
        "repeat_below": settings.repeat_below or config.pick(1, 0.3, 10, math.inf),
        "first_tolerance": settings.first_tolerance.get(solver, 0.1),
    }
    race, tags = (heat.problem, heat.penalty, solver), {"heat": heat.name}
    if own := settings.own_solvers.get(solver):
        common |= {"function": own.function, "takes": own.data, "version": "own"}
    elif peer := PEERS.get(solver):
        common |= {"takes": peer.data, "version": installed_version(peer)}
    else:
        races = [Race(*race, **common, tags=tags)]
        alone = solver == "auto" if settings.one_thread is None else settings.one_thread
        if alone and config.threads > 1:
            races.append(Race(*race, **common, threads=1, label=f"{solver}, 1 thread", tags=tags))
        return races
    return [Race(*race, **common, tags=tags | {"peer": common["version"] or "not installed"})]


def experiments(config: Config) -> list[Experiment]:
    settings = config.peers
    built_in = [*(name for model in MODELS.values() for name in model.methods), *PEERS]
    if taken := [name for name in settings.own_solvers if name in built_in]:
        raise WorkflowError(f"peers: the name {taken[0]!r} is taken; give your solver another")
    named = [*(settings.solvers or []), *settings.time_limits, *settings.first_tolerance]
    _check("solver", named, [*built_in, *settings.own_solvers])
    races = [
        race
        for heat in _heats(config)
        for solver in _solvers(config, heat)
        for race in _races(config, heat, solver)
    ]
    note = (
        "Each time is a whole public call, at the loosest tolerance, in steps of ten, whose "
        "answer the judge finds within 1e-6 of the optimum."
    )
    return [Experiment("peers", "Other packages", "The race", races, note)]
