"""Paths over falling penalties."""

import numpy as np

import invcov
from benchmarks.catalogue import require
from benchmarks.timing import Timed


class Path(Timed):
    params = (("auto", "quic", "glasso"),)
    param_names = ("method",)

    def setup(self, method: str) -> None:
        self.S = require("invcov.generators.quic", "random_graph")(300).covariance()

    def solved(self, method: str) -> "list[invcov.Result]":
        return invcov.path(self.S, np.geomspace(0.4, 0.12, 10), method=method)

    def time_path(self, method: str) -> None:
        self.solved(method)

    def peakmem_path(self, method: str) -> None:
        self.solved(method)

    def track_iterations(self, method: str) -> int:
        return sum(result.iterations for result in self.solved(method))

    track_iterations.unit = "iterations"  # type: ignore[attr-defined]


class CorrelatedPath(Timed):
    """Twenty penalties on a factor model, which takes as many sweeps as gene expression does."""

    params = (("warm", "cold"),)
    param_names = ("start",)

    def setup(self, start: str) -> None:
        self.S = require("invcov.generators.shapes", "factors")(400).covariance(standardize=True)
        self.penalties = np.geomspace(0.9, 0.15, 20)

    def time_path(self, start: str) -> None:
        if start == "warm":
            invcov.path(self.S, self.penalties)
        else:
            for penalty in self.penalties:
                invcov.solve(self.S, penalty)
