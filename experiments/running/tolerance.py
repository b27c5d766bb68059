"""The search for the loosest tolerance, among powers of ten, whose answer the judge accepts."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

LOOSEST, TIGHTEST = 1, -12  # exponents of ten: no solver needs less, or can do more, in doubles
RAISES_ALLOWED = 3  # a solver may raise at a loose tolerance and work at a tighter one
SETTLED_FROM = -7  # from here on, three answers with one error show that no better will come
Trial = dict[str, Any]


@dataclass(frozen=True)
class ToleranceSearch:
    """`trial` calls the solver at a tolerance. It returns the judged relative `error`, a
    `message` if the solver raised, and whatever else the caller wants back.
    """

    trial: Callable[[float], Trial]
    accuracy: float

    def passes(self, trial: Trial) -> bool:
        return trial["error"] <= self.accuracy

    def loosest(self, first: float, may_loosen: bool = True) -> Trial:
        """The loosest trial that passes, or else the last, with its `tolerance`."""
        exponent = round(math.log10(first))
        trials = [self._at(exponent)]
        while may_loosen and self.passes(trials[-1]) and exponent < LOOSEST:
            if not self.passes(looser := self._at(exponent := exponent + 1)):
                break
            trials.append(looser)
        while not self.passes(trials[-1]) and exponent > TIGHTEST:
            errors = [trial["error"] for trial in trials[-3:]]
            alike = len(errors) == 3 and max(errors) <= 1.001 * min(errors)
            raises = sum("message" in trial for trial in trials)
            if (alike and exponent <= SETTLED_FROM) or raises >= RAISES_ALLOWED:
                break
            trials.append(self._at(exponent := exponent - 1))
        return trials[-1]

    def _at(self, exponent: int) -> Trial:
        return {"tolerance": 10.0**exponent, **self.trial(10.0**exponent)}
