import numpy as np
from numpy.typing import NDArray

from invcov.solvers.arrays import Floats, Indices, Reals

TILE_SIZE: int

def screen_tiles(
    unit: Reals,
    thresholds: Reals,
    margin: float,
    tops: NDArray[np.intp],
    lefts: NDArray[np.intp],
    threads: int,
) -> tuple[Indices, Indices]: ...
def row_products(factor: Floats, rows: Indices, cols: Indices, threads: int) -> Floats: ...
def pairs_above(matrix: Floats, level: float, top: int, bottom: int) -> tuple[Indices, Indices]: ...
