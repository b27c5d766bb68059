from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.precision.problem import DenseProblem

def penalty_step(
    problem: DenseProblem,
    smooth: Floats,
    rho: float,
    relaxation: float,
    sparse: Floats,
    dual: Floats,
) -> tuple[float, float]: ...
def penalty_excess(
    problem: DenseProblem, smooth: Floats, rho: float, sparse: Floats, dual: Floats
) -> float: ...
def prune_inverse(problem: DenseProblem, dual: Floats, inverse: Floats, out: Floats) -> float: ...
def projected_step(
    offset: Floats, slope: Floats, length: float, width: Floats, out: Floats
) -> None: ...
