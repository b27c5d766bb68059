from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.precision.problem import Problem

def greedy_steps(problem: Problem, matrix: Floats, inverse: Floats, count: int) -> int: ...
