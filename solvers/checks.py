"""Users' values and matrices, turned into what the kernels can trust, or refused by name."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse

from invcov.solvers.errors import InputError
from invcov.solvers.kernels.linalg.dense import asymmetry
from invcov.solvers.kernels.linalg.sparse import is_ready_start, trusted_csr
from invcov.solvers.linalg.arrays import Floats, Sparse, kernel_ready
from invcov.solvers.runtime.placement import workers_apart
from invcov.solvers.runtime.threads import threads_for_pass

ASYMMETRY_ROUNDING = (
    1e-6  # asymmetry up to this, on the correlation scale, is single-precision rounding
)


@dataclass(frozen=True)
class Names:
    """How messages refer to variables: by a DataFrame's labels, or else by index."""

    labels: Sequence[Any] | None = None

    @classmethod
    def of(cls, data: Any) -> "Names":
        return cls(list(data.columns) if hasattr(data, "columns") else None)

    def one(self, index: int) -> str:
        return str(index) if self.labels is None else repr(self.labels[index])

    def listed(self, indices: Any) -> str:
        shown = ", ".join(self.one(index) for index in indices[:5])
        more = f" and {len(indices) - 5} more" if len(indices) > 5 else ""
        return f"{'variable' if len(indices) == 1 else 'variables'} {shown}{more}"


def check_number(
    name: str, value: Any, low: float, high: float = math.inf, *, closed: bool = False
) -> None:
    """Refuse all but low < value < high; with `closed`, the ends are allowed too."""
    is_number = isinstance(value, float | int | Real) and not isinstance(value, bool)
    if not is_number or not (low <= value <= high if closed else low < value < high):
        wanted = f"{'at least' if closed else 'above'} {low:g}"
        if high < math.inf:
            wanted += f" and {'at most' if closed else 'below'} {high:g}"
        raise InputError(f"{name} must be a number {wanted}, not {value!r}")


def check_count(name: str, value: Any, least: int = 1) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")


def check_choice(name: str, value: Any, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


def check_switch(name: str, value: Any) -> None:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {value!r}")


def as_numbers(what: str, data: Any) -> Any:
    """An array of real numbers, of whatever width; no copy if `data` is one already."""
    if np.ma.is_masked(data):
        raise InputError(f"{what} has masked entries; fill or drop them")
    try:
        array = np.asarray(data.toarray() if issparse(data) else data)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        raise InputError(f"{what} must hold real numbers, not {array.dtype.name} values")
    return array


def _c_ordered(symmetric: Any) -> Floats:
    return np.ascontiguousarray(
        symmetric.T if symmetric.flags.f_contiguous else symmetric, dtype=np.float64
    )


def _refuse_asymmetry(what: str, matrix: Floats, excess: Floats, names: Names) -> InputError:
    i, j = (int(index) for index in np.unravel_index(np.argmax(excess), excess.shape))
    return InputError(
        f"{what} is not symmetric: it has {matrix[i, j]:.9g} at ({names.one(i)}, {names.one(j)}) "
        f"and {matrix[j, i]:.9g} at ({names.one(j)}, {names.one(i)})"
    )


def checked_symmetric(
    what: str, data: Any, names: Names, advice: str = "", threads: int = 1
) -> tuple[Floats, float]:
    """A finite, square, symmetric matrix, and its largest asymmetry from rounding."""
    given = as_numbers(what, data)
    if given.size == 0:
        raise InputError(f"{what} is empty")
    if given.ndim != 2 or given.shape[0] != given.shape[1]:
        raise InputError(f"{what} must be square, but its shape is {given.shape}{advice}")
    matrix = _c_ordered(given)
    scale = np.sqrt(np.abs(matrix.diagonal()))
    with workers_apart(threads := threads_for_pass(len(matrix), threads)):
        largest = asymmetry(matrix, scale, ASYMMETRY_ROUNDING, threads)
    if largest < np.inf:
        return matrix, largest
    if not np.isfinite(given).all():
        places = np.argwhere(~np.isfinite(given))
        i, j = places[0]
        raise InputError(
            f"{what} has NaN or inf in {len(places)} of its entries; "
            f"the first is {given[i, j]} at ({names.one(i)}, {names.one(j)})"
        )
    excess = np.abs(matrix - matrix.T) - ASYMMETRY_ROUNDING * np.outer(scale, scale)
    raise InputError(f"{_refuse_asymmetry(what, given, excess, names)}{advice}")


def checked_penalty(penalty: Any, size: int, names: Names) -> float | Floats:
    """A number or an exactly symmetric matrix, from 0 to inf."""
    if isinstance(penalty, float) and penalty >= 0:
        return float(penalty)
    given = as_numbers("the penalty", penalty) if penalty is not None else None
    if given is None or given.shape not in ((), (size, size)):
        found = "None" if given is None else f"of shape {given.shape}"
        raise InputError(f"the penalty must be a number or a {size} by {size} matrix, not {found}")
    if given.ndim == 0:
        if not float(given) >= 0:
            raise InputError(f"the penalty must not be negative or NaN, but is {float(given)}")
        return float(given)
    labels = Names.of(penalty).labels
    if labels and names.labels and labels != names.labels and set(labels) == set(names.labels):
        raise InputError("the penalty's columns are in another order than the data's")
    if not (given >= 0).all():
        i, j = np.argwhere(~(given >= 0))[0]
        raise InputError(
            "the penalty must not be negative or NaN, "
            f"but is {given[i, j]} at ({names.one(i)}, {names.one(j)})"
        )
    matrix = _c_ordered(given)
    if (matrix == matrix.T).all():
        return matrix
    unequal = ~np.isclose(matrix, matrix.T, rtol=ASYMMETRY_ROUNDING, atol=0)
    if unequal.any():
        raise _refuse_asymmetry("the penalty", given, unequal.astype(float), names)
    return np.ascontiguousarray((matrix + matrix.T) / 2)


def check_variances(variances: Floats, diagonal_penalty: float | Floats, names: Names) -> None:
    penalized_diagonal = variances + diagonal_penalty
    if (
        variances.min() >= 0
        and penalized_diagonal.min() > 1e-300
        and penalized_diagonal.max() < 1e300
    ):
        return
    if (negative := np.flatnonzero(variances < 0)).size:
        raise InputError(
            f"negative variance for {names.listed(negative)}: this is no covariance matrix, "
            "and the objective is unbounded"
        )
    if (constant := np.flatnonzero(penalized_diagonal == 0)).size:
        raise InputError(
            f"zero variance for {names.listed(constant)}: a constant variable has no optimum "
            "unless its diagonal entry is penalised. Drop it, or pass penalize_diagonal=True"
        )
    if np.isinf(diagonal_penalty).any():
        raise InputError("the penalty is inf on the diagonal, which cannot be zero")
    extreme = np.flatnonzero((penalized_diagonal <= 1e-300) | (penalized_diagonal >= 1e300))
    raise InputError(f"the variance of {names.listed(extreme)} is out of range; rescale the data")


def checked_start(start: Any, size: int, names: Names) -> Sparse:
    """A symmetric sparse matrix of the right size. Definiteness is the caller's to check."""
    if not issparse(start):
        start = csr_array(checked_symmetric("start", start, Names())[0])
    if start.shape != (size, size):
        raise InputError(f"start must be {size} by {size}, but its shape is {start.shape}")
    with suppress(ValueError):  # its arrays are of other types than the kernels'
        if start.format == "csr" and is_ready_start(start):
            return trusted_csr(start.data, start.indices, start.indptr)
    if start.dtype.kind not in "fiub":
        raise InputError(f"start must hold real numbers, not {start.dtype.name} values")
    matrix = kernel_ready(start)
    if not np.isfinite(matrix.data).all():
        raise InputError("start has NaN or inf among its entries")
    if (bad := np.flatnonzero(matrix.diagonal() <= 0)).size:
        raise InputError(f"start is not positive definite: see {names.listed(bad)}")
    scale = matrix.diagonal() ** -0.5
    skew = (matrix - matrix.T).tocoo()
    if (np.abs(skew.data) * scale[skew.row] * scale[skew.col] > ASYMMETRY_ROUNDING).any():
        raise InputError("start is not symmetric")
    return kernel_ready((matrix + matrix.T) / 2)
