from invcov.solvers.arrays import Floats
from invcov.solvers.problem import Problem

def greedy_steps(problem: Problem, matrix: Floats, inverse: Floats, count: int) -> int: ...
