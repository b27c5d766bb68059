import numpy as np
from numpy.typing import NDArray

from invcov.solvers.arrays import Floats, Indices, Sparse
from invcov.solvers.free_set import FreeSet
from invcov.solvers.large.columns import Columns
from invcov.solvers.large.problem import SparseProblem

def candidates(
    problem: SparseProblem, matrix: Sparse, columns: Columns, scratch: Floats, row_sums: Floats
) -> tuple[tuple[Indices, Indices, Floats, Floats, Floats], float]: ...
def sparse_sweep(
    free: FreeSet,
    columns: Columns,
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
