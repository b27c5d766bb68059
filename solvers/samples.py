"""Observations, from which the covariance matrix need never be formed."""

from typing import Any

import numpy as np

from invcov.solvers.checks import Names, as_numbers, check_switch
from invcov.solvers.errors import InputError

COPIED_ENTRIES = 2**18  # variables are copied a strip at a time, to keep temporaries small


class Samples:
    """Observations in rows and variables in columns. S = Y'Y / (n - 1) for the centred Y.

    The data are copied, never modified.

    Args:
        Y: An n by p array or DataFrame of finite numbers, with n of at least 2.
        standardize: Scale each variable to unit variance, so that S holds correlations.
    """

    def __init__(self, Y: Any, *, standardize: bool = False) -> None:
        check_switch("standardize", standardize)
        self._names = Names.of(Y)
        table = as_numbers("the samples", Y)
        if table.ndim != 2 or table.shape[0] < 2 or table.shape[1] < 1:
            raise InputError(
                "the samples must be a table of at least 2 observations (rows) and 1 variable "
                f"(column), but their shape is {table.shape}"
            )
        count, size = table.shape
        self._factor = np.empty((size, count))  # S = factor @ factor.T
        self._variances = np.empty(size)
        width = max(1, COPIED_ENTRIES // count)
        for first in range(0, size, width):
            strip = self._factor[first : first + width]
            strip[:] = table[:, first : first + width].T
            if not np.isfinite(strip).all():
                raise self._not_finite(table)
            strip -= strip[:, :1].copy()  # so that a constant variable becomes exactly zero
            strip -= strip.mean(axis=1, keepdims=True)
            strip /= np.sqrt(count - 1)
            self._variances[first : first + width] = np.einsum("ij,ij->i", strip, strip)
        if not np.isfinite(self._variances).all():
            huge = np.flatnonzero(~np.isfinite(self._variances))
            raise InputError(f"the variance of {self._names.listed(huge)} overflows; rescale")
        if standardize:
            self._standardize()

    @property
    def shape(self) -> tuple[int, int]:
        """(observations, variables)."""
        size, count = self._factor.shape
        return count, size

    def __repr__(self) -> str:
        return "Samples({} observations of {} variables)".format(*self.shape)

    def _standardize(self) -> None:
        if (constant := np.flatnonzero(self._variances == 0)).size:
            raise InputError(
                f"zero variance for {self._names.listed(constant)}: "
                "a constant variable cannot be standardised. Drop it"
            )
        self._factor /= np.sqrt(self._variances)[:, None]
        self._variances[:] = 1

    def _not_finite(self, table: Any) -> InputError:
        bad = ~np.isfinite(table)
        row, column = np.unravel_index(np.argmax(bad), bad.shape)
        return InputError(
            f"the samples have NaN or inf in {bad.sum()} of their entries; the first is in "
            f"row {row} of {self._names.listed([column])}. Drop or fill missing values"
        )
