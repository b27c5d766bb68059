"""The one way in for the command line: from the options and the data to the chosen fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from invcov._data.moments import Moments, Observations
from invcov._selection.ebic import Ebic
from invcov._selection.edge_count import with_edges
from invcov._selection.models import Fit, SparseModel
from invcov._selection.search import Candidate, Criterion, Grid, Selection, select
from invcov.solvers.linalg.arrays import Sparse

GRIDS = {"ebic": Grid(), "stars": Grid(refinements=2), "cv": Grid(per_decade=4, refinements=3)}
CRITERIA = {
    "ebic": "EBIC",
    "cv": "cross-validation",
    "stars": "StARS",
    "edges": "the number of edges",
}


@dataclass(frozen=True)
class PenaltyOptions:
    """The options of `invcov fit` that settle the penalty, under their own names."""

    penalty: float | None = None
    edges: int | None = None
    select: str | None = None
    gamma: float = 0.5
    refit: bool | None = None
    folds: int = 5
    subsamples: int = 20
    threshold: float = 0.05
    seed: int = 0
    jobs: int | None = None


@dataclass(frozen=True)
class Choice:
    """`record` is None if the penalty was given. `frequencies` are StARS's, for each pair."""

    fit: Fit
    record: dict[str, Any] | None = None
    notes: list[str] = field(default_factory=list)
    frequencies: Sparse | None = None


def choose(
    options: PenaltyOptions,
    model: SparseModel,
    moments: Moments,
    observations: Observations | None = None,
    report: Callable[[Candidate], Any] = lambda candidate: None,
) -> Choice:
    """Fit at the penalty given, or find one. Cross-validation and StARS need `observations`."""
    if options.penalty is not None:
        return Choice(model.fit(moments, options.penalty))
    if options.edges is not None:
        selection = with_edges(options.edges, model, moments, report)
        return Choice(selection.fit, _record(selection, False), _warnings(selection))
    criterion = _criterion(options, model, moments, observations)
    selection = select(criterion, model, moments, GRIDS[criterion.name], report)
    notes = _warnings(selection)
    if not selection.fit.edges:
        gentler = "--gamma 0, --select cv" if criterion.name == "ebic" else "--select ebic"
        notes.append(f"the best graph is empty. For a denser one try {gentler} or a --penalty")
    record = _record(selection, isinstance(criterion, Ebic) and criterion.refit)
    frequencies = getattr(criterion, "frequencies", lambda penalty: None)(selection.fit.penalty)
    return Choice(selection.fit, record, notes, frequencies)


def _criterion(
    options: PenaltyOptions, model: SparseModel, moments: Moments, observations: Observations | None
) -> Criterion:
    if observations is None or options.select in (None, "ebic"):
        return Ebic(model, moments, options.gamma, options.refit)
    # These two bring in joblib, which the default need not wait for.
    from invcov._selection.cross_validation import CrossValidation, shuffled_splits
    from invcov._selection.stars import Stars, drawn_subsamples

    count = len(observations.values)
    if options.select == "cv":
        splits = shuffled_splits(count, options.folds, options.seed)
        return CrossValidation(model, observations, moments, splits, options.jobs)
    generator = np.random.default_rng(options.seed)
    subsamples = drawn_subsamples(count, options.subsamples, None, generator)
    return Stars(model, observations, moments, subsamples, options.threshold, options.jobs)


def _warnings(selection: Selection) -> list[str]:
    return [f"warning: {message}" for message in selection.warnings]


def _record(selection: Selection, refit: bool) -> dict[str, Any]:
    return {
        "criterion": selection.criterion,
        "refit": refit,
        "scores": [
            {
                "penalty": candidate.penalty,
                "score": finite(candidate.score),
                "edges": finite(candidate.edges),
                "status": candidate.status,
            }
            for candidate in selection.candidates
        ],
    }


def finite(value: float) -> float | None:
    """JSON has neither NaN nor infinity."""
    return float(value) if math.isfinite(value) else None
