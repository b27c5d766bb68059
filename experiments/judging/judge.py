"""The judge of every method and peer. It shares no arithmetic with the solvers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from invcov.experiments.judging.case import Case
from invcov.experiments.judging.objectives import (
    CovarianceObjective,
    JudgedObjective,
    PrecisionObjective,
)
from invcov.experiments.judging.several_parts import JointObjective, LatentObjective
from invcov.experiments.spec import Run

OBJECTIVES: dict[str, type[JudgedObjective]] = {
    "precision": PrecisionObjective,
    "covariance": CovarianceObjective,
    "joint": JointObjective,
    "latent": LatentObjective,
}
NONZERO = 1e-6  # the QUIC paper's threshold for the dense iterates of dual methods
ASYMMETRY = 1e-10  # of the largest diagonal entry: rounding, and no more


def symmetrized(answer: Any) -> csr_array:
    """What is judged of a whole call's answer. Some peers leave this to their callers."""
    matrix = csr_array(answer, dtype=np.float64)
    return csr_array(matrix + matrix.T) / 2


def relative_error(objective: float, optimum: float) -> float:
    return (objective - optimum) / abs(optimum) if optimum else math.nan


class Judge:
    """Scores estimates of one problem at one penalty, by the model's `objective`."""

    def __init__(
        self,
        case: Case,
        penalty: float,
        penalize_diagonal: bool,
        model: str = "precision",
        arguments: Mapping[str, Any] | None = None,
    ) -> None:
        self.case = case
        self.objective = OBJECTIVES[model](case, penalty, penalize_diagonal, arguments or {})

    @classmethod
    def of(cls, run: Run, case: Case) -> "Judge":
        return cls(case, run.penalty, run.penalize_diagonal, run.model, run.arguments)

    def score(self, matrix: csr_array, thorough: bool = False) -> dict[str, float]:
        """The objective; NaN unless the matrix is symmetric and positive definite.

        With `thorough`, also the model's measures of optimality, such as the duality gap.
        """
        if not (np.isfinite(matrix.data).all() and self._is_symmetric(matrix)):
            return {"objective": math.nan}
        return self.objective.score(matrix, thorough)

    def pattern(self, matrix: csr_array) -> dict[str, float]:
        """Nonzeros and recovery rates count both triangles and the diagonal."""
        matrix = self.objective.graph(matrix)
        nonzeros, entries = int((np.abs(matrix.data) > NONZERO).sum()), self.objective.entries
        found = {"nonzeros": nonzeros, "density": nonzeros / entries}
        if (truth := self.objective.truth) is not None:
            hits = int((np.abs(matrix[truth.nonzero()]) > NONZERO).sum())
            edges = truth.count_nonzero()
            found |= {"tpr": hits / edges, "fpr": (nonzeros - hits) / max(entries - edges, 1)}
        return found

    def structure(self, matrix: csr_array) -> dict[str, float]:
        counts, matrix = self.objective.counts(matrix), self.objective.graph(matrix)
        count, labels = connected_components(matrix, directed=False)
        found = {"components": count, "largest_component": int(np.bincount(labels).max())}
        edges = abs(sparse.triu(matrix, 1, format="csr")) > NONZERO
        found["edges"] = edges.count_nonzero()
        found |= counts
        if (truth := self.objective.truth) is not None:
            true_edges = sparse.triu(truth, 1, format="csr") != 0
            found["true_nonzeros"] = truth.count_nonzero()
            found["true_edges"] = true_edges.count_nonzero()
            found["true_positives"] = edges.multiply(true_edges).count_nonzero()
        return found

    def _is_symmetric(self, matrix: csr_array) -> bool:
        return bool(abs(matrix - matrix.T).max() <= ASYMMETRY * matrix.diagonal().max())
