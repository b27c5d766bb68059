"""An upper bound on the joint objective's error, from a point U of the dual's set.

With Z_k = w_k (U_k - S_k), the duality gap falls into two parts, neither of them negative:

    sum_k w_k (trace(X_k U_k) - logdet(X_k U_k) - p)  +  (P(X) - sum_k trace(Z_k X_k)).

The first is the graphical lasso's gap in each group, and is bounded as there, through X_k U_k - I.
The second, the slack, is zero if Z is a subgradient of the penalty P at X. So U is a guess at the
inverses, pushed along X and then projected onto the set. Where X is clearly nonzero, that lands on
the face that X points to. Where X is nearly zero, and its direction means little, the guess
decides. Either way the gap is quadratic in the error of X.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from invcov.solvers.engine.iterate import Iterate, Solution
from invcov.solvers.joint.problem import JointProblem, Matrices
from invcov.solvers.kernels.certificate.dual_box import linear_terms
from invcov.solvers.kernels.certificate.residual import rounding_radius
from invcov.solvers.kernels.joint.pairs import total_penalty
from invcov.solvers.linalg.arrays import Floats, coordinates, inner
from invcov.solvers.linalg.cholesky import Cholesky, factorise, made_definite
from invcov.solvers.linalg.lapack import factor_in_place
from invcov.solvers.linalg.logdet import definite_logdet
from invcov.solvers.precision.certificate import FAR, residual_gap
from invcov.solvers.runtime.clock import TimeUp
from invcov.solvers.runtime.work import add_flops

EPSILON = float(np.finfo(float).eps)


def objective(problem: JointProblem, matrices: Matrices, logdets: Sequence[float]) -> float:
    groups = zip(problem.terms.weights, problem.covariances, matrices, logdets, strict=True)
    losses = [w * (linear_terms(problem.alone(S), X) - logdet) for w, S, X, logdet in groups]
    return math.fsum([*losses, total_penalty(problem, matrices)])


def inverses(problem: JointProblem, factors: Sequence[Cholesky]) -> Floats:
    """They use up the factors."""
    out = np.empty_like(problem.covariances)
    for inverse, factor in zip(out, factors, strict=True):
        problem.clock.check()
        inverse[:] = factor.into_inverse()
    return out


def dual_point(problem: JointProblem, matrices: Matrices, guess: Floats) -> tuple[Floats, float]:
    """U, in the memory of `guess`, and the slack with the most that rounding can have hidden."""
    weights = problem.terms.weights
    # The push is a partial correlation in the units of S, at the most: larger, it would round U.
    reach = np.min([math.sqrt(w) / X.diagonal() for w, X in zip(weights, matrices, strict=True)], 0)
    entries = [coordinates(matrix) for matrix in matrices]
    for weight, point, (rows, cols, values) in zip(weights, guess, entries, strict=True):
        point[rows, cols] += reach[rows] * reach[cols] * values / weight
    problem.project(guess)
    slack = penalty = total_penalty(problem, matrices)
    widest, sizes = np.sqrt(_weighted_variances(problem).max(axis=0)), 0.0
    for k, (rows, cols, values) in enumerate(entries):
        slack -= weights[k] * inner(
            guess[k, rows, cols] - problem.covariances[k, rows, cols], values
        )
        sizes += inner(widest[rows] * widest[cols], np.abs(values))
        add_flops(6 * len(values))
    rounding = 4 * problem.size * penalty + 8 * len(weights) * sizes * (penalty > 0)
    return guess, max(slack, 0.0) + EPSILON * rounding


def _weighted_variances(problem: JointProblem) -> Floats:
    return problem.terms.weights[:, None] * problem.variances


def _roundings(problem: JointProblem) -> Floats:
    """How many times the usual rounding each group's U may be from the set.

    The projection mixes the groups, so the largest of them passes its rounding on to the rest.
    """
    variances = _weighted_variances(problem)
    return np.asarray(1 + len(variances) * (variances.max(axis=0) / variances).max(axis=1))


@dataclass
class JointCertifier:
    problem: JointProblem
    target: float

    def bound(self, iterate: Iterate) -> float:
        problem, matrices = self.problem, iterate.matrix
        if not all((matrix.diagonal() > 0).all() for matrix in matrices):
            return math.inf
        if iterate.inverse is not None:
            guess = iterate.inverse.astype(float, order="C")
        elif all(factors := [factorise(matrix) for matrix in matrices]):
            guess = inverses(problem, [factor for factor in factors if factor])
        else:
            return math.inf
        duals, gap = dual_point(problem, matrices, guess)
        groups = zip(problem.terms.weights, duals, matrices, _roundings(problem), strict=True)
        for done, (weight, dual, matrix, roundings) in enumerate(groups):
            if gap > self.target:
                return float(gap * len(duals) / (done or len(duals)))  # the rest would add as much
            of_use_below = self.target / weight
            gap += weight * residual_gap(problem.alone(dual), matrix, dual, of_use_below, roundings)
        return float(gap)

    def check(self, iterate: Iterate, bound: float) -> Solution | None:
        logdets = []
        for matrix in iterate.matrix:
            if (logdet := definite_logdet(matrix, self.problem.threads)) is None:
                return None
            logdets.append(logdet)
        return Solution(iterate.matrix, objective(self.problem, iterate.matrix, logdets), bound)

    def best_valid_iterate(self, iterate: Iterate) -> Solution:
        problem, gap = self.problem, math.inf
        valid = list(map(made_definite, iterate.matrix, problem.first_point()))
        matrices, factors = tuple(matrix for matrix, _ in valid), [factor for _, factor in valid]
        if all(new is old for new, old in zip(matrices, iterate.matrix, strict=True)):
            matrices = iterate.matrix  # the engine tells by this that it was definite
        logdets = [factor.logdet for factor in factors]
        try:
            if iterate.inverse is not None:
                gap = self._gap(matrices, logdets, iterate.inverse.astype(float, order="C"))
            gap = min(gap, self._gap(matrices, logdets, inverses(problem, factors)))
        except TimeUp:
            pass
        return Solution(matrices, objective(problem, matrices, logdets), gap)

    def _gap(self, matrices: Matrices, logdets: Sequence[float], guess: Floats) -> float:
        """Far from the optimum the residual is too large, and U must be factorised."""
        problem = self.problem
        duals, gap = dual_point(problem, matrices, guess)
        for k, roundings in enumerate(_roundings(problem)):
            group, matrix = problem.alone(duals[k]), matrices[k]
            if (own := residual_gap(group, matrix, duals[k], roundings=roundings)) > FAR:
                loss = linear_terms(group, matrix) - logdets[k]
                rounding = 3 * roundings * rounding_radius(group, matrix)
                rounding += 1e-13 * (abs(loss) + problem.size)
                if (logdet := factor_in_place(duals[k])) is not None:
                    own = min(own, loss - logdet - problem.size + rounding)
            gap += problem.terms.weights[k] * own
        return float(gap)
