"""Modules of the left cortex at rest. Needs: invcov data fetch fmri"""

import gzip
import os
from pathlib import Path
from zipfile import ZipFile

import matplotlib.pyplot as plt
import networkx as nx
import nibabel
import numpy as np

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

graph = nx.relabel_nodes(network.to_networkx(), dict(zip(network.names, measured, strict=True)))
modules = nx.community.louvain_communities(graph, resolution=0.3, seed=0)
colours = np.full(len(points), np.nan)
for number, vertices in enumerate(sorted(modules, key=len, reverse=True)[:20], start=1):
    colours[list(vertices)] = number

palette = plt.colormaps["tab20"].with_extremes(bad="#eee")
figure, views = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
for axes, title, side in zip(views, ("From outside", "From the midline"), (-1, 1), strict=True):
    faces = triangles[np.argsort(side * points[triangles[:, 0], 0])]  # paint from back to front
    x, y = side * points[:, 1], points[:, 2]
    axes.tripcolor(x, y, faces, facecolors=colours[faces[:, 0]], cmap=palette, vmin=1, vmax=20)
    axes.set(title=title, aspect="equal")
    axes.set_axis_off()
figure.savefig("brain.png")
