from invcov.solvers.kernels.arrays import Indices, Offsets, Sparse

class Supernodes:
    size: int
    head: int
    count: int
    entries: float
    flops: float
    order: Indices
    firsts: Indices
    starts: Offsets
    members: Indices
    def __init__(self, matrix: Sparse) -> None: ...
    def advance(self) -> bool: ...
