"""The transforms between checked data and their covariance, which a bootstrap draw repeats."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from invcov._data.compositions import lost_scale
from invcov._data.covariates import Design
from invcov._data.moments import Observations
from invcov._data.ranks import normal_scores
from invcov._data.serial import SerialDependence
from invcov._options import DataOptions
from invcov.solvers.linalg.arrays import Floats


@dataclass(frozen=True, eq=False)
class Dataset:
    """`values` are log-ratios already, if those were asked for: they depend on one row only."""

    values: Floats
    names: Sequence[Any]
    options: DataOptions
    design: Design | None = None
    is_ordinal: np.ndarray | None = None
    pseudocount: float | None = None

    @cached_property
    def serial(self) -> SerialDependence | None:
        """Of a time series. Draws share it, since their joins would hide some of it."""
        return SerialDependence.of(self.series()) if self.options.time_series else None

    def series(self, columns: Any = slice(None)) -> Floats:
        """The variables as their correlations see them, near enough to judge the order of rows."""
        values = self.values[:, columns]
        if self.options.rank or self.options.correlation != "pearson":
            values = normal_scores(values)
        return values if self.design is None else self.design.residuals(values)

    def standard_deviations(self) -> Floats:
        """Of the variables in their own units, without the covariates."""
        values = self.values if self.design is None else self.design.residuals(self.values)
        extent = np.fmax.reduce(np.abs(values))  # so that squares neither overflow nor vanish
        return np.nanstd(values / extent, axis=0, ddof=1) * extent

    def observations(self, rows: np.ndarray | None = None) -> Observations:
        """Of the data, or of a draw of their rows."""
        options, values, design = self.options, self.values, self.design
        if rows is not None:
            values = values.T.take(rows, axis=1).T  # by columns, along which the steps reduce
            design = None if design is None else design[rows]
        freedom = 1 if design is None else 1 - design.terms / len(values)
        kept = None
        # Residuals of skewed variables are ranked by the covariates, which would join them all.
        if options.rank or (design is not None and options.correlation in ("spearman", "kendall")):
            values = normal_scores(values)
        if self.is_ordinal is not None:
            from invcov._data.polychoric import information_kept

            kept = information_kept(values, self.is_ordinal)
        elif design is not None:  # residuals would have no levels, so ordinal data wait
            values, design = design.residuals(values), None
        if options.standardize and options.correlation == "pearson":
            values = _standardized(values)
        return Observations(
            values,
            self.names,
            ddof=1,
            correlation=options.correlation,
            is_ordinal=self.is_ordinal,
            design=design,
            kept=kept,
            freedom=freedom,
            serial=self.serial,
            origins=rows,
            lost_scale=lost_scale(self.values) if options.clr else None,
        )


def _standardized(values: Floats) -> Floats:
    """A constant, which a draw can have, becomes 0."""
    values = values - np.fmin.reduce(values)
    sums = values.sum(axis=0)
    if 1e-100 < sums.min() <= sums.max() < 1e100:  # no gap, and no square overflows or vanishes
        values -= sums / len(values)
        values *= np.sqrt(max(len(values) - 1, 1) / np.einsum("ij,ij->j", values, values))
        return values
    gaps = np.isnan(values)
    counts = len(values) - gaps.sum(axis=0)
    values[gaps] = 0
    extent = values.max(axis=0)
    values /= np.where(extent > 0, extent, 1)  # so that squares neither overflow nor vanish
    values -= values.sum(axis=0) / np.maximum(counts, 1)
    values[gaps] = 0
    variances = np.einsum("ij,ij->j", values, values) / np.maximum(counts - 1, 1)
    values /= np.sqrt(np.where(extent > 0, variances, 1))
    values[gaps] = np.nan
    return values
