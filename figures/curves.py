"""Curves of a judged quantity against time, or against counted work."""

from collections.abc import Collection
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from invcov.figures.style import label_log_axis, look, variant_look
from invcov.figures.work import WORK_AXIS, discounted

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


def draw_trace(
    axes: Axes, seconds: pd.Series, values: pd.Series, style: dict[str, Any], cut_off: bool
) -> None:
    """One curve. It has a gap where a value is NaN, and with `cut_off` a cross at its end."""
    known = values.notna().to_numpy()
    every = 1 if known.sum() <= MOST_MARKERS else 0.05  # matplotlib cannot thin an empty curve
    axes.plot(seconds, values, markevery=every, **style)
    if cut_off and known.any():
        end = seconds[known].iloc[-1], values[known].iloc[-1]
        axes.plot(*end, "x", color=style["color"], markersize=9, gid=style["label"])


def draw_curves(
    axes: Axes,
    traces: pd.DataFrame,
    column: str,
    variants: bool = False,
    floor: float = -1e300,
    *,
    log_time: bool = True,
    cut_off: Collection[str] = (),
    by_work: bool = False,
) -> None:
    """A curve for each label: in its method's look or, with `variants`, in one of its own.

    `cut_off` has the keys of the runs that were stopped early. Their curves end in a cross.
    With `by_work`, counted operations take the place of seconds.
    """
    if by_work:
        traces = traces.assign(
            seconds=discounted(traces.reindex(columns=["flops", "blocked_flops"]))
        )
    for position, (label, trace) in enumerate(traces.groupby("label", sort=False)):
        curve = mean_curve(trace.assign(**{column: trace[column].clip(lower=floor)}), column)
        curve = curve.reindex(sorted(trace["iteration"].unique()))
        style = variant_look(position, str(label))
        if not variants:
            style = look(trace["method"].iloc[0], str(label))
        draw_trace(axes, curve["seconds"], curve[column], style, trace["run"].isin(cut_off).any())
    if log_time and traces[column].notna().any():
        axes.set_xscale("log")
        label_log_axis(axes.xaxis)
    if by_work:  # as in 2G: a power of ten at the axis's end would run into its label
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.set_xlabel(WORK_AXIS if by_work else "seconds")


def draw_errors(
    axes: Axes,
    traces: pd.DataFrame,
    floor: float,
    variants: bool = False,
    *,
    log_time: bool = True,
    cut_off: Collection[str] = (),
    by_work: bool = False,
) -> None:
    """Relative error against time, as in `draw_curves`. Errors below `floor` are drawn at it."""
    draw_curves(
        axes, traces, "error", variants, floor, log_time=log_time, cut_off=cut_off, by_work=by_work
    )
    if traces["error"].notna().any():
        axes.set_yscale("log")
    axes.set_ylabel("relative error")
