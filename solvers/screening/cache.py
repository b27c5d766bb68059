"""Screening for a whole path of penalties: done once, and refused when it cannot fit."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from invcov.solvers.errors import InsufficientMemoryError
from invcov.solvers.kernels.values import Pairs
from invcov.solvers.runtime import memory
from invcov.solvers.runtime.clock import Clock
from invcov.solvers.screening.pairs import CovarianceSample, sampled_variables
from invcov.solvers.screening.sources import Source

SCREENING_SLACK = 0.05  # screening this far below the penalty spares looking up S where W is small
# With this many pairs for each variable, W is not small anyway, and a slack would double them.
CROWDED_FROM, CROWDED_SLACK = 150, 0.005
PAIR_BYTES = 16  # a screened pair, as it is kept for later blocks and penalties
NEAR_BYTES = 32  # the same in its block: both entries of S, with their lasso coefficients
VARIABLE_BYTES = 1500  # a row of X with its temporaries, work vectors, and bookkeeping
PAIRS_SHARE = 0.5  # of the memory; the rest is for W, and for the copies that screening makes
FIXED_BYTES = 2**20  # the tiles and work space of the kernels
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

    def slack(self, penalty: float) -> float:
        is_crowded = self.sample.pairs_above(penalty) > CROWDED_FROM * len(self.source.variances)
        return CROWDED_SLACK if is_crowded else SCREENING_SLACK

    def expected_pairs(self, penalty: float) -> float:
        return self.sample.pairs_above((1 - self.slack(penalty)) * penalty)

    def fits(self, penalty: float) -> bool:
        return self.expected_pairs(penalty) <= self._most_pairs

    def bytes_beside(self, pairs: int) -> float:
        """What is left for W and for factors, in a block with this many screened pairs."""
        kept = 0 if self._pairs is None else len(self._pairs.rows)
        return max(
            self._spare_bytes - PAIR_BYTES * kept - NEAR_BYTES * pairs, self._spare_bytes / 4
        )

    def covers(self, penalty: float) -> bool:
        """Whether `near` would cost no screening."""
        return self._pairs is not None and self._pairs.level <= (1 - self.slack(penalty)) * penalty

    def forget(self) -> None:
        self._pairs = None

    def near(self, penalty: float, clock: Clock) -> Pairs:
        level = (1 - self.slack(penalty)) * penalty
        if self._pairs is None or self._pairs.level > level:
            self._require_room(penalty)
            most = min(self._most_pairs, LOOK_AHEAD_PAIRS * len(self.source.variances))
            ahead = max((1 - SCREENING_SLACK) * self.lowest_penalty, self.sample.level_for(most))
            self._pairs = self.source.screen(min(level, ahead), clock, self.threads)
        return self._pairs if self._pairs.level == level else self._pairs.above(level)

    @property
    def _most_pairs(self) -> float:
        return PAIRS_SHARE * self._spare_bytes / (PAIR_BYTES + NEAR_BYTES)

    def _require_room(self, penalty: float) -> None:
        if self.fits(penalty):
            return
        allowed = memory.budget(self.memory_limit)
        if self._spare_bytes <= 0:
            raise InsufficientMemoryError(
                f"{len(self.source.variances)} variables need at least "
                f"{memory.describe(allowed - self._spare_bytes)} of memory whatever the penalty, "
                f"and the limit is {memory.describe(allowed)}"
            )
        smallest = self.sample.level_for(self._most_pairs) / (1 - SCREENING_SLACK)
        unit = 10.0 ** (math.floor(math.log10(smallest)) - 2)
        pairs = self.expected_pairs(penalty)
        needed = allowed - self._spare_bytes + pairs * (PAIR_BYTES + NEAR_BYTES) / PAIRS_SHARE
        raise InsufficientMemoryError(
            f"the penalty {penalty:g} is too small: about {pairs:.2g} pairs would be free, which "
            f"needs {memory.describe(needed)} of memory, and the limit is "
            f"{memory.describe(allowed)}. The smallest penalty that would fit is about "
            f"{math.ceil(smallest / unit) * unit:.3g}"
        )
