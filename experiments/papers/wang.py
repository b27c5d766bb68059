"""Wang (2014): four methods for the covariance graphical lasso, on two models."""

from collections.abc import Sequence

from invcov.experiments.config import Config
from invcov.experiments.problems import generated
from invcov.experiments.spec import Experiment, Run

STOP_CHANGE = 1e-3
# The tables give three evenly spaced penalties of the figures' five; the others lie between.
PENALTIES = {
    ("sparse", 100): (0.01, 0.25, 0.49, 0.73, 0.97),
    ("sparse", 200): (0.01, 0.25, 0.49, 0.73, 0.97),
    ("dense", 100): (0.01, 0.09, 0.17, 0.25, 0.33),
    ("dense", 200): (0.01, 0.08, 0.15, 0.22, 0.29),
}
NOTE = (
    "The diagonal is unpenalised, as the paper's objectives imply, though its equation 1 "
    "penalises it. A run stops when an iteration changes the objective by less than 1e-3."
)


def _runs(
    config: Config, experiment: str, methods: Sequence[str], starts: Sequence[str], step: int
) -> list[Run]:
    return [
        Run(
            generated(f"wang-{pattern}", config.seed + replicate, name=f"wang-{pattern}-{p}", p=p),
            penalty,
            method,
            {"start": start, "stop_change": STOP_CHANGE},
            model="covariance",
            replicate=replicate,
            time_limit=config.pick(2, 20, 120, 3600),
            threads=1,
            trace=False,
            tags={"pattern": pattern, "start": start},
        )
        for pattern in ("sparse", "dense")
        for p in config.pick((10,), (100,), (100, 200), (100, 200))
        for replicate in config.replicates_of(experiment, 1, 1, 5, 20)
        for penalty in PENALTIES[pattern, max(p, 100)][:: config.pick(2, step, step, step)]
        for method in methods
        for start in starts
    ]


def experiments(config: Config) -> list[Experiment]:
    pair, full = ("cd", "bien-tibshirani"), ("sample",)
    listed = [
        ("wang-fig-1", "Time against the penalty", pair, full, 1),
        ("wang-fig-2", "Objective against the penalty", pair, full, 1),
        ("wang-table-1", "Two methods from two starts", pair, ("sample", "diagonal"), 2),
        ("wang-table-2", "Cyclic, greedy and majorise-minimise", ("cd", "mm", "greedy"), full, 2),
    ]
    return [
        Experiment(name, "Wang", title, _runs(config, name, methods, starts, step), NOTE)
        for name, title, methods, starts, step in listed
    ]
