"""Correlations estimated one pair at a time need not fit together. This makes them fit."""

from dataclasses import dataclass

import numpy as np

from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.linalg.lapack import eigen_in_place, factor_in_place, gram

MERELY_SINGULAR = 1e-9  # a negative eigenvalue this small is rounding


@dataclass(frozen=True)
class Repair:
    """How indefinite the correlations were, and the one that moved most."""

    smallest_eigenvalue: float
    largest_change: float
    pair: tuple[int, int]


def semidefinite(matrix: Floats, counts: Floats | None = None) -> tuple[Floats, Repair | None]:
    """Set negative eigenvalues to 0, and restore the unit diagonal.

    Variables are first weighted by their `counts`, so that the rarely seen take the change.
    """
    if factor_in_place(matrix + MERELY_SINGULAR * np.eye(len(matrix))) is not None:
        return matrix, None
    weights = np.ones(len(matrix)) if counts is None else np.sqrt(np.maximum(counts, 1))
    values, vectors = eigen_in_place(matrix * np.outer(weights, weights))
    smallest = values[0] if counts is None else np.linalg.eigvalsh(matrix)[0]
    rows = vectors[values > 0] * np.sqrt(values[values > 0])[:, None]
    repaired = gram(rows / np.linalg.norm(rows, axis=0))
    np.fill_diagonal(repaired, 1)
    change = np.abs(repaired - matrix)
    first, second = divmod(int(change.argmax()), len(matrix))
    return repaired, Repair(float(smallest), float(change[first, second]), (first, second))
