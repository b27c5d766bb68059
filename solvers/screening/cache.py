"""Screening for a whole path of penalties: done once, and refused when it cannot fit."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from invcov.solvers.errors import InputError
from invcov.solvers.runtime import memory
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.screening.pairs import CovarianceSample, Pairs, sampled_variables
from invcov.solvers.screening.sources import Source

SCREENING_SLACK = 0.05  # screening this far below the penalty spares looking up S where W is small
PAIR_BYTES = 200  # a screened pair, with its share of the free set, X, D and their temporaries
VARIABLE_BYTES = 1500  # vectors of conjugate gradients, the diagonal, and bookkeeping
FIXED_BYTES = 2**20
LOOK_AHEAD_PAIRS = 150  # for each variable, screened early for the later penalties of a path


@dataclass
class Screener:
    source: Source
    lowest_penalty: float
    memory_limit: float | None
    threads: int
    _pairs: Pairs | None = field(default=None, init=False)

    @cached_property
    def sample(self) -> CovarianceSample:
        variables = sampled_variables(len(self.source.variances))
        return CovarianceSample.of(self.source.columns(variables), variables)

    @cached_property
    def _spare_bytes(self) -> float:
        fixed = FIXED_BYTES + VARIABLE_BYTES * len(self.source.variances) + self.source.work_bytes
        return memory.budget(self.memory_limit) - fixed

    def expected_pairs(self, penalty: float) -> float:
        return self.sample.pairs_above((1 - SCREENING_SLACK) * penalty)

    def fits(self, penalty: float) -> bool:
        return self.expected_pairs(penalty) <= self._most_pairs

    def bytes_for_columns(self, pairs: Pairs) -> float:
        return max(self._spare_bytes - PAIR_BYTES * len(pairs.rows), self._spare_bytes / 4) / 2

    def near(self, penalty: float, clock: Clock) -> Pairs:
        level = (1 - SCREENING_SLACK) * penalty
        if self._pairs is None or self._pairs.level > level:
            self._require_room(penalty)
            most = min(self._most_pairs, LOOK_AHEAD_PAIRS * len(self.source.variances))
            ahead = max((1 - SCREENING_SLACK) * self.lowest_penalty, self.sample.level_for(most))
            self._pairs = self.source.screen(min(level, ahead), clock, self.threads)
        return self._pairs if self._pairs.level == level else self._pairs.above(level)

    @property
    def _most_pairs(self) -> float:
        return 0.75 * self._spare_bytes / PAIR_BYTES  # the rest is for columns of W

    def _require_room(self, penalty: float) -> None:
        if self.fits(penalty):
            return
        allowed = memory.budget(self.memory_limit)
        if self._spare_bytes <= 0:
            raise InputError(
                f"{len(self.source.variances)} variables need at least "
                f"{memory.describe(allowed - self._spare_bytes)} of memory whatever the penalty, "
                f"and the limit is {memory.describe(allowed)}"
            )
        smallest = self.sample.level_for(self._most_pairs) / (1 - SCREENING_SLACK)
        unit = 10.0 ** (math.floor(math.log10(smallest)) - 2)
        pairs = self.expected_pairs(penalty)
        needed = allowed - self._spare_bytes + pairs * PAIR_BYTES / 0.75
        raise InputError(
            f"the penalty {penalty:g} is too small: about {pairs:.2g} pairs would be free, which "
            f"needs {memory.describe(needed)} of memory, and the limit is "
            f"{memory.describe(allowed)}. The smallest penalty that would fit is about "
            f"{math.ceil(smallest / unit) * unit:.3g}"
        )
