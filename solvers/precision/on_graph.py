"""Newton's method for the likelihood on a graph: trace(S X) - logdet X, with X zero elsewhere.

Block ascent moves one column of W at a time, so strongly related variables hold each other in
place, and without a penalty to part them it can need thousands of sweeps. Newton steps do not
care, and need W only on the pattern of X's Cholesky factor (Dahl, Vandenberghe and Roychowdhury
2008). Conjugate gradients find each step. They are preconditioned by the inverse Hessian of a
chordal graph that contains this one, so on a chordal graph they take one product.

The certificate: that preconditioner P is at least the inverse Hessian, so with the gradient g,
d = sqrt(g'P g) is at least the Newton decrement. The objective is self-concordant, so if d < 1 it
is within -d - log(1 - d) of its least value (Nesterov 2004, theorem 4.1.11).
"""

import math
from itertools import count

import numpy as np

from invcov.solvers.kernels.linalg.sparse import trusted_csr
from invcov.solvers.linalg.arrays import Floats, coordinates, inner
from invcov.solvers.linalg.conjugate_gradients import conjugate_gradients
from invcov.solvers.linalg.logdet_derivatives import Derivatives, Embedding, Factor
from invcov.solvers.result import Result, Status
from invcov.solvers.runtime.clock import Clock, TimeUp

METHOD = "newton-on-graph"
MOST_STEPS = 300  # a step can double an entry; tight clusters of genes take about 60 in all
MOST_PRODUCTS = 1000  # in one step
TOLERANCE = 0.1  # of the conjugate gradients
FULL_STEP_BELOW = 0.1  # the squared Newton decrement under which a whole step is sure to descend
SUFFICIENT = 1e-4  # Armijo's share of the predicted decrease
HALVINGS = 30
# A step this much longer must leave X definite too. Among many eigenvalues, Armijo's rule does not
# notice one that is nearly crushed, and each later step could only double it.
MARGIN = 1.5


def newton_on_graph(embedding: Embedding, targets: Floats, tol: float, clock: Clock) -> Result:
    """`targets` are S on the graph. X starts as a diagonal matrix."""
    graph, began = embedding.graph, clock.seconds
    is_diagonal = np.equal(*coordinates(graph)[:2])
    entries = np.divide(1, targets, out=np.zeros_like(targets), where=is_diagonal)
    factor, goal = embedding.factorise(entries), tol * graph.shape[0]
    assert factor is not None
    status: Status = "stalled"
    for steps in count():
        logdet, gap = factor.logdet, math.inf
        if (derivatives := factor.into_derivatives()) is None:
            break
        descent = derivatives.inverse - targets
        decrement = math.sqrt(max(inner(descent, derivatives.chordal_inverse(descent)), 0))
        rounding = _rounding(entries, derivatives.inverse[is_diagonal])
        gap = _gap(decrement + rounding)
        if gap <= goal or decrement <= rounding or steps == MOST_STEPS:
            break
        try:
            step = _newton_step(derivatives, descent, clock)
            del derivatives  # its arrays make room for the next factor's
            found = _line_search(embedding, entries, logdet, step, descent, targets, clock)
        except TimeUp:
            status = "time_limit"
            break
        if found is None:
            break
        entries, factor = found
    status = "converged" if gap <= goal else status
    matrix = trusted_csr(entries, graph.indices, graph.indptr)
    objective = inner(targets, entries) - logdet
    return Result(matrix, objective, gap, status, METHOD, steps, clock.seconds - began)


def _rounding(entries: Floats, variances: Floats) -> float:
    """The factor is that of X plus a rounding error, whose effect W can magnify by its trace."""
    return float(np.finfo(float).eps * math.sqrt(inner(entries, entries)) * variances.sum())


def _gap(decrement: float) -> float:
    if decrement < 1e-4:  # where the difference would cancel, a bound on its series
        return decrement**2 / (2 * (1 - decrement))
    return -decrement - math.log1p(-decrement) if decrement < 1 else math.inf


def _newton_step(derivatives: Derivatives, descent: Floats, clock: Clock) -> Floats:
    def hessian(entries: Floats) -> Floats:
        clock.check("refitting")
        return derivatives.hessian(entries)

    preconditioner = derivatives.chordal_inverse
    return conjugate_gradients(hessian, descent, preconditioner, MOST_PRODUCTS, TOLERANCE)[0]


def _line_search(
    embedding: Embedding,
    entries: Floats,
    logdet: float,
    step: Floats,
    descent: Floats,
    targets: Floats,
    clock: Clock,
) -> tuple[Floats, Factor] | None:
    """The next matrix and its factor; None if no step descends."""
    predicted, linear = inner(descent, step), inner(targets, step)
    is_safe = predicted < FULL_STEP_BELOW
    for length in 0.5 ** np.arange(HALVINGS):
        clock.check("refitting")
        if not is_safe and embedding.factorise(entries + MARGIN * length * step) is None:
            continue
        if (factor := embedding.factorise(trial := entries + length * step)) is not None:
            decrease = factor.logdet - logdet - length * linear
            if is_safe or decrease >= SUFFICIENT * length * predicted:
                return trial, factor
    return None
