"""Graphs with a shape: lattices and hubs, whose solutions are sparse, and smooth fields."""

import numpy as np
from scipy.ndimage import gaussian_filter

import invcov
from benchmarks.base import Counted, unit
from benchmarks.catalogue import require


class Shapes(Counted):
    """A thousand variables. The penalties leave about 4 and 29 neighbours for each."""

    params = (("grid", "hubs"), ("sparse", "denser"))
    param_names = ("shape", "solution")

    def setup(self, shape: str, solution: str) -> None:
        self.S = require("invcov.generators.shapes", shape)(1000).covariance(standardize=True)
        self.penalty = {"grid": 0.3, "hubs": 0.15}[shape] if solution == "sparse" else 0.1

    def call(self) -> "invcov.Result":
        return invcov.solve(self.S, self.penalty, penalize_diagonal=True, tol=1e-6)


class SmoothField(Counted):
    """Blurred noise on 30 by 50 points, at the default settings. The sweeps creep on these."""

    params = ((2.5, 5.0),)
    param_names = ("width",)

    def setup(self, width: float) -> None:
        generator = np.random.default_rng(0)
        maps = gaussian_filter(generator.standard_normal((400, 30, 50)), (0, width, width))
        rows = maps.reshape(400, -1) / maps.std() + 0.3 * generator.standard_normal((400, 1500))
        self.S = np.corrcoef(rows.T)

    def call(self) -> "invcov.Result":
        return invcov.solve(self.S, 0.55)

    @unit("iterations")
    def track_iterations(self, width: float) -> int:
        return int(self.outcome().result.iterations)
