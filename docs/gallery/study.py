"""How many observations does it take to find a graph? Needs the workflow extra."""

import subprocess
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

config = Path(__file__).with_name("study.yaml")
subprocess.run(["invcov", "reproduce", "recovery", "--config", config], check=True)

runs = pd.read_csv("results/quick/runs.csv").query("experiment == 'recovery'")
runs["found"] = runs["true_positives"] / runs["true_edges"]
runs["false"] = runs["edges"] - runs["true_positives"]

figure, axes = plt.subplots(figsize=(7, 4.2), layout="constrained")
for problem, rows in runs.groupby("problem", sort=False):
    axes.plot(rows["false"], rows["found"], marker="o", label=problem)
axes.set_xscale("symlog")
axes.set(xlabel="false edges", ylabel="share of the true edges found", xlim=(-0.2, None))
axes.legend()
figure.savefig("study.png")
