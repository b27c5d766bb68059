"""The models that a study of methods can solve, each behind the same few calls.

To the suite an estimate is one symmetric sparse matrix. That of the joint model has the groups'
matrices along its diagonal. That of the latent model is [[X, F], [F', I]]: the precision matrix of
the observed variables and the hidden factors together, whose Schur complement is X - F F'.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from invcov import _models
from invcov.solvers.joint.solve import solve_joint
from invcov.solvers.latent import registry as latent
from invcov.solvers.latent.solve import solve_latent

LEAST_FACTOR = 1e-12  # of the largest eigenvalue of an L: smaller ones are its rounding


@dataclass(frozen=True)
class SolvedModel:
    """A solver's public function, and how its answers become one matrix.

    Attributes:
        parts: Takes a result, and gives what a callback's `Progress.matrix` would be.
        matrix: Takes those parts, or the same from another solver.
        arguments: What a study must say beyond the penalty, or else its default.
    """

    solve: Callable[..., Any]
    methods: Mapping[str, Any]
    error_name: str
    parts: Callable[[Any], Any]
    matrix: Callable[[Any], Any] = lambda estimate: estimate
    arguments: Mapping[str, Any] = field(default_factory=dict)

    def estimate(self, result: Any) -> sparse.csr_array:
        return self.matrix(self.parts(result))

    def small_problem(
        self, samples: Any, arguments: Mapping[str, Any]
    ) -> tuple[Any, dict[str, Any]]:
        """The data and the keywords of a solve that is over at once."""
        return [samples] * 2 if "groups" in arguments else samples, keywords(arguments)


def keywords(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that a solver is told. The groups are in its data."""
    return {name: value for name, value in arguments.items() if name != "groups"}


def _along_the_diagonal(precisions: Any) -> sparse.csr_array:
    return sparse.csr_array(sparse.block_diag([sparse.csr_array(one) for one in precisions]))


def _with_factors(parts: Any) -> sparse.csr_array:
    """From X and F. A square and symmetric second part is L = F F' itself."""
    precision, factors = sparse.csr_array(parts[0]), np.asarray(parts[1])
    if factors.shape == precision.shape and np.allclose(factors, factors.T):
        values, vectors = np.linalg.eigh(factors)
        kept = values > LEAST_FACTOR * abs(values[-1])
        factors = vectors[:, kept] * np.sqrt(values[kept])
    if not (count := factors.shape[1]):
        return precision
    blocks = [[precision, factors], [factors.T, sparse.eye_array(count)]]
    return sparse.csr_array(sparse.block_array(blocks))


MODELS = {
    name: SolvedModel(model.solve, model.methods, model.error_name, model.estimate)
    for name, model in _models.MODELS.items()
} | {
    "joint": SolvedModel(
        solve_joint,
        _models.JOINT.methods,
        "gap",
        _models.JOINT.estimate,
        _along_the_diagonal,
        {"groups": None, "coupling": None, "kind": "group"},
    ),
    "latent": SolvedModel(
        solve_latent,
        latent.REGISTRY,
        "gap",
        lambda result: (result.precision, result.factors),
        _with_factors,
        {"rank_penalty": None},
    ),
}
