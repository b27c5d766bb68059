"""Edges that bend around the variables in their way."""

import itertools
import math

import numpy as np

from invcov.solvers.linalg.arrays import Floats

CELL = 2.0  # the side of a cell in the map of obstacles, in the picture's units
CURVE_SAMPLES = 96
# The sideways shifts of a cubic curve's two inner control points, as shares of its length.
# Arcs come before S-shapes of the same size, and the straight line first of all.
SHIFTS = (0.0, *(sign * size for size in (0.06, 0.12, 0.19, 0.27, 0.36, 0.5) for sign in (1, -1)))
BENDS = sorted(
    itertools.product(SHIFTS, repeat=2),
    key=lambda bend: abs(bend[0]) + abs(bend[1]) + abs(bend[0] - bend[1]),
)
MOST_TRIALS = 150_000  # curves tested, beyond the straight ones: about a second


def routes(points: Floats, radii: Floats, ends: np.ndarray, margin: float) -> Floats:
    """For each edge, the four control points of a Bézier curve between its variables' rims.

    The curve is the least bent that stays `margin` away from all other variables. An edge for
    which none is found is straight.
    """
    curves = _curves(points, radii, ends, (0, 0))
    if not len(ends):
        return curves
    corner = points.min(axis=0) - radii.max() - margin - 2 * CELL
    owners = _obstacles(points - corner, radii + margin)
    lengths = np.linalg.norm(curves[:, 3] - curves[:, 0], axis=1)
    # The samples of a longer edge could step over a variable.
    blocked = np.flatnonzero(lengths < CURVE_SAMPLES * (radii.min() + margin))
    trials = -len(blocked)
    for bend in BENDS:
        tried = _curves(points, radii, ends[blocked], bend)
        cells = np.clip((along(tried) - corner) / CELL, 0, np.array(owners.shape) - 1).astype(int)
        met = owners[cells[..., 0], cells[..., 1]]
        clear = ((met < 0) | (met == ends[blocked, :1]) | (met == ends[blocked, 1:])).all(axis=1)
        curves[blocked[clear]] = tried[clear]
        trials, blocked = trials + len(blocked), blocked[~clear]
        if not len(blocked) or trials > MOST_TRIALS:
            break
    return curves


def along(curves: Floats) -> Floats:
    """Points along each curve."""
    t = np.linspace(0, 1, CURVE_SAMPLES)[:, None]
    return np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]) @ curves


def _curves(points: Floats, radii: Floats, ends: np.ndarray, bend: tuple[float, ...]) -> Floats:
    start, end = points[ends[:, 0]], points[ends[:, 1]]
    chord = end - start
    sideways = chord[:, ::-1] * (1, -1)
    leaving, arriving = chord / 3 + bend[0] * sideways, -chord / 3 + bend[1] * sideways

    def to_rim(direction: Floats, variables: np.ndarray) -> Floats:
        return direction * (radii[variables] / np.linalg.norm(direction, axis=1))[:, None]

    first, last = start + to_rim(leaving, ends[:, 0]), end + to_rim(arriving, ends[:, 1])
    inner = np.linalg.norm(last - first, axis=1) / np.linalg.norm(chord, axis=1)
    return np.stack(
        [first, first + inner[:, None] * leaving, last + inner[:, None] * arriving, last], axis=1
    )


def _obstacles(points: Floats, radii: Floats) -> np.ndarray:
    """A grid that holds the variable covering each cell, or -1. Its border is free."""
    reach = int(radii.max() / CELL) + 1
    centres = (points / CELL).astype(int)
    owners = np.full(centres.max(axis=0) + reach + 2, -1, dtype=np.int32)
    for step in itertools.product(range(-reach, reach + 1), repeat=2):
        covering = np.flatnonzero(CELL * math.hypot(*step) <= radii)
        owners[tuple((centres[covering] + step).T)] = covering
    return owners
