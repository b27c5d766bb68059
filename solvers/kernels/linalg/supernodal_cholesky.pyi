from invcov.solvers.kernels.arrays import Floats, Offsets, Sparse
from invcov.solvers.kernels.linalg.supernodes import Supernodes

class SupernodalFactor:
    logdet: float
    def __init__(
        self, plan: Supernodes, matrix: Sparse, tail: Floats, row_starts: Offsets, threads: int
    ) -> None: ...
    def factorise(self, first: int, last: int) -> bool: ...
