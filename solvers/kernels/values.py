"""The plain values that kernels read, and that the layers above build."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from invcov.solvers.kernels.arrays import Floats, Indices, Offsets, Singles


@dataclass(frozen=True)
class Penalty:
    """Off-diagonal penalties row_scale[i] * weights[i, j].

    `weights` has a single row when all rows share it, as a rescaled constant penalty does.
    """

    row_scale: Floats
    weights: Floats

    @cached_property
    def rounded_weights(self) -> Singles:
        with np.errstate(over="ignore"):  # beyond single precision, a penalty is as good as inf
            return self.weights.astype(np.float32)

    def at(self, rows: Indices, cols: Indices) -> Floats:
        weights = self.weights[rows, cols] if len(self.weights) > 1 else self.weights[0, cols]
        return np.where(rows == cols, 0.0, self.row_scale[rows] * weights)

    def matrix(self) -> Floats:
        matrix = self.row_scale[:, None] * self.weights
        np.fill_diagonal(matrix, 0)
        return matrix


@dataclass(frozen=True)
class JointTerms:
    """What ties several groups into one objective: their weights, and the two penalties."""

    weights: Floats
    penalty: float
    coupling: float
    kind: str  # "group" or "fused"


@dataclass(frozen=True)
class Pairs:
    """Every pair i < j with |S_ij| > level, and S there."""

    level: float
    rows: Indices
    cols: Indices
    values: Floats

    def above(self, level: float) -> "Pairs":
        kept = np.abs(self.values) > level
        return Pairs(level, self.rows[kept], self.cols[kept], self.values[kept])


@dataclass(frozen=True)
class InverseColumns:
    """Column variables[m] of W has values[starts[m]:starts[m + 1]], at those `indices`."""

    variables: Indices
    starts: Offsets
    indices: Indices
    values: Floats

    @classmethod
    def joined(cls, parts: list["InverseColumns"]) -> "InverseColumns":
        lengths = np.concatenate([[0], *(np.diff(part.starts) for part in parts)])
        return cls(
            np.concatenate([part.variables for part in parts]),
            np.cumsum(lengths, dtype=np.intp),
            np.concatenate([part.indices for part in parts]),
            np.concatenate([part.values for part in parts]),
        )


@dataclass
class SweepRules:
    """How a large-scale sweep fits each group, and how far it overshoots.

    Attributes:
        tolerance: Of the lassos' optimality conditions.
        least_schur: Where a Schur complement would be less, W's diagonal is raised instead. That
            is exact ascent with X's diagonal capped, so W may start outside the box. It falls
            for a column with many neighbours.
        passes: The most times that a group's columns are fitted in turn. At 1, each gets an exact
            step of block ascent, which is safe however far W is from the box.
        relaxation: Above 1, the entries away from the working sets overshoot.
        most_held: The most variables on which a lane copies W. A hub's rows are read on request.
    """

    tolerance: float
    least_schur: float
    passes: int = 1
    relaxation: float = 1.0
    most_held: int = 2**15
