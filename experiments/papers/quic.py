"""Section 5 of Hsieh, Sustik, Dhillon and Ravikumar, JMLR 15, 2014."""

from dataclasses import replace
from typing import Any

from invcov.experiments.config import Config
from invcov.experiments.problems import GENE_SETS, gene_set, generated
from invcov.experiments.spec import Experiment, Problem, Run
from invcov.figures.published.quic import RIVALS, TABLE_1

FROM_IDENTITY = ("quic", "admm", "sinco", "ipm")  # dual methods start at S + penalty * I
ADMM_OPTIONS = {"rho": 50.0, "relaxation": 1.5, "adapt": False}
CURVE_ACCURACY = 1e-9
SMOKE_SIZE = 40
RECONSTRUCTED = "Hereditary is a reconstruction: Li and Toh's own file was not found."


def _run(
    problem: Problem, penalty: float, method: str, own: dict[str, Any] | None = None, **rest: Any
) -> Run:
    """A method as the paper ran it. Only glasso splits the problem into components."""
    options: dict[str, Any] = {"split": method == "glasso", "rescale": False}
    options |= {"start": "identity"} if method in FROM_IDENTITY else {}
    options |= ADMM_OPTIONS if method == "admm" else {}
    return Run(problem, penalty, method, options | (own or {}), penalize_diagonal=True, **rest)


def _table_rows(config: Config) -> list[tuple[str, int, float]]:
    rows = [(row.pattern, row.p, row.penalty) for row in TABLE_1]
    first = [row for row in rows if row[1] == 1000]
    tiny = [("chain", SMOKE_SIZE, 0.4), ("random", SMOKE_SIZE, 0.3), ("random", SMOKE_SIZE, 0.2)]
    return config.pick(tiny, first, rows, rows)


def _table_1(config: Config) -> list[Run]:
    return [
        Run(
            generated(pattern, config.seed + replicate, p=size),
            penalty,
            "auto",
            penalize_diagonal=True,
            replicate=replicate,
            time_limit=config.pick(10, 20, 300, 3000),
            trace=False,
            tags={"pattern": pattern},
        )
        for pattern, size, penalty in _table_rows(config)
        for replicate in config.replicates_of("quic-table-1", 1, 3, 3, 5)
        if size <= 1000 or replicate == 0
    ]


def _timed(config: Config, row: tuple[str, int, float], method: str, replicate: int = 0) -> Run:
    pattern, size, penalty = row
    limit = config.pick(0.5, 3, 600 if method in ("quic", "glasso") else 60, 30_000)
    problem = generated(pattern, config.seed + replicate, p=size)
    described: dict[str, Any] = {"replicate": replicate, "tags": {"pattern": pattern}}
    return _run(problem, penalty, method, accuracy=1e-6, time_limit=limit, **described)


def _table_2(config: Config) -> list[Run]:
    runs: list[Run] = []
    for method in RIVALS:
        sparsest: dict[str, Run] = {}  # of each pattern, at the size before
        for row in _table_rows(config):
            run, easier = _timed(config, row, method), sparsest.get(row[0])
            if easier and easier.problem.size < run.problem.size:
                runs.append(replace(run, easier=easier))
                sparsest[row[0]] = runs[-1]
            else:
                # A denser row still runs at the smallest size, where it may well reach 1e-2.
                runs.append(replace(run, easier=easier if row[1] > 1000 else None))
                sparsest.setdefault(row[0], run)
    return runs


def _figure_1(config: Config) -> list[Run]:
    rows = _table_rows(config)
    firsts = [next(row for row in rows if row[0] == pattern) for pattern in ("chain", "random")]
    return [
        _timed(config, row, method, replicate)
        for row in firsts
        for method in RIVALS
        for replicate in config.replicates_of("quic-fig-1", 1, 1, 2, 5)
    ]


def _curves(config: Config, name: str, cases: list[tuple[str, float]]) -> list[Run]:
    return [
        _run(
            gene_set(genes, config.scale, config.seed),
            penalty,
            method,
            accuracy=CURVE_ACCURACY if penalty == 0.5 else config.pick(1e-4, 1e-4, 1e-6, 1e-6),
            time_limit=config.pick(0.2, 2, 60, 3600),
            replicate=replicate,
        )
        for genes, penalty in cases
        for method in RIVALS
        for replicate in config.replicates_of(name, 1, 1, 1, 5)
    ]


def _quic_alone(config: Config, genes: str, label: str = "quic", **own: Any) -> Run:
    limit = config.pick(2, 20, 120, 3600)
    described: dict[str, Any] = {"label": label, "tags": own, "time_limit": limit}
    return _run(
        gene_set(genes, config.scale, config.seed),
        0.5,
        "quic",
        own,
        accuracy=CURVE_ACCURACY,
        **described,
    )


def _figure_3(config: Config) -> list[Run]:
    settings = (1, 5, 10, 20, "growing")
    return [_quic_alone(config, "ER", f"sweeps: {sweeps}", sweeps=sweeps) for sweeps in settings]


def _figure_4(config: Config) -> list[Run]:
    grids = {"beta": (0.1, 0.3, 0.5, 0.7, 0.9), "sigma": (0.001, 0.01, 0.1, 0.25, 0.45)}
    return [
        _quic_alone(config, "Leukemia", f"{name} = {value}", **{name: value})
        for name, grid in grids.items()
        for value in config.pick(grid[::2], grid[::2], grid, grid)
    ]


def _figure_7(config: Config) -> list[Run]:
    size = config.pick(160, 1200, 1200, 1200)
    problem = generated("block-diagonal", config.seed, p=size)
    penalties = [thousandths / 1000 for thousandths in range(17, 10, -1)]
    limit = config.pick(2, 10, 120, 3600)
    return [
        _run(problem, penalty, method, accuracy=1e-5, time_limit=limit, replicate=replicate)
        for penalty in config.pick(penalties[::6], penalties[::2], penalties, penalties)
        for method in ("quic", "glasso")
        for replicate in config.replicates_of("quic-fig-7", 1, 1, 3, 5)
    ]


def experiments(config: Config) -> list[Experiment]:
    inferred = "The random model's recipe is inferred from the published counts."
    on_genes = [(name, 0.5) for name in GENE_SETS]
    on_er = [("ER", penalty) for penalty in (0.5, 0.1, 0.05, 0.01)]
    alone = {name: _quic_alone(config, name) for name in GENE_SETS}
    listed: list[tuple[str, str, list[Run], str]] = [
        ("table-1", "The synthetic problems and their solutions", _table_1(config), inferred),
        ("table-2", "Seconds to two accuracies", _table_2(config), ""),
        ("fig-1", "Objective and recovery against time", _figure_1(config), ""),
        ("fig-2", "The four gene sets", _curves(config, "quic-fig-2", on_genes), RECONSTRUCTED),
        ("fig-3", "Sweeps of coordinate descent per step", _figure_3(config), ""),
        ("fig-4", "Line-search parameters", _figure_4(config), ""),
        ("fig-5", "The free set", [alone["Hereditary"], alone["ER"]], RECONSTRUCTED),
        ("fig-6", "ER as its solution grows denser", _curves(config, "quic-fig-6", on_er), ""),
        ("fig-7", "Blocks that merge", _figure_7(config), "The paper gives no n; ours is 100,000."),
        ("time-split", "Where QUIC's time goes", list(alone.values()), RECONSTRUCTED),
    ]
    return [
        Experiment(f"quic-{name}", "QUIC", title, runs, note) for name, title, runs, note in listed
    ]
