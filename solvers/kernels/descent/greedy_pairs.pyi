from invcov.solvers.kernels.arrays import Floats
from invcov.solvers.kernels.inputs import DenseProblemLike

def greedy_steps(
    problem: DenseProblemLike, matrix: Floats, inverse: Floats, count: int, every_row: bool = False
) -> int: ...
