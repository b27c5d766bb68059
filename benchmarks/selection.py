"""From a table of observations to a chosen network."""

import warnings

from benchmarks.catalogue import require
from benchmarks.timing import Timed

OBSERVATIONS = {"tall": 400, "wide": 60}  # of 150 variables


class ChoosePenalty(Timed):
    params = (("EBIC", "CV", "StARS"), tuple(OBSERVATIONS))
    param_names = ("selector", "shape")

    def setup(self, selector: str, shape: str) -> None:
        self.estimator = require("invcov", f"GraphicalLasso{selector}")
        self.table = require("invcov.generators.quic", "chain")(150, OBSERVATIONS[shape]).samples

    def time_fit(self, selector: str, shape: str) -> None:
        with warnings.catch_warnings(action="ignore"):
            self.estimator().fit(self.table)

    def peakmem_fit(self, selector: str, shape: str) -> None:
        self.time_fit(selector, shape)
