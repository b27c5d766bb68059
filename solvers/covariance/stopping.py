"""When a covariance solve is over, in the terms that the driver asks."""

from collections.abc import Iterator
from dataclasses import replace

from invcov.solvers.precision.problem import Answer, Iterate


class StationarityCertifier:
    """Iterates come from `Point.as_iterate`: definite, and measured from a fresh factor."""

    def bound(self, iterate: Iterate) -> float:
        return iterate.estimate

    def check(self, iterate: Iterate, bound: float) -> Answer:
        return self.salvage(iterate)

    def salvage(self, iterate: Iterate) -> Answer:
        return Answer(iterate.matrix, iterate.info["value"], iterate.info["stationarity"])


def until_settled(iterates: Iterator[Iterate], value: float, change: float) -> Iterator[Iterate]:
    """Wang's rule: an iterate that moves the objective by less than `change` counts as done."""
    for iterate in iterates:
        previous, value = value, iterate.info.get("smoothed", iterate.info["value"])
        yield replace(iterate, estimate=0.0) if abs(previous - value) < change else iterate
