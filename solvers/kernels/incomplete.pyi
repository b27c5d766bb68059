from invcov.solvers.kernels.stored_dual import StoredDual
from invcov.solvers.linalg.arrays import Sparse

class IncompleteCholesky:
    logdet: float
    def __init__(
        self, matrix: Sparse, threshold: float, proving: bool, stored: StoredDual | None = None
    ) -> None: ...
    def eliminate(self, first: int, last: int) -> bool: ...
