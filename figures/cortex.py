"""Values at the vertices of a cortical surface, seen from the side."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

# Title, whether it is the left hemisphere, and the side of x from which it is seen.
VIEWS = [
    ("left lateral", True, -1),
    ("left medial", True, 1),
    ("right medial", False, -1),
    ("right lateral", False, 1),
]
UNMEASURED = (0.85, 0.85, 0.85, 1.0)


def draw_surface(axes: Axes, surface: Any, colours: Any, left: bool, side: int) -> None:
    """Paint one hemisphere's triangles from back to front, darker where they turn away.

    `surface` has the fields of a row of `brain_network`; `colours` are RGBA by variable.
    """
    points, triangles = np.array(surface["points"]), np.array(surface["triangles"])
    by_vertex = np.tile(UNMEASURED, (len(points), 1))
    by_vertex[surface["measured"]] = colours
    triangles = triangles[(triangles[:, 0] < surface["left_vertices"]) == left]
    triangles = triangles[np.argsort(side * points[triangles, 0].mean(axis=1))]
    corners = points[triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    facing = np.abs(normals[:, 0]) / np.maximum(np.linalg.norm(normals, axis=1), 1e-12)
    faces = by_vertex[triangles[:, 0], :3] * (0.6 + 0.4 * facing)[:, None]
    outlines = list(corners[:, :, 1:] * [side, 1])
    axes.add_collection(
        PolyCollection(outlines, facecolors=faces, linewidths=0, antialiased=False, rasterized=True)
    )
    axes.autoscale()
    axes.set_aspect("equal")
    axes.set_axis_off()
