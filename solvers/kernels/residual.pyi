from invcov.solvers.arrays import Floats, Reals, Sparse
from invcov.solvers.problem import Problem

PANEL_WIDTH: int

def dual_point(problem: Problem, matrix: Sparse, guess: Reals) -> Floats: ...
def fill_residual(
    problem: Problem,
    matrix: Sparse,
    guess: Reals,
    panels: Reals,
    first: int,
    last: int,
    threads: int,
) -> float: ...
def trace_of_square(panels: Reals) -> float: ...
