import numpy as np
from numpy.typing import NDArray

from invcov.solvers.linalg.arrays import Floats, Indices, Reals, Sparse

class Elimination:
    size: int
    head: int
    order: Indices
    entries: int
    def __init__(self, size: int) -> None: ...
    def analyse(self, matrix: Sparse, dense_ratio: int, max_degree: int) -> None: ...
    def factorise(
        self, matrix: Sparse, tail: Floats, row_starts: NDArray[np.intp]
    ) -> float | None: ...
    def extend_inverse(self, tail_inverse: Reals, out: Reals) -> None: ...
