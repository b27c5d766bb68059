import numpy as np
from numpy.typing import NDArray

from invcov.solvers.linalg.arrays import Floats, Indices, Sparse
from invcov.solvers.linalg.inverse_columns import InverseColumns
from invcov.solvers.precision.large.problem import SparseProblem
from invcov.solvers.precision.steps.free_set import FreeSet

def candidates(
    problem: SparseProblem,
    matrix: Sparse,
    columns: InverseColumns,
    scratch: Floats,
    row_sums: Floats,
) -> tuple[tuple[Indices, Indices, Floats, Floats, Floats], float]: ...
def sparse_sweep(
    free: FreeSet,
    columns: InverseColumns,
    place: Indices,
    target: Floats,
    direction: Sparse,
    groups: Indices,
    group_starts: NDArray[np.intp],
    pairs: Indices,
    scratch: Floats,
) -> None: ...
def trace_of_product_squared(
    matrix: Sparse, other: Sparse, first: int, last: int, scratch: Floats
) -> float: ...
