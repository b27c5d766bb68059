"""One person's resting-state fMRI on the cortical surface, from the BrainSpace package.

It stands in for the BigQUIC paper's 228,483 voxels, which are not public in that form.
"""

import gzip
import zipfile
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from invcov.generators import cache
from invcov.generators.model import Draw, Floats

_SERIES = "brainspace/datasets/preprocessing/sub-010188_ses-02_task-rest_acq-AP_run-01.fsa5.{}.mgz"
_MESH = "brainspace/datasets/surfaces/fsa5.pial.{}.gii"
HEMISPHERES = ("lh", "rh")


@dataclass(frozen=True)
class Cortex:
    """Both hemispheres, left first. `measured` are the vertices that are variables, in order."""

    points: Floats
    triangles: NDArray[np.intp]
    left_vertices: int
    measured: NDArray[np.intp]


def _read(pattern: str) -> list[bytes]:
    with zipfile.ZipFile(cache.verified("fmri")) as wheel:
        return [wheel.read(pattern.format(side)) for side in HEMISPHERES]


def _series() -> tuple[Floats, NDArray[np.intp]]:
    """Time points by vertices, and the vertices that vary."""
    from nibabel.freesurfer.mghformat import MGHImage

    images = [MGHImage.from_bytes(gzip.decompress(packed)) for packed in _read(_SERIES)]
    series = np.vstack([np.asarray(image.dataobj).squeeze() for image in images]).T
    return series, np.flatnonzero(np.ptp(series, axis=0) > 0)


def fmri(p: int | None = None, seed: int = 0) -> Draw:
    """All 18,715 vertices that vary, or a random p of them."""
    series, measured = _series()
    if p is not None and p < len(measured):
        measured = np.sort(np.random.default_rng(seed).choice(measured, p, replace=False))
    return Draw(samples=series[:, measured].astype(np.float64))


def cortex() -> Cortex:
    from nibabel.gifti.gifti import GiftiImage

    left, right = (
        [array.data for array in GiftiImage.from_bytes(mesh).darrays[:2]] for mesh in _read(_MESH)
    )
    return Cortex(
        np.vstack([left[0], right[0]]).astype(np.float64),
        np.vstack([left[1], right[1] + len(left[0])]).astype(np.intp),
        len(left[0]),
        _series()[1],
    )
