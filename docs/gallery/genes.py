"""A network of 1,255 genes from 72 patients. Needs: invcov data fetch leukemia"""

import os
from pathlib import Path

import pandas as pd
from scipy.io import loadmat

import invcov

expression = loadmat(Path(os.environ["INVCOV_DATA"], "Leukemia.mat"))["X"]
genes = pd.DataFrame(expression).rename(columns=lambda column: f"gene {column + 1}")

# With so few patients the whole network is too tangled to draw, so ask for its strongest part.
network = invcov.fit(genes, rank=True, edges=1000)
print(f"penalty {network.record['penalty']:.3f}, {len(network.edges())} edges")

network.plot().figure.savefig("genes.png")
