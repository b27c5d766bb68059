"""Where a run is stopped short: at its limit of work, or once it has clearly lost to its leader.

A limit on work falls on the same iterate however busy the machine is, which no time limit does.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from invcov.experiments.spec import Run
from invcov.figures.work import both_counts, discounted

LEAST_SECONDS = 2.0  # below this, stopping a rival saves nothing, and a hiccup could stop it


@dataclass(frozen=True)
class WorkBudget:
    """`lost_at` is what a run has clearly lost at, by each way of counting."""

    limit: float = math.inf
    lost_at: tuple[float, ...] = (math.inf, math.inf)

    @property
    def is_finite(self) -> bool:
        return min(self.limit, max(self.lost_at)) < math.inf

    def is_spent(self, so_far: Mapping[str, Any]) -> bool:
        """Never, for a solver that does not count."""
        if "flops" not in so_far:
            return False
        so_far = {"blocked_flops": 0, **so_far}
        has_lost = all(a > b for a, b in zip(both_counts(so_far), self.lost_at, strict=True))
        return has_lost or discounted(so_far) > self.limit


UNLIMITED = WorkBudget()


def budgeted(run: Run, leader: Mapping[str, Any]) -> tuple[Run, WorkBudget]:
    """The run with its time limit, and its budget. `leader` has that run's columns, if any."""
    budget = WorkBudget(run.work_limit or math.inf)
    if leader.get("status") != "converged":
        return run, budget
    if run.timed:
        seconds = max(run.lost_by * leader["seconds"], LEAST_SECONDS)
        return replace(run, time_limit=min(run.time_limit, seconds)), budget
    if "flops" not in leader:
        return run, budget
    counts = both_counts({"blocked_flops": 0, **leader})
    return run, replace(budget, lost_at=tuple(run.lost_by * count for count in counts))
