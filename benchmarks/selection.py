"""From a table of observations to a chosen network."""

import warnings

import numpy as np

from benchmarks.catalogue import require
from benchmarks.timing import Timed

OBSERVATIONS = {"tall": 400, "wide": 60}  # of 150 variables


class ChoosePenalty(Timed):
    params = (("EBIC", "CV", "StARS"), tuple(OBSERVATIONS))
    param_names = ("selector", "shape")

    def setup(self, selector: str, shape: str) -> None:
        self.estimator = require("invcov", f"GraphicalLasso{selector}")
        self.table = require("invcov.generators.quic", "chain")(150, OBSERVATIONS[shape]).samples
        with warnings.catch_warnings(action="ignore"):
            precision = self.estimator().fit(self.table).precision_
        if np.count_nonzero(precision) == len(precision):
            raise NotImplementedError("this commit finds no edge, so its time is not comparable")

    def time_fit(self, selector: str, shape: str) -> None:
        with warnings.catch_warnings(action="ignore"):
            self.estimator().fit(self.table)

    def peakmem_fit(self, selector: str, shape: str) -> None:
        self.time_fit(selector, shape)
