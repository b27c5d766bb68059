import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

WIDTH: int

def step(
    matrix: csr_array,
    ridge: float,
    rhs: NDArray[np.float32],
    current: NDArray[np.float32],
    previous: NDArray[np.float32],
    length: float,
    momentum: float,
) -> None: ...
