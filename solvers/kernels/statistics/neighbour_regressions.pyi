from invcov.solvers.kernels.arrays import Floats, Sparse

def summed_gains(
    correlations: Floats,
    matrix: Sparse,
    overlap: Floats | None,
    count: float,
    most: int,
    ridge: float,
    each: Floats | None = ...,
) -> float: ...
