import itertools
import shutil
from pathlib import Path

import pytest
from chromium import browser, open_page  # noqa: F401

from invcov.figures.results import Results

RELEASED = Path(__file__).parents[1] / "release" / "stored" / "8cf770d" / "results" / "smoke"


@pytest.fixture
def released(tmp_path):
    """A copy of a results folder that the first release wrote."""
    return shutil.copytree(RELEASED, tmp_path / "released")


@pytest.fixture
def study():
    """quic takes p / 100 seconds times 1, 2 and 4 in its three replicates. The other method
    takes ten times as long, and runs out of time at p = 200 and the smaller share."""
    runs, traces = [], []
    grid = itertools.product((100, 200), (0.5, 0.1), ("quic", "<b>$own$"), range(3))
    for number, (p, share, label, replicate) in enumerate(grid):
        seconds = p / 100 * 2**replicate * (1 if label == "quic" else 10)
        failed = label != "quic" and (p, share) == (200, 0.1)
        about = {"experiment": "mine", "run": str(number), "problem": f"chain {p}", "p": p}
        about |= {"family": "chain", "share": share, "penalty": share * (1 + replicate / 10)}
        about |= {"method": label, "label": label, "replicate": replicate, "accuracy": 1e-6}
        runs.append(
            about
            | {"status": "time_limit" if failed else "converged", "time_limit": 100}
            | {"seconds": 100 if failed else seconds, "error": 1e-2 if failed else 1e-7}
            | {"edges": 50 / share, "true_edges": 100, "true_positives": 80 if share > 0.3 else 100}
        )
        traces += [
            about | {"iteration": k, "seconds": seconds * k / 2, "error": error}
            for k, error in ((1, 0.1), (2, runs[-1]["error"]))
        ]
    return Results.from_rows("quick", runs, traces)
