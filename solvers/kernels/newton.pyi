import numpy as np
from numpy.typing import NDArray

from invcov.solvers.linalg.arrays import Floats, Indices, Sparse
from invcov.solvers.precision.problem import DenseProblem
from invcov.solvers.precision.steps.free_set import FreeSet

def free_pairs(
    problem: DenseProblem, matrix: Sparse, inverse: Floats
) -> tuple[Indices, Indices, Floats]: ...
def symmetric_layout(
    size: int, rows: Indices, cols: Indices
) -> tuple[Indices, Indices, Indices, Indices]: ...
def grouped_sweep(
    free: FreeSet,
    inverse: Floats,
    target: Floats,
    direction: Sparse,
    columns: Indices,
    starts: NDArray[np.intp],
    pairs: Indices,
    threads: int,
) -> None: ...
def scattered_sweep(
    free: FreeSet, inverse: Floats, target: Floats, product: Floats, pairs: Indices
) -> None: ...
def hessian_product(
    free: FreeSet,
    inverse: Floats,
    direction: Sparse,
    out: Floats,
    first_panel: int,
    last_panel: int,
    threads: int,
) -> None: ...
