from invcov.solvers.linalg.arrays import Floats, Reals, Sparse
from invcov.solvers.precision.problem import DenseProblem

PANEL_WIDTH: int

def dual_point(problem: DenseProblem, matrix: Sparse, guess: Reals) -> Floats: ...

class Residual:
    count: int
    def __init__(self, problem: DenseProblem, matrix: Sparse, guess: Reals) -> None: ...
    def gather(self, first: int, last: int) -> tuple[float, float]: ...
