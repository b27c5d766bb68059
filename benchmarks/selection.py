"""From a table of observations to a chosen network."""

import warnings
from typing import Any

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
        precision = self._fitted().precision_
        if np.count_nonzero(precision) == len(precision):
            raise NotImplementedError("this commit finds no edge, so its time is not comparable")

    def _fitted(self) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return self.estimator().fit(self.table)

    def time_fit(self, selector: str, shape: str) -> None:
        self._fitted()

    def peakmem_fit(self, selector: str, shape: str) -> None:
        self.time_fit(selector, shape)
