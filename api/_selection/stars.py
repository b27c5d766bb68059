"""The stability approach to regularisation selection (Liu, Roeder and Wasserman 2010)."""

import math
from collections.abc import Iterator, Sequence
from itertools import takewhile
from statistics import fmean
from typing import Any

import numpy as np
from scipy.sparse import triu

from invcov._data.moments import Moments, Observations
from invcov._selection.models import Fit, SparseModel
from invcov._selection.resampling import Subsets, worst_status
from invcov._selection.search import Candidate
from invcov.solvers.engine.settings import check_count, check_number
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Sparse


class Stars:
    """The score is the instability: how often two subsamples disagree about a pair."""

    name = "stars"
    is_smooth = False

    def __init__(
        self,
        model: SparseModel,
        observations: Observations,
        whole: Moments,
        subsamples: Sequence[Any],
        threshold: float,
        jobs: int | None,
    ) -> None:
        check_number("threshold", threshold, 0, 0.5)
        self._threshold = threshold
        self._pairs = max(whole.size * (whole.size - 1) / 2, 1)
        subsets = [observations.moments(rows).with_variances_from(whole) for rows in subsamples]
        self._subsets = Subsets(model, subsets, jobs)

    def candidates(self, penalties: Sequence[float]) -> Iterator[Candidate]:
        for penalty, fits in self._subsets.fits(penalties):
            if isinstance(fits, InputError):
                yield Candidate.failed(penalty, fits)
                continue
            share = triu(self.frequencies(penalty), 1).data
            instability = float((2 * share * (1 - share)).sum() / self._pairs)
            yield Candidate(
                penalty, instability, fmean(fit.edges for fit in fits), worst_status(fits)
            )

    def frequencies(self, penalty: float) -> Sparse:
        """The share of the subsamples that have each edge, at a penalty that has been scored."""
        fits = self._subsets.nearest(penalty)
        votes: Any = sum((fit.matrix != 0).astype(np.int32) for fit in fits if fit)
        return votes / len(fits)

    def has_turned(self, candidates: list[Candidate]) -> bool:
        return candidates[-1].score > self._threshold or candidates[-1].edges == self._pairs

    def best(self, candidates: list[Candidate]) -> Candidate:
        """The last penalty before the instability first passes the threshold."""
        stable = list(takewhile(lambda candidate: candidate.score <= self._threshold, candidates))
        return stable[-1] if stable else candidates[0]

    def start_for(self, penalty: float) -> Fit | None:
        return next(iter(self._subsets.nearest(penalty)), None)


def drawn_subsamples(count: int, number: int, size: int | None, generator: Any) -> list[Any]:
    check_count("the number of subsamples", number, 2)
    if size is None:
        size = int(min(10 * math.sqrt(count), 0.8 * count))
    else:
        check_count("subsample_size", size, 2)
    if not 2 <= size < count:
        raise InputError(f"cannot draw different subsamples of {size} from {count} samples")
    return [np.sort(generator.permutation(count)[:size]) for _ in range(number)]
