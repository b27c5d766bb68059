from invcov.solvers.arrays import Floats

class Columns:
    def sweep(self, first: int, last: int) -> bool: ...

class CyclicColumns(Columns):
    def __init__(
        self, matrix: Floats, penalty: Floats, inverse: Floats, sandwich: Floats, share: float
    ) -> None: ...

class GreedyColumns(CyclicColumns): ...

class RidgeColumns(Columns):
    def __init__(
        self, matrix: Floats, penalty: Floats, inverse: Floats, sandwich: Floats, epsilon: float
    ) -> None: ...

def penalty_term(matrix: Floats, penalty: Floats) -> float: ...
def proximal_step(
    matrix: Floats,
    gradient: Floats,
    penalty: Floats,
    curvatures: Floats,
    length: float,
    out: Floats,
) -> float: ...
def stationarity(matrix: Floats, inverse: Floats, sandwich: Floats, penalty: Floats) -> float: ...
