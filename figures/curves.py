"""Curves of a judged quantity against time."""

import pandas as pd
from matplotlib.axes import Axes

from invcov.figures.style import label_log_axis, look, variant_look

MOST_MARKERS = 25


def mean_curve(trace: pd.DataFrame, column: str) -> pd.DataFrame:
    """Time and value by iteration, averaged over the replicates.

    A replicate that has ended keeps its last values. Iterates without a value are left out.
    """
    scored = trace.dropna(subset=[column])
    means = {
        name: scored.pivot_table(name, "iteration", "replicate").ffill().dropna().mean(axis=1)
        for name in ("seconds", column)
    }
    return pd.DataFrame(means)


def draw_curves(
    axes: Axes, traces: pd.DataFrame, column: str, variants: bool = False, floor: float = -1e300
) -> None:
    """A curve for each label: in its method's look or, with `variants`, in one of its own."""
    for position, (label, trace) in enumerate(traces.groupby("label", sort=False)):
        curve = mean_curve(trace.assign(**{column: trace[column].clip(lower=floor)}), column)
        style = variant_look(position, str(label))
        if not variants:
            style = look(trace["method"].iloc[0], str(label))
        every = 1 if len(curve) <= MOST_MARKERS else 0.05
        axes.plot(curve["seconds"], curve[column], markevery=every, **style)
    if traces[column].notna().any():
        axes.set_xscale("log")
        label_log_axis(axes.xaxis)
    axes.set_xlabel("seconds")


def draw_errors(axes: Axes, traces: pd.DataFrame, floor: float, variants: bool = False) -> None:
    """Relative error against time. Errors below `floor` are drawn at it."""
    draw_curves(axes, traces, "error", variants, floor)
    if traces["error"].notna().any():
        axes.set_yscale("log")
    axes.set_ylabel("relative error")
