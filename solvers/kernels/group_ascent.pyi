import numpy as np
from numpy.typing import NDArray

from invcov.solvers.precision.large.ascent import SweepRules
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.large.storage import Storage

GROUP_SIZE: int

class GroupAscent:
    steps: int
    def __init__(self, size: int, lanes: int, distance: int, threads: int) -> None: ...
    def sweep(
        self,
        problem: SparseProblem,
        storage: Storage,
        beta: NDArray[np.float32],
        schur: NDArray[np.float32],
        start: int,
        stop: int,
        rules: SweepRules,
    ) -> None: ...
    def totals(self) -> tuple[float, float, float]: ...
