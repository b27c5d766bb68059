from invcov.solvers.kernels.arrays import Floats, Offsets

class Strips:
    size: int
    count: int
    values: Floats
    starts: Offsets
    def __init__(self, size: int, height: int, square: Floats | None = None) -> None: ...
    def factorise(self, first: int, last: int, threads: int) -> bool: ...
    def logdet(self) -> float | None: ...
