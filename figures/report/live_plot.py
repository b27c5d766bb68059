"""A matplotlib figure as SVG whose curves the report's script can find.

A curve is every artist with one label. An artist that should stay out of the legend, such as a
bar of spread, joins a curve by having that label as its `gid`.
"""

import io
import json
from typing import Any
from xml.etree import ElementTree

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

POINTS_PER_INCH = 72  # the unit of matplotlib's SVG
PIXELS_PER_INCH = 125  # makes the figures' 9-point text about as large as the page's
MOST_POINTS = 400  # that can be pointed at on one line; a panel is not as many pixels wide
Marks = dict[Artist, dict[str, str]]


def _shown(label: Any) -> str:
    """The inverse of `style.plain`."""
    return str(label).replace(r"\$", "$").strip()


def _marks(figure: Figure) -> Marks:
    """The attributes that each curve's artists and legend entries get."""
    marks: Marks = {}
    for axes in figure.axes:
        for artist in (*axes.lines, *axes.collections):
            label = artist.get_gid() or str(artist.get_label())
            if label and not label.startswith("_"):
                marks[artist] = {"data-curve": _shown(label)}
    drawn = {
        mark["data-curve"]
        for artist, mark in marks.items()
        if not isinstance(artist, Line2D) or np.size(artist.get_xydata())
    }
    for legend in filter(None, [*figure.legends, *(axes.get_legend() for axes in figure.axes)]):
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
            if handle is not None and (label := _shown(text.get_text())) in drawn:
                marks[handle] = {"data-switch": label}
                marks[text] = {"data-switch": label, "role": "switch", "tabindex": "0"}
    return marks if drawn else {}


def _points(line: Line2D, figure: Figure) -> dict[str, str]:
    """Each point's place in the SVG and its values, with the axes' titles."""
    axes: Any = line.axes
    if axes is None or line.get_transform() is not axes.transData:
        return {}
    values = np.asarray(line.get_xydata())
    values = values[np.isfinite(values).all(axis=1)]
    values = values[:: len(values) // MOST_POINTS + 1]
    pixels = axes.transData.transform(values)
    inside = [axes.bbox.padded(1).contains(*pixel) for pixel in pixels]
    places = (pixels * (1, -1) + (0, figure.bbox.height)) * POINTS_PER_INCH / figure.dpi
    rows = np.column_stack([places.round(1), values])[inside]
    return {
        "data-points": json.dumps([[float(f"{x:.6g}") for x in row] for row in rows]),
        "data-x": _shown(axes.get_xlabel()),
        "data-y": _shown(axes.get_ylabel()),
    }


def live_svg(figure: Figure) -> str | None:
    """The SVG element, or None for a figure without labelled curves."""
    if not (marks := _marks(figure)):
        return None
    by_id = {f"mark-{number}": artist for number, artist in enumerate(marks)}
    own_ids = {artist: artist.get_gid() for artist in marks}
    stream = io.BytesIO()
    try:
        for name, artist in by_id.items():
            artist.set_gid(name)
        with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "invcov"}):
            figure.savefig(stream, format="svg")
    finally:
        for artist, own in own_ids.items():
            artist.set(gid=own)
    root = ElementTree.fromstring(stream.getvalue())
    for element in root.iter():
        # Inside HTML, SVG needs no namespaces.
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: text for key, text in element.attrib.items()}
        if element.tag == "g" and (found := by_id.get(element.attrib.pop("id", ""))):
            element.attrib |= marks[found]
            if isinstance(found, Line2D) and "data-curve" in marks[found]:
                element.attrib |= _points(found, figure)
    root[:] = [child for child in root if child.tag != "metadata"]
    root.set("width", f"{figure.get_figwidth() * PIXELS_PER_INCH:.0f}")
    del root.attrib["height"]
    return ElementTree.tostring(root, encoding="unicode")
