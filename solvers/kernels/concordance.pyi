import numpy as np
from numpy.typing import NDArray

from invcov.solvers.linalg.arrays import Floats

def taus(
    rows: NDArray[np.int32],
    ends: NDArray[np.intp],
    codes: NDArray[np.int32],
    levels: NDArray[np.intp],
) -> Floats: ...
