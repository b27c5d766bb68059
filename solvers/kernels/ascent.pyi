from invcov.solvers.arrays import Floats, Indices, Reals, Sparse
from invcov.solvers.problem import Problem

BATCH: int

class BlockAscent:
    schur: Floats
    change: Floats
    gain: Floats
    nonzeros: int
    def __init__(self, problem: Problem, threads: int) -> None: ...
    def load(self, matrix: Sparse) -> None: ...
    def sweep(
        self, dual: Reals, panel: Reals, start: int, stop: int, tolerance: float, relaxation: float
    ) -> None: ...
    def entries(self) -> tuple[Indices, Indices, Floats]: ...
