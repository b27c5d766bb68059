from invcov.solvers.linalg.arrays import Floats, Indices, Reals
from invcov.solvers.precision.steps.free_set import FreeSet

class ColumnDescent:
    def __init__(
        self, free: FreeSet, inverse: Reals, target: Floats, relaxation: float, threads: int
    ) -> None: ...
    def sweep(self, columns: Indices) -> None: ...
