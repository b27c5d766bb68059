"""Smooth scans of a box of voxels: a stand-in, at its real size, for the BigQUIC paper's fMRI."""

import math

import numpy as np
from scipy.ndimage import gaussian_filter

from invcov.generators.model import Draw, Floats

SMOOTHING = 1.5  # voxels
NETWORKS, NETWORK_SMOOTHING, NETWORK_WEIGHT = 15, 5.0, 0.5
NOISE = 0.25
LEAST_SIDE = 20  # a smaller box is cut from this one, since a network would be constant in it


def volume(p: int, n: int = 518, seed: int = 0) -> Draw:
    """n scans of the first p voxels of the smallest near-cubic box that holds them.

    A scan is smooth noise of variance 1, plus 15 wide networks with random weights, plus white
    noise. Standardised, with the diagonal penalised, the penalty 0.68 gives a mean degree of 20.
    """
    rng = np.random.default_rng(seed)
    side = max(round(p ** (1 / 3)), 1)
    shape = (math.ceil(p / side**2), side, side)
    maps = np.stack([_smooth(shape, NETWORK_SMOOTHING, rng)[:p] for _ in range(NETWORKS)])
    samples = rng.normal(0, NETWORK_WEIGHT, (n, NETWORKS)) @ np.maximum(maps - 1, 0)
    for scan in samples:
        scan += _smooth(shape, SMOOTHING, rng)[:p] + rng.normal(0, NOISE, p)
    return Draw(samples=samples)


def _smooth(shape: tuple[int, ...], deviation: float, rng: np.random.Generator) -> Floats:
    field = gaussian_filter(rng.standard_normal(np.maximum(shape, LEAST_SIDE)), deviation)
    return np.asarray(field[: shape[0], : shape[1], : shape[2]].ravel() / field.std())
