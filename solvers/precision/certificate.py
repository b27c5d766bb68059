"""An upper bound on f(X) - f*, from a feasible point U of the dual.

U equals S + penalty * sign(X) where X is nonzero, and a guess at inverse(X), clipped into the
box |U - S| <= penalty, elsewhere. Then f(X) - logdet U - p = trace(E) - logdet(I + E), with
E = X U - I. If X is positive definite, E has real eigenvalues, of 2-norm d = sqrt(trace(E E)).
For d < 1, U is positive definite as well and the gap is at most -d - log(1 - d).
The E that we compute is rounded, and d is raised by the most that this can have hidden.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from invcov.solvers.engine.iterate import Iterate, Solution
from invcov.solvers.kernels.certificate import residual
from invcov.solvers.kernels.certificate.dual_box import linear_terms
from invcov.solvers.kernels.linalg.dense import narrowed
from invcov.solvers.linalg.arrays import Reals, Sparse, diagonal_matrix
from invcov.solvers.linalg.cholesky import factorise, made_definite
from invcov.solvers.linalg.lapack import factor_in_place
from invcov.solvers.linalg.logdet import AT_ONCE_UP_TO, STRIPS_FROM, definite_logdet, logdet_within
from invcov.solvers.precision.out_of_time import FACTOR_SECONDS, probed_solution
from invcov.solvers.precision.problem import DenseProblem, RoundedProblem
from invcov.solvers.runtime.clock import TimeUp

STORAGE_ERROR = 2.5e-7  # of a product of two entries of E, each rounded to single precision
FAR = 1e-2  # from this gap on E is too large, and U must be factorised
LEAST_STEP = 4  # pairs of panels of E before the first look at the gap
PIECE_ENTRIES = 2e7  # of X, that a thread reads before the first look at the clock
ROUNDED_FROM = 1e-9  # the least gap for each variable that S in single precision usually shows
ASYMMETRY_ROUNDINGS = 1000  # of double precision, which cover what a source calls harmless
SINGLE_SHARE = 0.05  # of the d that is sought, which sums in single precision may add to it
SAMPLED_ROWS = 16  # of W, to foresee that
SINGLE_FROM = 200  # variables; with fewer, foreseeing it takes longer than the sums
BORROW_FROM = 0.15  # density from which X, its factor and a method's arrays pass three of S
ROUGH_INVERSE_FROM = 1e-10  # a gap per variable that a single-precision inverse usually shows


def gap_from_distance(distance: float) -> float:
    if not distance < 1:
        return math.inf
    if distance < 1e-4:  # the series, because the closed form cancels
        return distance**2 / (2 * (1 - distance))
    return -distance - math.log1p(-distance)


def gap_from_residual(trace: float, squares: float, radius: float) -> float:
    """From trace(E E) and the sum of squares of an E that is off by `radius` at the most."""
    doubt = STORAGE_ERROR * squares + radius * (2 * math.sqrt(squares) + radius)
    return gap_from_distance(math.sqrt(abs(trace) + doubt))


def residual_gap(
    problem: DenseProblem,
    matrix: Sparse,
    guess: Reals,
    of_use_below: float = math.inf,
    roundings: float = 1.0,
) -> float:
    """The bound through E, in nnz(X) * p operations. It holds if `matrix` is definite.

    Once a leading block of E gives more than `of_use_below`, an estimate is returned instead.
    `roundings` multiplies the allowance for rounding, for a U that was computed less exactly.
    """
    radius = roundings * residual.rounding_radius(problem, matrix)
    if isinstance(problem, RoundedProblem):
        return _rounded_gap(problem, matrix, guess, of_use_below, ASYMMETRY_ROUNDINGS * radius)
    sums = _sums(problem, residual.Residual(problem, matrix, guess), of_use_below)
    return gap_from_residual(*sums, radius)


def _sums(
    problem: DenseProblem, work: residual.Residual, of_use_below: float
) -> tuple[float, float]:
    """Of all of E, or scaled up from a leading block that is too large already."""
    start = 0
    while start < work.count:  # at fixed places, so that threads do not change the result
        stop = min(max(3 * start, LEAST_STEP, work.count // 9), work.count)
        for first, last in problem.clock.chunks(stop - start, _first_piece(problem)):
            trace, squares = work.gather(start + first, start + last)
        start = stop
        if gap_from_residual(trace, squares, 0) > of_use_below:
            break
    multiple = work.count / start
    return multiple * trace, multiple * squares


def _first_piece(problem: DenseProblem) -> int:
    """Pairs of panels that take a moment even if X is dense."""
    return problem.threads * max(1, int(PIECE_ENTRIES / problem.size**2))


def _rounded_gap(
    problem: RoundedProblem, matrix: Sparse, guess: Reals, of_use_below: float, radius: float
) -> float:
    """In single precision where its rounding should cost little. The bound allows for it."""
    if of_use_below < ROUNDED_FROM * problem.size:
        return residual_gap(problem.exact(), matrix, guess, of_use_below)
    is_single = of_use_below < math.inf and guess.itemsize == 4 and problem.size >= SINGLE_FROM
    if is_single:
        sample = guess[:: -(-problem.size // SAMPLED_ROWS)]
        likely = np.full((problem.size, 2), float(np.einsum("ij,ij", sample, sample)) / len(sample))
        allowed = SINGLE_SHARE * math.sqrt(2 * of_use_below)
        is_single = residual.single_radius(matrix, likely, True) <= allowed
    work = residual.Residual(problem, matrix, guess, is_single)
    sums = _sums(problem, work, of_use_below)
    if (least := gap_from_residual(*sums, 0)) > of_use_below:
        return least
    radius += residual.single_radius(matrix, work.row_squares, is_single)
    if (gap := gap_from_residual(*sums, radius)) > max(of_use_below, 2 * least):
        del work  # rounding is what spoils it, and no further sweep would help
        return residual_gap(problem.exact(), matrix, guess, of_use_below)
    return gap


@dataclass
class DenseCertifier:
    problem: DenseProblem
    target: float
    _factored: tuple[Sparse, float] | None = None  # the last matrix shown definite, and logdet
    _has_inverted: bool = False

    def bound(self, iterate: Iterate) -> float:
        guess, self._factored = iterate.inverse, None
        if guess is None:
            if (factor := factorise(iterate.matrix)) is None:
                return math.inf
            self._factored = iterate.matrix, factor.logdet
            sought = iterate.estimate if self._has_inverted else self.target
            is_rough, self._has_inverted = sought > ROUGH_INVERSE_FROM * self.problem.size, True
            guess = factor.into_rough_inverse() if is_rough else factor.into_inverse()
            del factor
        return residual_gap(self.problem, iterate.matrix, guess, self.target)

    def check(self, iterate: Iterate, bound: float) -> Solution | None:
        logdet = iterate.logdet
        if self._factored is not None and self._factored[0] is iterate.matrix:
            logdet = self._factored[1]
        if logdet is None:
            logdet = self._logdet(iterate.matrix)
        if logdet is None:
            return None
        return Solution(iterate.matrix, linear_terms(self.problem, iterate.matrix) - logdet, bound)

    def best_valid_iterate(self, iterate: Iterate) -> Solution:
        problem = self.problem
        if problem.clock.has_run_out and problem.size > AT_ONCE_UP_TO:
            return self._out_of_time(iterate)
        matrix, factor = made_definite(iterate.matrix, problem.first_point())
        objective = linear_terms(problem, matrix) - factor.logdet
        gap, guesses = math.inf, []
        with suppress(TimeUp):
            if iterate.inverse is not None:
                gap = residual_gap(problem, matrix, iterate.inverse)
                guesses += [iterate.inverse] * (gap >= FAR)
            problem.clock.check()
            inverse = factor.into_inverse()
            del factor
            gap = min(gap, own := residual_gap(problem, matrix, inverse))
            if own >= FAR:  # U needs the other half of its memory
                guesses.append(narrowed(inverse) if inverse.flags.owndata else inverse)
            del inverse
            for guess in guesses:
                gap = min(gap, self._factored_gap(matrix, objective, guess))
        return Solution(matrix, objective, gap)

    def _out_of_time(self, iterate: Iterate) -> Solution:
        problem, gap = self.problem, math.inf
        with suppress(TimeUp):
            if iterate.inverse is not None:
                gap = residual_gap(problem, iterate.matrix, iterate.inverse)
        with suppress(TimeUp), problem.clock.allowing(FACTOR_SECONDS):
            if solution := self.check(iterate, gap):
                return solution
        return probed_solution(iterate.matrix, partial(linear_terms, problem), problem.variances)

    def _logdet(self, matrix: Sparse) -> float | None:
        problem = self.problem
        may_lend = problem.size >= STRIPS_FROM and not isinstance(problem, RoundedProblem)
        if may_lend and matrix.nnz > BORROW_FROM * problem.size**2:
            return logdet_within(matrix, problem.covariance, problem.threads, problem.clock)
        return definite_logdet(matrix, problem.threads, problem.clock)

    def _factored_gap(self, matrix: Sparse, objective: float, guess: Reals) -> float:
        gap = math.inf
        for support in (matrix, diagonal_matrix(matrix.diagonal())):
            self.problem.clock.check()
            exact = self.problem.exact()
            point = residual.dual_point(exact, support, guess, exact is not self.problem)
            logdet = factor_in_place(point)
            del exact, point
            if logdet is not None:
                # The radius also bounds the rounding of trace(S X) and of each log-determinant.
                rounding = 3 * residual.rounding_radius(self.problem, matrix)
                rounding += 1e-13 * (abs(objective) + self.problem.size)
                gap = min(gap, objective - logdet - self.problem.size + rounding)
        return gap
