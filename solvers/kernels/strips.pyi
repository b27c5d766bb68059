import numpy as np
from numpy.typing import NDArray

from invcov.solvers.linalg.arrays import Floats

class Strips:
    values: Floats
    starts: NDArray[np.intp]
    def __init__(self, size: int, height: int, square: Floats | None = None) -> None: ...
    def into_logdet(self, threads: int) -> float | None: ...
