"""A user's covariance problem, checked and put on the correlation scale."""

from typing import Any

import numpy as np
from scipy.linalg import eigh, lapack

from invcov.solvers.checks import (
    Names,
    check_choice,
    check_variances,
    checked_penalty,
    checked_start,
)
from invcov.solvers.covariance.problem import CovariancePoint, Objective
from invcov.solvers.covariance.result import CovarianceResult
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Floats, diagonal_matrix, kernel_ready
from invcov.solvers.linalg.cholesky import made_definite
from invcov.solvers.linalg.lapack import factor_in_place
from invcov.solvers.screening.sources import Source

SINGULAR_RCOND = 1e-12  # a reciprocal condition number that rounding alone can produce


def scaled_objective(
    source: Source, penalty: Any, penalize_diagonal: bool, ridge: float
) -> tuple[Objective, Floats]:
    """The objective for C / outer(deviations, deviations), and those deviations."""
    size, names = len(source.variances), source.names
    weights = checked_penalty(penalty, size, names)
    if ridge == 0 and (constant := np.flatnonzero(source.variances == 0)).size:
        raise InputError(
            f"zero variance for {names.listed(constant)}: the covariance matrix is singular, "
            "so the objective is unbounded. Drop it, or pass a ridge above 0"
        )
    check_variances(source.variances, ridge, names)
    deviations = np.sqrt(source.variances + ridge)
    sample = source.block(np.arange(size, dtype=np.intc), 1 / deviations, 1)
    np.fill_diagonal(sample, 1)
    _check_definite(sample, deviations, ridge, names)
    scaled = weights * np.outer(deviations, deviations)
    if not penalize_diagonal:
        np.fill_diagonal(scaled, 0)
    elif np.isinf(scaled.diagonal()).any():
        raise InputError("the penalty is inf on the diagonal, which cannot be zero")
    return Objective(sample, scaled), deviations


def _check_definite(sample: Floats, deviations: Floats, ridge: float, names: Names) -> None:
    factor = sample.copy()
    if factor_in_place(factor) is not None:
        norm = np.abs(sample).sum(axis=0).max()
        if lapack.dpocon(factor.T, norm, uplo="L")[0] > SINGULAR_RCOND:
            return
    (least,), vectors = eigh(sample, subset_by_index=(0, 0))
    shares = np.abs(vectors[:, 0])
    involved = np.argsort(-shares)[: np.count_nonzero(shares > 0.3 * shares.max())]
    cause = "singular (too few observations, or collinear variables)"
    if least < -1e-8:
        cause = "not positive definite"
    enough = ridge + (0.01 - 1.1 * min(least, 0)) * deviations.max() ** 2
    raise InputError(
        f"the covariance matrix{' plus the ridge' if ridge else ''} is {cause}, so the objective "
        f"is unbounded (most involved: {names.listed(np.sort(involved))}). "
        f"Pass ridge={enough:.2g} or so, which is added to every variance"
    )


def first_point(
    start: Any, objective: Objective, deviations: Floats, names: Names
) -> CovariancePoint:
    size = len(deviations)
    if isinstance(start, str):
        check_choice("start", start, ("sample", "diagonal"))
        matrix = objective.sample if start == "sample" else np.eye(size)
    else:
        given = start.covariance if isinstance(start, CovarianceResult) else start
        matrix = checked_start(given, size, names).toarray() / np.outer(deviations, deviations)
        if factor_in_place(matrix.copy()) is None:
            raise InputError("start is not positive definite")
    if (forced := np.isinf(objective.penalty)).any():
        allowed = kernel_ready(np.where(forced, 0.0, matrix))
        matrix = made_definite(allowed, diagonal_matrix(allowed.diagonal()))[0].toarray()
    point = objective.at(matrix)
    if point is None or not np.isfinite([point.value, point.sandwich.sum()]).all():
        raise InputError("the objective overflows at the start; rescale the start or the penalty")
    return point
