"""A sample covariance, held as a matrix or, for wide data, only as the rows that imply it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy.linalg import blas

from invcov._data.correlations import ordinal_correlations, rank_correlations
from invcov._data.covariates import Design
from invcov._data.information import Information
from invcov._data.pairwise import coherence, mean_of_pairs, overlap_of, pairwise_correlations
from invcov._data.repair import Repair, semidefinite
from invcov._data.serial import SerialDependence
from invcov.solvers.checks import Names, checked_symmetric
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Floats, Sparse, coordinates
from invcov.solvers.linalg.lapack import factor_in_place, gram
from invcov.solvers.runtime import memory
from invcov.solvers.samples import Samples

WIDE_FROM = 1500  # variables; below this, a p by p array is too small to be worth avoiding
SCANNED_AT_ONCE = 2**22  # entries of S: enough for BLAS to run at speed, in 32 MB
SINGULAR = 1e-7  # the share of a variable's variance that the others leave unexplained
PAIRWISE_ARRAYS = 9  # of p by p, alive at once while correlations are estimated and repaired


@dataclass(frozen=True)
class Labelled:
    """An array with column names, which the solvers put in their messages."""

    array: Floats
    columns: Sequence[Any]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return self.array


@dataclass(frozen=True, eq=False)
class Moments:
    """S is `array` itself or, if `is_wide`, array.T @ array. `count` is n, where it is known.

    If values are missing, `overlap` counts the rows behind each entry, and `count` is its mean.
    `repair` says what was done to an estimate that came out indefinite.
    `lost_scale` is the direction in which log-ratios have lost their variance.
    With `information`, pairs differ in what their rows are worth, and `count` is an average.
    `coherence` is that function's, for a matrix that was estimated pair by pair.
    """

    array: Floats
    count: float | None
    names: Sequence[Any] | None = None
    is_wide: bool = False
    overlap: Floats | None = None
    repair: Repair | None = None
    lost_scale: Floats | None = None
    information: Information | None = None
    coherence: Floats | None = None

    @classmethod
    def of_matrix(cls, matrix: Any, count: float | None, names: Sequence[Any] | None) -> "Moments":
        return cls(
            checked_symmetric("the covariance matrix", matrix, Names(names))[0], count, names
        )

    @property
    def size(self) -> int:
        return self.array.shape[1]

    @cached_property
    def variances(self) -> Floats:
        if self.is_wide:
            return np.einsum("ij,ij->j", self.array, self.array)
        return self.array.diagonal().copy()

    @property
    def is_uneven(self) -> bool:
        """Whether some correlations are better known than others."""
        return self.overlap is not None or self.information is not None

    def pair_counts(self, first: Any, second: Any) -> Floats:
        """If `is_uneven`, how many independent normal rows these pairs' correlations are worth."""
        if self.information is not None:
            return self.information.normal_rows(first, second)
        assert self.overlap is not None
        return self.overlap[first, second]

    def for_solver(self) -> Any:
        if not self.is_wide:
            return self._labelled(self.array)
        # Samples centres its rows. A reflection that takes one extra row of zeros to the
        # constant direction gives rows that are centred already, and imply the same S.
        count = len(self.array)
        root, sums = np.sqrt(count + 1), self.array.sum(axis=0)
        rows = np.vstack([self.array - sums / (root * (root - 1)), sums / root])
        rows *= np.sqrt(count)
        return Samples(self._labelled(rows))

    def dense(self) -> Any:
        if not self.is_wide:
            return self._labelled(self.array)
        require_square(self.size, 2, "the covariance matrix")
        return self._labelled(gram(self.array))

    def correlations(self) -> Floats:
        """What graphs are scored and pairs are tested on: S, with any lost scale put back."""
        scale = np.where(self.variances > 0, self.variances, np.inf) ** -0.5
        matrix = np.multiply(np.asarray(self.dense()) * scale, scale[:, None], order="C")
        if (lost := self.lost_scale) is not None:
            matrix += np.outer(lost, lost)
            matrix /= np.sqrt(np.outer(1 + lost**2, 1 + lost**2))
        np.fill_diagonal(matrix, 1)
        return matrix

    def is_invertible(self) -> bool:
        if self.is_wide or (self.count is not None and self.count <= self.size):
            return False
        factor = np.array(self.array, order="C")
        if factor_in_place(factor) is None:
            return False
        return bool((factor.diagonal() ** 2 > SINGULAR * self.variances).all())

    def inner(self, matrix: Sparse) -> float:
        """trace(S @ matrix)."""
        if self.is_wide:
            return float(np.einsum("ij,ji", self.array, matrix @ self.array.T))
        rows, cols, values = coordinates(matrix)
        return float(np.einsum("i,i", self.array[rows, cols], values))

    def largest_off_diagonal(self, weights: Floats | None = None) -> float:
        """Of |S|, or of |S| * outer(weights, weights)."""
        largest, height = 0.0, max(1, SCANNED_AT_ONCE // self.size)
        columns = np.asfortranarray(self.array) if self.is_wide else self.array
        for top in range(0, self.size, height):
            if self.is_wide:
                strip = blas.dgemm(1.0, columns[:, top : top + height], columns[:, top:], trans_a=1)
            else:
                strip = self.array[top : top + height, top:].copy()
            np.fill_diagonal(strip, 0)
            if weights is not None:
                strip *= np.outer(weights[top : top + height], weights[top:])
            largest = max(largest, strip.max(), -strip.min())
        return float(largest)

    def with_variances_from(self, whole: "Moments") -> "Moments":
        """A variable that is constant in a fold becomes independent there, so the fold solves."""
        constant = np.flatnonzero(self.variances == 0)
        if not len(constant):
            return self
        if self.is_wide:
            extra = np.zeros((len(constant), self.size))
            extra[np.arange(len(constant)), constant] = np.sqrt(whole.variances[constant])
            return replace(self, array=np.vstack([self.array, extra]))
        matrix = self.array.copy()
        matrix[constant, constant] = whole.variances[constant]
        return replace(self, array=matrix)

    def _labelled(self, array: Floats) -> Any:
        return array if self.names is None else Labelled(array, self.names)


@dataclass(frozen=True, eq=False)
class Observations:
    """Rows of samples, and the way to their covariance. NaN asks for pairwise estimates.

    Attributes:
        ddof: The divisor is n - `ddof`.
        correlation: As in `DataOptions`. All but Pearson's give a unit diagonal.
        is_ordinal: For polychoric correlations, which variables are.
        design: For polychoric correlations, the covariates to hold fixed.
        kept: For polychoric correlations, the share of each variable that its levels explain.
        freedom: The share of the rows that covariates have not used up.
        serial: For a time series, how its rows depend on each other.
        origins: In a bootstrap draw, the row of the data that each row is a copy of.
        lost_scale: Of log-ratios, for `Moments`.
    """

    values: Floats
    names: Sequence[Any] | None = None
    ddof: int = 0
    assume_centered: bool = False
    correlation: str = "pearson"
    is_ordinal: np.ndarray | None = None
    design: Design | None = None
    kept: Floats | None = None
    freedom: float = 1
    serial: SerialDependence | None = None
    origins: np.ndarray | None = None
    lost_scale: Floats | None = None

    @property
    def worth(self) -> float:
        """What a row counts for on average, against an independent one of normal variables."""
        worth = self.freedom / (1 if self.serial is None else self.serial.inflation)
        if (kept := self.kept) is not None and len(kept) > 1:
            worth *= float(kept.sum() ** 2 - kept @ kept) / (len(kept) * (len(kept) - 1))
        return worth

    def moments(self, rows: Any = slice(None), centre: Floats | None = None) -> Moments:
        values = self.values[rows]
        count, size = values.shape
        if self.correlation != "pearson" or np.isnan(values).any():
            return self._pair_by_pair(values, rows, centre)
        is_wide = size >= WIDE_FROM and size > count
        order: Literal["C", "K"] = "C" if is_wide else "K"
        if centre is not None or self.assume_centered:
            deviations = np.subtract(values, 0.0 if centre is None else centre, order=order)
        else:
            deviations = np.subtract(values, values[0], order=order)  # a constant becomes exactly 0
            deviations -= deviations.mean(axis=0)
        deviations /= np.sqrt(max(count - self.ddof, 1))
        array = deviations if is_wide else gram(deviations)
        moments = Moments(
            array,
            count * self.worth,
            self.names,
            is_wide,
            lost_scale=self.lost_scale,
            information=self._information(count),
        )
        if len(huge := np.flatnonzero(~np.isfinite(moments.variances))):
            raise InputError(f"the variance of {Names(self.names).listed(huge)} overflows; rescale")
        return moments

    def _pair_by_pair(self, values: Floats, rows: Any, centre: Floats | None) -> Moments:
        size = values.shape[1]
        require_square(size, PAIRWISE_ARRAYS, "estimating correlations pair by pair")
        overlap, efficiencies = overlap_of(values), np.ones(1)
        if self.is_ordinal is not None:
            design = None if self.design is None else self.design[rows]
            matrix, efficiencies = ordinal_correlations(values, overlap, self.is_ordinal, design)
            matrix, repair = semidefinite(matrix, overlap.diagonal())
        elif self.correlation != "pearson":
            matrix = rank_correlations(values, self.correlation, overlap)
            matrix, repair = semidefinite(matrix, overlap.diagonal())
        elif centre is not None:
            matrix = gram(np.nan_to_num(values - centre)) / np.maximum(overlap, 1)
            return Moments(matrix, len(values), self.names, overlap=overlap)
        else:
            matrix, lengths = pairwise_correlations(values, overlap)
            matrix, repair = semidefinite(matrix, overlap.diagonal())
            deviation = lengths / np.sqrt(np.maximum(overlap.diagonal() - self.ddof, 1))
            matrix *= np.outer(deviation, deviation)
        is_complete = overlap.min() == len(values)
        information = self._information(overlap * efficiencies)
        coherent = coherence(matrix, overlap, self.correlation in ("spearman", "kendall"))
        overlap *= self.worth
        count = mean_of_pairs(overlap)
        uneven = None if is_complete else overlap
        return Moments(
            matrix, count, self.names, False, uneven, repair, self.lost_scale, information, coherent
        )

    def _information(self, counts: Floats | float) -> Information | None:
        if self.kept is None and self.serial is None:
            return None
        return Information(counts * self.freedom, self.kept, self.serial)


def require_square(size: int, arrays: float, what: str) -> None:
    memory.require(
        8 * arrays * size**2, None, f"{what} for {size} variables", "Use fewer variables"
    )
