"""The tables and figures that a study gives by default, under the suffixes of their files.

A maker returns None where it has nothing to show.
"""

from collections.abc import Callable
from functools import partial

from invcov.figures.exhibits import Plot, Table
from invcov.figures.results import Results
from invcov.figures.study import estimators, plots, recovery, tables
from invcov.figures.study.grid import TIME, WORK, Measure, main_measure

Maker = Callable[[Results], Table | Plot | None]
Measured = Callable[[Results, Measure], Table | Plot | None]


def _main(make: Measured) -> Maker:
    return lambda results: make(results, main_measure(results))


def _by_work(make: Measured) -> Maker:
    """Nothing where the main one is by work already."""
    return lambda results: make(results, WORK) if main_measure(results) is TIME else None


TABLES: dict[str, Maker] = {
    "": _main(tables.costs),
    "work": _by_work(tables.costs),
    "values": tables.values,
    "success": _main(tables.success),
    "recovery": recovery.table,
    "auc": recovery.areas,
}
FIGURES: dict[str, Maker] = {
    "penalty": _main(plots.against_penalty),
    "penalty-work": _by_work(plots.against_penalty),
    "error": _main(plots.error_curves),
    "error-work": _by_work(plots.error_curves),
    "growth": _main(plots.growth),
    "growth-work": _by_work(plots.growth),
    "recovery": recovery.plot,
    "profile": _main(plots.performance_profile),
    "profile-work": _by_work(plots.performance_profile),
}
ESTIMATOR_TABLES: dict[str, Maker] = {"": estimators.scores, "values": estimators.values}
ESTIMATOR_FIGURES: dict[str, Maker] = {
    suffix: partial(estimators.plot, score=score, suffix=suffix)
    for suffix, score in {
        "f1": estimators.F1,
        "mcc": estimators.MCC,
        "weights": estimators.WEIGHT_ERROR,
        "frobenius": estimators.FROBENIUS,
        "kl": estimators.KL,
    }.items()
}
# By an experiment's `drawn_as`, in the report's order.
MAKERS = {
    "study": [*TABLES.values(), *FIGURES.values()],
    "estimators": [*ESTIMATOR_TABLES.values(), *ESTIMATOR_FIGURES.values()],
}
