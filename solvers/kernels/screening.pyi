import numpy as np
from numpy.typing import NDArray

from invcov.solvers.linalg.arrays import Floats, Indices, Reals
from invcov.solvers.screening.int8 import Int8Samples

TILE_SIZE: int
HAS_BYTE_PRODUCTS: bool

def screen_tiles(
    unit: Reals,
    thresholds: Reals,
    margin: float,
    tops: NDArray[np.intp],
    lefts: NDArray[np.intp],
    threads: int,
) -> tuple[Indices, Indices]: ...
def screen_byte_tiles(
    rounded: Int8Samples,
    tops: NDArray[np.intp],
    lefts: NDArray[np.intp],
    threads: int,
    bits: int = 512,
) -> tuple[Indices, Indices]: ...
def row_products(factor: Floats, rows: Indices, cols: Indices, threads: int) -> Floats: ...
def pairs_above(matrix: Floats, level: float, top: int, bottom: int) -> tuple[Indices, Indices]: ...
