"""Performance profiles (Dolan and Moré 2002)."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from invcov.figures.style import label_log_axis


def profile(seconds: pd.DataFrame, factors: np.ndarray) -> pd.DataFrame:
    """For each factor, the share of cases that a method solves within that factor of the best.

    `seconds` has a row for each case and a column for each method, with inf for a failure.
    """
    ratios = seconds.div(seconds.min(axis=1), axis=0)  # NaN, and so never within, if none solves
    return pd.DataFrame({factor: (ratios <= factor).mean() for factor in factors}).T


def draw_profile(axes: Axes, seconds: pd.DataFrame, looks: Mapping[str, dict[str, Any]]) -> None:
    """A curve for each column of `seconds` that has a look. The best time is that of them all."""
    ratios = seconds.div(seconds.min(axis=1), axis=0).replace(np.inf, np.nan)
    end = 1.3 * np.nanmax([2, ratios.max().max()])
    for label in filter(looks.__contains__, seconds):
        steps = np.unique([1, *ratios[label].dropna(), end])
        share = profile(seconds, steps)[label]
        axes.plot(share, drawstyle="steps-post", markevery=0.15, **looks[label])
    axes.set(xscale="log", xlim=(1, end), ylim=(-0.02, 1.02))
    axes.set(xlabel="time, over the fastest method's", ylabel="share of cases")
    label_log_axis(axes.xaxis)
