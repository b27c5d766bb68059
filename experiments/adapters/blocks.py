"""Splitting and rescaling a problem for a user's function, as our own methods have it done.

With neither, there is one block, which is the problem as it was given.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import coo_array, csr_array

from invcov.experiments.judging.judge import symmetrized
from invcov.experiments.models import MODELS
from invcov.experiments.spec import Run
from invcov.solvers.linalg.arrays import Indices
from invcov.solvers.precision.split import BATCH_SIZE
from invcov.solvers.screening.components import grouped
from invcov.solvers.screening.sources import MatrixSource


class Subproblem(NamedTuple):
    """What the function gets. Its X, times outer(scale, scale), is in the problem's units."""

    data: np.ndarray
    penalty: float | np.ndarray
    start: np.ndarray | None
    members: np.ndarray
    scale: np.ndarray


class Subproblems(list[Subproblem]):
    """Making them is on the solver's clock, and joining them is not, as for our methods."""

    def __init__(self, run: Run, data: np.ndarray, penalty: float, start: Any) -> None:
        self._size, self._model = data.shape[1], MODELS[run.model]
        every: Indices = np.arange(self._size, dtype=np.intc)
        self._alone, groups = every[:0], [every]
        if run.split:
            labels = MatrixSource.checked(data).tour(penalty).labels
            self._alone, groups = grouped(labels, BATCH_SIZE)
        shift = penalty if run.penalize_diagonal else 0.0
        self._inverses = 1 / (data[..., self._alone, self._alone] + shift)
        for members in groups:
            place = np.ix_(members, members) if len(members) < self._size else ...
            own_start = None if start is None else start[place]
            block = Subproblem(data[place], penalty, own_start, members, np.ones(len(members)))
            self.append(_rescaled(block, shift) if run.rescale else block)

    def joined(self, matrices: Sequence[Any]) -> csr_array:
        """The symmetric part of the whole matrix, from one for each block."""
        if self._model.arguments:  # such a model is neither split nor rescaled
            return symmetrized(self._model.matrix(*matrices))
        rows, cols, values = [self._alone], [self._alone], [self._inverses]
        for block, matrix in zip(self, matrices, strict=True):
            entries = _checked(matrix, len(block.members))
            rows.append(block.members[entries.row])
            cols.append(block.members[entries.col])
            values.append(entries.data * block.scale[entries.row] * block.scale[entries.col])
        places = (np.concatenate(rows).astype(np.intc), np.concatenate(cols).astype(np.intc))
        return symmetrized(coo_array((np.concatenate(values), places), (self._size,) * 2))


def _rescaled(block: Subproblem, shift: float) -> Subproblem:
    """On the correlation scale, each entry has a penalty of its own."""
    scale = (block.data.diagonal() + shift) ** -0.5
    units = np.outer(scale, scale)
    start = None if block.start is None else block.start / units
    return Subproblem(block.data * units, block.penalty * units, start, block.members, scale)


def _checked(matrix: Any, size: int) -> coo_array:
    if isinstance(matrix, list):
        matrix = np.array(matrix)
    if (shape := getattr(matrix, "shape", None)) is None or tuple(shape) != (size, size):
        found = type(matrix).__name__ if shape is None else f"the shape {tuple(shape)}"
        raise TypeError(f"the solver must give X, {size} by {size}, or X and a dict; not {found}")
    return coo_array(matrix if sparse.issparse(matrix) else np.asarray(matrix), dtype=np.float64)
