from invcov.solvers.kernels.arrays import Floats, Indices, Offsets, Sparse

class ColumnBatch:
    columns: Indices
    corner: Floats
    absolute_sum: Floats
    residual_squares: Floats
    residual_sum: Floats
    def __init__(self, columns: Indices) -> None: ...
    @property
    def entries(self) -> int: ...
    def is_solved(self) -> bool: ...
    def met_negative_curvature(self) -> bool: ...
    def packed(self) -> tuple[Offsets, Indices, Floats]: ...

class ConjugateGradients:
    def __init__(
        self,
        matrix: Sparse,
        scale: Floats,
        tolerance: float,
        single: bool,
        trailing: bool,
        least: Floats | None,
        pattern: Sparse | None,
        threads: int,
    ) -> None: ...
    def solve(self, batch: ColumnBatch, first: int, last: int) -> None: ...
