from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.precision.problem import DenseProblem

def greedy_steps(problem: DenseProblem, matrix: Floats, inverse: Floats, count: int) -> int: ...
