"""A few pairs of variables that have penalties of their own, beside one penalty for the rest."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from invcov.solvers.checks import Names, as_numbers
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Floats, Indices

FORM = "pair_penalties must be (rows, columns, penalties)"


@dataclass(frozen=True)
class PairPenalties:
    """Each pair once, with rows < cols."""

    rows: Indices
    cols: Indices
    values: Floats

    @classmethod
    def checked(cls, given: Any, size: int, names: Names) -> "PairPenalties | None":
        if given is None:
            return None
        if not isinstance(given, tuple | list) or len(given) != 3:
            raise InputError(FORM)
        first, second, values = (as_numbers("pair_penalties", part) for part in given)
        if first.ndim != 1 or second.shape != first.shape or values.shape not in ((), first.shape):
            raise InputError(f"{FORM}: two lists of one length, and a number or a third list")
        ends = np.sort([first, second], axis=0)
        if (wrong := ends[~((ends >= 0) & (ends < size) & (ends == np.floor(ends)))]).size:
            raise InputError(
                f"pair_penalties must number variables from 0 to {size - 1}, not {wrong[0]:g}"
            )
        rows, cols = ends.astype(np.intc)
        values = np.broadcast_to(values, rows.shape)
        keys = rows.astype(np.int64) * size + cols
        _, kept, same = np.unique(keys, return_index=True, return_inverse=True)
        for faults, fault in (
            (rows == cols, "is on the diagonal"),
            (~(values >= 0), "has a negative or NaN penalty"),
            (values != values[kept][same], "is given two different penalties"),
        ):
            if faults.any():
                i, j = rows[faults][0], cols[faults][0]
                raise InputError(f"in pair_penalties, ({names.one(i)}, {names.one(j)}) {fault}")
        return cls(rows[kept], cols[kept], values[kept].astype(float)) if len(kept) else None

    def within(self, members: Indices, scale: Floats) -> "PairPenalties | None":
        """Those among these variables, numbered by their places and rescaled."""
        order = np.argsort(members).astype(np.intc)
        places = np.searchsorted(members, [self.rows, self.cols], sorter=order)
        i, j = order[places % len(members)]
        if not (inside := (members[i] == self.rows) & (members[j] == self.cols)).any():
            return None
        i, j = i[inside], j[inside]
        values = self.values[inside] * scale[i] * scale[j]
        return PairPenalties(np.minimum(i, j), np.maximum(i, j), values)
