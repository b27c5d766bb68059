"""How exact the columns of W must be: BigQUIC's Theorem 3, with constants.

The residuals shrink with the subgradient, which keeps the convergence superlinear. Early steps
then use columns that reach few variables, and only the certificate pays for exact ones. The
subgradient is measured by the certificate's d for each variable, which has no units.
"""

import math

from invcov.solvers.precision.large.newton.gradient_pass import Distance

LOOSEST = 2e-2  # beyond this a column misses much of a smooth field's reach
TIGHTEST = 1e-14
GRADIENT_SHARE = 0.1  # of the last subgradient; the free pairs bear a small part of the error
HESSIAN_SHARE = 0.15  # of its root, which gives the order 1.5
LINE_SEARCH_SHARE = 0.05  # of the root of the decrease; the next step's is tested against it too
CERTIFICATE_SHARE = 0.1  # of d, which the columns' error may add


def wanted_distance(tol: float, size: int) -> float:
    """About the d at which a solve has converged. The bound needs one below 1."""
    return min(math.sqrt(2 * tol * size), 0.5)


def for_gradient(distance: float, tol: float, size: int) -> float:
    """At the iterate after one with this d. No step needs to see far below the d that is wanted."""
    seen = max(distance, wanted_distance(tol, size)) / math.sqrt(size)
    return min(max(GRADIENT_SHARE * seen, TIGHTEST), LOOSEST / 2)


def for_hessian(distance: float, size: int) -> float:
    return min(max(HESSIAN_SHARE * math.sqrt(distance / math.sqrt(size)), TIGHTEST), LOOSEST)


def for_line_search(decrease: float, size: int) -> float:
    """The log-determinant's error is about the square of the tolerance for each variable."""
    return min(max(LINE_SEARCH_SHARE * math.sqrt(abs(decrease) / size), 1e-9), LOOSEST / 2)


def for_certificate(rough: Distance, tol: float, size: int) -> float:
    allowed = CERTIFICATE_SHARE * max(rough.found, wanted_distance(tol, size))
    return max(allowed / (math.sqrt(2 * size) * rough.condition), TIGHTEST)
