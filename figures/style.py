"""One look for every figure, and one colour and marker for each method."""

import math
import textwrap
import zlib
from collections import Counter
from contextlib import AbstractContextManager
from typing import Any

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import LogLocator, NullFormatter

# Okabe and Ito's colours for the colour-blind, less the yellow, with three of Paul Tol's.
VERMILION, BLUE, GREEN, ORANGE = "#D55E00", "#0072B2", "#009E73", "#E69F00"
SKY, PINK, BLACK, GREY = "#56B4E9", "#CC79A7", "#000000", "#888888"
INDIGO, WINE, OLIVE = "#332288", "#882255", "#999933"
COLOURS = (VERMILION, BLUE, GREEN, ORANGE, SKY, PINK, BLACK, GREY, INDIGO, WINE, OLIVE)
MARKERS = "osD^v<>Pph*d"  # no "X": a cross ends a run that was cut off

# These keep one look from figure to figure. A method need not be listed: see `look`.
LOOKS = {
    "quic": (VERMILION, "o"),
    "glasso": (BLUE, "s"),
    "alm": (GREEN, "^"),
    "admm": (ORANGE, "v"),
    "psm": (SKY, "D"),
    "pqn": (PINK, "P"),
    "sinco": (GREY, "h"),
    "ipm": (INDIGO, "<"),
    "nl-coord": (VERMILION, "h"),
    "nl-fista": (WINE, ">"),
    "obn-cg": (OLIVE, "p"),
    "obn-cg-d": (OLIVE, "d"),
    "obn-lbfgs": (INDIGO, "*"),
    "bigquic": (WINE, "D"),
    "mixed-glasso": (BLUE, "d"),
    "sparse-glasso": (GREEN, "p"),
    "auto": (BLACK, "*"),
    "cd": (VERMILION, "s"),
    "greedy": (ORANGE, "^"),
    "mm": (GREEN, "D"),
    "bien-tibshirani": (BLUE, "o"),
    "scikit-learn": (ORANGE, "P"),
    "gglasso": (GREEN, ">"),
    "skglm": (PINK, "v"),
    "r-glassofast": (INDIGO, "D"),
    "r-huge": (OLIVE, "^"),
    "r-covglasso": (GREY, "s"),
}
# The authors' own programs: the marker of our form of the method, hollow, in a darker shade.
AUTHORS_PROGRAMS = {
    "r-quic": ("#7A3000", "o"),
    "r-glasso": ("#003A63", "s"),
    "r-bigquic": ("#45102B", "D"),
    "r-spcov": ("#003A63", "o"),
}
LOOKS |= AUTHORS_PROGRAMS
SPARE_LOOKS = [
    (colour, marker)
    for marker in MARKERS
    for colour in COLOURS
    if (colour, marker) not in LOOKS.values()
]
PANEL_INCHES = (3.3, 2.6)
COLUMN_INCHES, PAGE_INCHES = 3.3, 6.6  # one column of a journal's two, and the text's whole width
LEGEND_ROW_INCHES = 0.17
SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=COLOURS),
    "grid.color": "#e6e6e6",
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "savefig.dpi": 140,
    "pdf.fonttype": 42,
}


def paper_style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(SETTINGS)


def plain(text: str) -> str:
    """Text that matplotlib shows as it is: not as mathematics, and not hidden from legends."""
    return text.replace("$", r"\$") if not text.startswith("_") else plain(f" {text}")


def look(method: str, label: str | None = None) -> dict[str, Any]:
    """Keyword arguments of `plot` for a method. One that is not listed gets a spare look."""
    spare = SPARE_LOOKS[zlib.crc32(method.encode()) % len(SPARE_LOOKS)]
    colour, marker = LOOKS.get(method, spare)
    own = {"color": colour, "marker": marker, "label": plain(method if label is None else label)}
    return own | ({"fillstyle": "none"} if method in AUTHORS_PROGRAMS else {})


def variant_look(position: int, label: str) -> dict[str, Any]:
    """The same for one of several settings of a single method."""
    colour, marker = COLOURS[position % len(COLOURS)], MARKERS[position % len(MARKERS)]
    return {"color": colour, "marker": marker, "label": plain(label)}


def distinct_looks(runs: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """A look for each label of `runs`: its method's, changed as needed to tell the labels apart.

    Methods that `LOOKS` lists choose first, in its order, so that none takes another's colour.
    """
    methods = dict(runs.drop_duplicates("label")[["label", "method"]].to_numpy())
    looks = {label: look(method, label) for label, method in methods.items()}
    first: dict[str, str] = {}  # the label that keeps each colour
    for method in LOOKS:
        for label in (one for one in methods if methods[one] == method):
            first.setdefault(looks[label]["color"], label)
    colours, markers, pairs = Counter[str](), Counter[str](), Counter[tuple[str, str]]()
    for label in sorted(looks, key=lambda label: label not in first.values()):
        own = looks[label]
        if methods[label] in AUTHORS_PROGRAMS and list(methods.values()).count(methods[label]) == 1:
            continue  # its shade is no other's, and its marker is meant to be shared
        colour = min((own["color"], *COLOURS), key=colours.__getitem__)
        marker = min((own["marker"], *MARKERS), key=lambda m: (pairs[colour, m], markers[m]))
        colours[colour] += 1
        markers[marker] += 1
        pairs[colour, marker] += 1
        looks[label] = own | {"color": colour, "marker": marker}
    return looks


def panels(count: int, columns: int = 2) -> tuple[Figure, list[Axes]]:
    """A new figure with `count` panels, in rows of at most `columns`."""
    columns = max(1, min(columns, count))
    rows = max(1, math.ceil(count / columns))
    width = PANEL_INCHES[0] * max(columns, 1.4)
    figure = Figure(figsize=(width, PANEL_INCHES[1] * rows + 0.4), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def print_panels(count: int, columns: int = 2, height: float = 2.1) -> tuple[Figure, list[Axes]]:
    """As `panels`, but at the size at which it is printed: a column for one, the page for more."""
    figure, grid = panels(count, columns)
    columns = max(1, min(columns, count))
    width = COLUMN_INCHES if columns == 1 else PAGE_INCHES
    figure.set_size_inches(width, height * math.ceil(count / columns) + 0.3)
    for axes in grid:
        axes.tick_params(labelsize=8)
    return figure, grid


def panel_title(axes: Axes, *lines: str, pad: float | None = None) -> None:
    """Wrapped to the panel's width."""
    inches = axes.figure.bbox.width / axes.figure.dpi / axes.get_gridspec().ncols  # type: ignore[union-attr]
    wrapped = (part for line in lines for part in textwrap.wrap(line, int(11.5 * inches)))
    axes.set_title(plain("\n".join(wrapped)), pad=pad)


def label_log_axis(axis: Axis, is_short: bool = False) -> None:
    """Plain numbers, and enough of them to read where the axis spans under two powers of ten."""
    low, high = sorted(axis.get_view_interval())
    between = (3,) if is_short and high > 10 * low else (2, 5)
    steps = (1, *between) if high < 100 * low else (1,)
    axis.set_major_locator(LogLocator(subs=steps, numticks=5 if is_short else None))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def shared_legend(figure: Figure, columns: int = 4) -> None:
    """One legend below the panels, with each label once, in as many of `columns` as fit."""
    handles: dict[str, Any] = {}
    for axes in figure.axes:
        lines, labels = axes.get_legend_handles_labels()
        handles |= dict(zip(labels, lines, strict=True))
    if not handles:
        return
    for count in range(min(columns, len(handles)), 0, -1):
        legend = figure.legend(
            [*handles.values()], [*handles], loc="outside lower center", ncols=count
        )
        if count == 1 or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()
    further_rows = math.ceil(len(handles) / count) - 1
    figure.set_figheight(figure.get_figheight() + LEGEND_ROW_INCHES * further_rows)
