from invcov.solvers.kernels.arrays import Floats, Indices, Offsets, Sparse
from invcov.solvers.kernels.inputs import FreeSetLike
from invcov.solvers.kernels.values import InverseColumns

class PanelDescent:
    def __init__(
        self, free: FreeSetLike, target: Floats, direction: Sparse, most_pairs: int
    ) -> None: ...
    def sweep(
        self,
        columns: InverseColumns,
        place: Indices,
        pairs: Indices,
        owners: Indices,
        groups: Offsets,
        passes: int,
        settled: float,
    ) -> float: ...

def trace_of_product_squared(
    matrix: Sparse, other: Sparse, first: int, last: int, scratch: Floats
) -> float: ...
