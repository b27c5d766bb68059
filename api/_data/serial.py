"""Rows that depend on their neighbours in time: what they are worth, and how to notice them.

The variance of the correlation of two unrelated series is the sum, over all lags, of the products
of their autocorrelations, divided by n (Bartlett 1935). That sum is called the inflation here.
It grows further if the series are large at the same times, as at the ends of a filtered record.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from invcov.solvers.linalg.arrays import Floats

LEAST_BLOCKS = 4  # with fewer, a draw is little more than the data turned around
WINDOW = 5  # lags are summed up to this many times the inflation; later ones add mostly noise
TRANSFORMED_AT_ONCE = 2**21  # entries, which bounds the temporary arrays
NOTICED = 0.3  # a first autocorrelation that inflates variances by a fifth
COMPARED_LAGS = (2, 4, 8)
LEAST_GROUP = 5  # rows; smaller groups cannot be told from a short memory
CYCLE = 12  # rows, after which two, three, four or six groups that take turns have come round
LEAST_ROWS = 24  # to judge from
EXAMINED_ROWS = 5000
EXAMINED_COLUMNS = 200
END_PARTS, RINGING = 20, 0.8  # an end is one part, and rings with this much more variance
CALM = 1.05  # a shared volatility that chance gives to a few dozen series


@dataclass(frozen=True, eq=False)
class SerialDependence:
    """The autocorrelations of some series, as far as their correlations feel them.

    Attributes:
        profiles: A row for each series, such that the product of two rows is their inflation.
        inflation: The mean over pairs, and at least 1.
        block: The length of the runs of rows that resampling should keep together.
    """

    profiles: Floats
    inflation: float
    block: int

    @classmethod
    def of(cls, values: Floats) -> "SerialDependence":
        """From series in columns, which may have gaps."""
        count, size = values.shape
        profiles = _autocorrelations(values, count // 2)
        profiles[:, 1:] *= math.sqrt(2)  # for the negative lags
        squares = np.einsum("ij,ij->j", profiles, profiles)
        products = (profiles.sum(axis=0) ** 2 - squares) / max(size * (size - 1), 1)
        lags = np.arange(len(products))
        is_beyond = lags > np.maximum(WINDOW * products.cumsum(), 2 * math.sqrt(count))
        width = int(is_beyond.argmax()) if is_beyond.any() else len(lags)
        inflation = max(float(products[:width].sum()), 1.0)
        # The block with the least squared error in a variance (Politis and White 2004).
        mean_lag = max(float(lags[:width] @ products[:width]), 0.0) / inflation
        block = min(math.ceil((1.5 * mean_lag**2 * count) ** (1 / 3)), count // LEAST_BLOCKS)
        shared = _shared_volatility(values)
        return cls(profiles[:, :width] * math.sqrt(shared), inflation * shared, max(block, 1))

    def inflations(self, first: Any, second: Any) -> Floats:
        """Of the pairs that two arrays of indices broadcast to. None is taken to be below 1."""
        products = np.einsum("...k,...k->...", self.profiles[first], self.profiles[second])
        return np.maximum(products, 1)


def serial_columns(values: Floats) -> np.ndarray:
    """The columns that behave as time series, if two or more do. One alone inflates nothing."""
    columns = np.arange(values.shape[1])
    if (count := min(len(values), EXAMINED_ROWS)) < LEAST_ROWS:
        return columns[:0]
    series = _unit_deviations(values[:count])

    def at(lag: int) -> Floats:
        return np.einsum("ij,ij->j", series[lag:], series[:-lag])

    chance = (math.sqrt(2 * math.log(len(columns))) + 1.5) / math.sqrt(count)
    first = at(1)
    lowest = np.minimum(first, at(2))
    swings = lowest < -max(NOTICED, chance)
    if swings.sum() >= 2 and at(CYCLE)[swings].mean() < -lowest[swings].mean() / 2:
        return columns[swings]
    for lag in COMPARED_LAGS if np.count_nonzero(first > NOTICED) >= 2 else ():
        later = at(lag)
        # Choosing by both lags alike favours neither in the comparison that follows.
        slow = (first + later) / 2 > max(NOTICED / 2, chance / math.sqrt(2))
        if slow.sum() < 2 or (level := first[slow].mean()) <= NOTICED:
            continue
        if _drifts_apart(series[:, slow], lag, 1 - later[slow].mean() / level):
            return columns[slow]
    return columns[:0]


def ringing_rows(values: Floats, inflation: float) -> int:
    """How many rows to cut from each end, if the series swing far wider there; else 0."""
    variances = (_unit_deviations(values) ** 2).mean(axis=1)
    if not (end := len(values) // END_PARTS) or not (usual := variances[end:-end].mean()) > 0:
        return 0
    chance = math.sqrt(2 * inflation / (end * values.shape[1]))
    widest = max(variances[:end].mean(), variances[-end:].mean())
    return end if widest > (1 + max(RINGING, 5 * chance)) * usual else 0


def _drifts_apart(series: Floats, lag: int, decay: float) -> bool:
    """Whether rows are nearer the next than the one `lag` on, more often than groups can explain.

    Rows that are sorted by group are autocorrelated too. But within a group their order means
    nothing, so the next row is the nearer one half of the time, unless a border lies between the
    two. The share of such rows is at most the `decay` of the autocorrelation, which they cause.
    """
    near, far = (
        ((series[step : len(series) - lag + step] - series[:-lag]) ** 2).sum(axis=1)
        for step in (1, lag)
    )
    borders = min(max(decay, 0), (lag - 1) / LEAST_GROUP)
    return bool(np.sign(far - near).mean() > borders + 3 / math.sqrt(len(near)))


def _shared_volatility(values: Floats) -> float:
    """The pairs' mean of x^2 y^2, over the 1 + 2 r^2 that it is for steady normal series."""
    series = _unit_deviations(values[:, :: -(-values.shape[1] // EXAMINED_COLUMNS)])
    squares, correlations = series**2, series.T @ series
    lengths = correlations.diagonal()
    steady = (np.outer(lengths, lengths) + 2 * correlations**2).sum() - 3 * lengths @ lengths
    found = len(series) * ((squares.sum(axis=1) ** 2).sum() - (squares**2).sum())
    return float(found / steady) if steady > 0 and found > CALM * steady else 1.0


def _autocorrelations(values: Floats, last: int) -> Floats:
    """A row for each column, at the lags from 0 to `last`."""
    count, size = values.shape
    length = 1 << (count + last).bit_length()  # padded, so that no lag wraps around
    found, width = np.empty((size, last + 1)), max(1, TRANSFORMED_AT_ONCE // length)
    for first in range(0, size, width):
        spectra = np.fft.rfft(_unit_deviations(values[:, first : first + width]).T, length)
        found[first : first + width] = np.fft.irfft(np.abs(spectra) ** 2, length)[:, : last + 1]
    return found


def _unit_deviations(values: Floats) -> Floats:
    """Centred columns of length 1. Gaps and constants become 0."""
    is_seen = ~np.isnan(values)
    shifted = np.where(is_seen, values - np.fmin.reduce(values), 0)
    shifted /= np.maximum(shifted.max(axis=0), np.finfo(float).tiny)  # squares must not overflow
    shifted -= is_seen * (shifted.sum(axis=0) / np.maximum(is_seen.sum(axis=0), 1))
    return shifted / np.maximum(np.linalg.norm(shifted, axis=0), np.finfo(float).tiny)
