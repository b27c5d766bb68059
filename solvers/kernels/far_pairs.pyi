from invcov.solvers.kernels.stored_dual import StoredDual
from invcov.solvers.linalg.arrays import Indices
from invcov.solvers.precision.large.problem import SparseProblem

TILE_SIZE: int

def far_pairs(
    problem: SparseProblem, stored: StoredDual, margin: float, first: int, last: int
) -> tuple[Indices, Indices]: ...
