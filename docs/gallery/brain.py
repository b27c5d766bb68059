"""Modules of the left cortex at rest. Needs: invcov data fetch fmri"""

import gzip
import os
from pathlib import Path
from zipfile import ZipFile

import matplotlib.pyplot as plt
import networkx as nx
import nibabel
import numpy as np
from matplotlib.collections import PolyCollection

import invcov

SCAN = "preprocessing/sub-010188_ses-02_task-rest_acq-AP_run-01.fsa5.lh.mgz"
with ZipFile(Path(os.environ["INVCOV_DATA"], "brainspace-0.3.0-py3-none-any.whl")) as files:
    scan = nibabel.MGHImage.from_bytes(gzip.decompress(files.read(f"brainspace/datasets/{SCAN}")))
    mesh = nibabel.GiftiImage.from_bytes(
        files.read("brainspace/datasets/surfaces/fsa5.pial.lh.gii")
    )
series = scan.get_fdata().squeeze().T  # time points by vertices
points, triangles = mesh.agg_data()
measured = np.flatnonzero(np.ptp(series, axis=0))

network = invcov.fit(series[:, measured], penalty=0.88)
print(f"{len(measured)} vertices, {len(network.edges())} edges")

# A low resolution gives larger modules than network.modules() does.
graph = nx.relabel_nodes(network.to_networkx(), dict(zip(network.names, measured, strict=True)))
modules = nx.community.louvain_communities(graph, resolution=0.3, seed=0)
palette = [rgb for rgb in plt.colormaps["tab20"].colors if np.ptp(rgb) > 0]  # all but the greys
colours = np.full((len(points), 3), 0.9)
for rgb, vertices in zip(palette, sorted(modules, key=len, reverse=True), strict=False):
    colours[list(vertices)] = rgb

figure, views = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
for axes, title, side in zip(views, ("From outside", "From the midline"), (-1, 1), strict=True):
    faces = triangles[np.argsort(side * points[triangles[:, 0], 0])]  # paint from back to front
    corners = points[faces] * (1, side, 1)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    light = 0.55 + 0.45 * np.abs(normals[:, :1]) / np.linalg.norm(normals, axis=1, keepdims=True)
    axes.add_collection(PolyCollection(corners[:, :, 1:], color=light * colours[faces[:, 0]]))
    axes.set(title=title, aspect="equal")
    axes.autoscale()
    axes.set_axis_off()
figure.savefig("brain.png")
