from invcov.solvers.kernels.arrays import Floats, Indices

def spectrum_ends(
    size: int, rows: Indices, cols: Indices, values: Floats, steps: int
) -> tuple[float, float]: ...
