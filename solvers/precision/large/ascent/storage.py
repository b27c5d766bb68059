"""How much of W is kept: the entries above a threshold, or all of them."""

from invcov.solvers.kernels.large_scale.group_ascent import GROUP_SIZE
from invcov.solvers.kernels.large_scale.stored_dual import StoredDual
from invcov.solvers.precision.large.problem import SparseProblem

KEPT_ENTRY_BYTES = 9.5  # an index and a value, with a row's spare room and the allocator's
WHOLE_FROM = 0.07  # of W's entries: a kept one costs a sweep as much as 14 of a whole row
WHOLE_EARLIEST = 0.025  # until then the sweeps are cheaper truncated, and leave little litter
FIRST_THRESHOLD = 3e-3
LARGEST_THRESHOLD = 0.1  # what is left above this says nothing about W
DROPPED_SHARE = 0.01  # of the last sweep's squared change, which the next may drop
# On volumes, cortices and random graphs, rows grow as threshold^-0.45 and dropped squares as ^1.6.
DROPPED_POWER, GROWTH_POWER = 1.6, 0.45 / 1.6
FIRST_GROWTH = 4  # of the rows from the first sweep to the last, until that can be predicted
# Beside a whole W, which leaves no slack: forming X, at up to this many entries for each variable.
FORMING_BYTES, FORMED_ENTRIES = 70, 32
FULL = 0.93  # of the memory; rows go on growing a little after the threshold has risen


def whole_bytes(size: int) -> int:
    return 4 * size * (size + 2 * GROUP_SIZE)


class Storage:
    """W, and the rule for what it drops.

    Attributes:
        threshold: A truncated W drops entries up to this size.
        is_cramped: Memory, and not `tol`, decides the threshold.
    """

    def __init__(self, problem: SparseProblem) -> None:
        carried = problem.earlier_dual()
        self.dual, self.is_carried = carried or StoredDual(problem.size), carried is not None
        self.dual.grow(problem.size)
        self.threshold, self.is_cramped = FIRST_THRESHOLD, False
        self._memory, self._size, self._threads = problem.memory, problem.size, problem.threads
        formed = min(problem.near.nnz, FORMED_ENTRIES * problem.size)
        self._whole_bytes = whole_bytes(problem.size) + FORMING_BYTES * formed
        self._allowance = problem.tol * problem.size  # the squares of X W - I that may be dropped
        self._entries = 0
        self._final_entries: float | None = None

    @property
    def is_roomy(self) -> bool:
        """Whether W would fit even if it dropped nothing."""
        return KEPT_ENTRY_BYTES * self._size**2 <= self._memory

    @property
    def is_hopeless(self) -> bool:
        return self.threshold > LARGEST_THRESHOLD

    @property
    def wanted_bytes(self) -> float:
        """About what would hold the W that `tol` needs."""
        return min(self._whole_bytes, KEPT_ENTRY_BYTES * self._expected_entries)

    @property
    def _expected_entries(self) -> float:
        if self._final_entries is None:
            return self._entries * (1 if self.is_carried else FIRST_GROWTH)
        return max(self._final_entries, self._entries)

    def make_room(self) -> None:
        """Between the steps of a sweep, where rows can grow without bound."""
        if self.dual.is_dense:
            return
        before, self._entries = self._entries, self.dual.entries
        kept, spare = KEPT_ENTRY_BYTES * self._entries, self._memory - self._whole_bytes
        earliest = WHOLE_EARLIEST if self._final_entries else 0.0
        is_long = self._expected_entries > WHOLE_FROM * self._size**2
        is_last_chance = 2 * kept > spare  # both forms must fit while one is copied to the other
        is_due = is_last_chance or self._entries > earliest * self._size**2
        if is_long and is_due and kept <= spare:
            self.dual.make_dense(self._threads)
        elif kept > FULL * self._memory and self._entries > before:
            self.is_cramped, self.threshold = True, self.threshold * 1.25

    def adapt(self, change: float, dropped: float, weight: float) -> None:
        """After a sweep, from the squares of its change and of what it dropped."""
        if self.dual.is_dense or not dropped > 0:
            return
        least = self._allowance / weight
        self._final_entries = self.dual.entries * max(dropped / least, 1) ** GROWTH_POWER
        room = FULL * self._memory / (KEPT_ENTRY_BYTES * self.dual.entries)
        fitting = dropped / room ** (1 / GROWTH_POWER)
        wanted = max(DROPPED_SHARE * change, least)
        if fitting > wanted and self._whole_bytes > self._memory:
            self.is_cramped, wanted = True, fitting
        self.threshold *= min(max((wanted / dropped) ** (1 / DROPPED_POWER), 0.1), 1.0)

    def let_go(self) -> None:
        """Free W. Sweeps would start afresh."""
        self.dual = StoredDual(self._size)

    def drop_less(self) -> None:
        self._allowance /= 2
