"""Finding the components of |S| > penalty, at a penalty that leaves little else to do."""

import invcov
from benchmarks.catalogue import require
from benchmarks.timing import Timed


class Screening(Timed):
    params = (("matrix", "samples"),)
    param_names = ("source",)

    def setup(self, source: str) -> None:
        draw = require("invcov.generators.quic", "chain")(3000, 100)
        if source == "matrix":
            self.data = draw.covariance(standardize=True)
        else:
            self.data = invcov.Samples(draw.samples, standardize=True)

    def time_solve(self, source: str) -> None:
        invcov.solve(self.data, 0.6)

    def peakmem_solve(self, source: str) -> None:
        invcov.solve(self.data, 0.6)


class Standardize(Timed):
    def setup(self) -> None:
        self.table = require("invcov.generators.quic", "chain")(20_000, 100).samples

    def time_standardize(self) -> None:
        invcov.Samples(self.table, standardize=True)
