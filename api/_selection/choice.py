"""The way in for `fit`: from the options and the data to the chosen fit."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from invcov._data.groups import GroupedMoments
from invcov._data.moments import Moments, Observations
from invcov._messages import Message, Notes
from invcov._models import Fit, Model
from invcov._options import PenaltyOptions
from invcov._selection.ebic import Ebic
from invcov._selection.edge_count import with_edges
from invcov._selection.search import Candidate, Criterion, Selection, select
from invcov._selection.weights import Refit, refit_of
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Sparse

CRITERIA = {
    "ebic": "EBIC",
    "cv": "cross-validation",
    "stars": "StARS",
    "edges": "the number of edges",
}
# A difference of deviances of this size varies between draws by about a fifth of itself.
CLEARLY_WORSE, HEADROOM = 100, 1.8  # the latter is three steps of the grid
EMPTY = (
    "the best graph by {criterion} is empty. To see the strongest candidates, which may be noise, "
    "pass {--edges:{count}}"
)


@dataclass(frozen=True)
class Choice:
    """`record` is None if the penalty was given. `frequencies` are StARS's, for each pair.

    If there is a `refit`, `fit` is its result. `model` is the variant that was fitted.
    """

    model: Model
    fit: Fit
    record: dict[str, Any] | None = None
    frequencies: Sparse | None = None
    refit: Refit | None = None

    @property
    def ceiling(self) -> float:
        """The penalty above which EBIC was so much worse that no draw of the rows would differ."""
        if self.record is None or self.record["criterion"] != "ebic":
            return math.inf
        scores = [(one["penalty"], one["score"]) for one in self.record["scores"]]
        if any(score is None for _, score in scores):
            return math.inf
        close = min(score for _, score in scores) + CLEARLY_WORSE
        return HEADROOM * max(penalty for penalty, score in scores if score <= close)


def choose(
    options: PenaltyOptions,
    model: Model,
    moments: Moments,
    observations: Observations | None,
    note: Notes,
    report: Callable[[Candidate], Any] = lambda candidate: None,
    ceiling: float = math.inf,
) -> Choice:
    """Find the graph, and then its weights. Cross-validation and StARS need `observations`.

    A search begins at `ceiling`, which is an earlier `Choice`'s for much the same data.
    """
    choice = _lasso_choice(options, model, moments, observations, note, report, ceiling)
    # These criteria look for the graph, at a penalty that is far too large for its weights.
    seeks_graph = options.penalty is None and options.edges is None and options.select != "cv"
    if options.weights == "lasso" or not (
        model.is_conditional and (options.weights or seeks_graph)
    ):
        return choice
    try:
        refit = refit_of(choice.fit, choice.model, moments)
    except InputError as error:
        note.warning(f"the weights are the lasso's, which are too small, since {error}")
        return choice
    return replace(choice, fit=refit.fit, refit=refit)


def _lasso_choice(
    options: PenaltyOptions,
    model: Model,
    moments: Moments,
    observations: Observations | None,
    note: Notes,
    report: Callable[[Candidate], Any],
    ceiling: float,
) -> Choice:
    if options.penalty is not None:
        return Choice(model, model.fit(moments, options.penalty))
    if options.edges is not None:
        selection = with_edges(options.edges, model, moments, report)
        return Choice(model, selection.fit, _recorded(selection, None, note))
    criteria = (_criterion(options, variant, moments, observations) for variant in model.variants())
    searches = ((one, select(one, replace(one.grid, ceiling=ceiling), report)) for one in criteria)
    criterion, selection = min(searches, key=lambda search: search[1].score)
    record, fit = _recorded(selection, criterion.likelihood, note), selection.fit
    if not fit.edges and (pairs := model.allowed_pairs(moments)) and model.largest_penalty(moments):
        # Other criteria can give thousands of edges where this gives none, so name a count.
        count = min(pairs, max(moments.size // 10, 1))
        note(Message(EMPTY, criterion=CRITERIA[criterion.name], count=count))
    return Choice(criterion.model, fit, record, criterion.frequencies(fit.penalty))


def _criterion(
    options: PenaltyOptions, model: Model, moments: Moments, observations: Observations | None
) -> Criterion:
    if isinstance(moments, GroupedMoments):
        from invcov._selection.joint_ebic import JointEbic  # with SciPy's special functions

        return JointEbic(model, moments, options.gamma)
    if observations is None or options.select in (None, "ebic"):
        return Ebic(model, moments, options.gamma, options.refit)
    # These two bring in joblib, which the default need not wait for.
    from invcov._selection.cross_validation import CrossValidation, splits_of
    from invcov._selection.stars import Stars, drawn_runs, drawn_subsamples

    if options.select == "cv":
        splits = splits_of(observations, options.folds, options.seed)
        return CrossValidation(model, observations, moments, splits, options.jobs)
    count, generator = len(observations.values), np.random.default_rng(options.seed)
    if observations.serial is None:
        subsamples = drawn_subsamples(count, options.subsamples, None, generator)
    else:
        subsamples = drawn_runs(count, options.subsamples, observations.serial, generator)
    return Stars(model, observations, moments, subsamples, options.threshold, options.jobs)


def _recorded(selection: Selection, likelihood: str | None, note: Notes) -> dict[str, Any]:
    """The record's entry. The warnings go to `note`."""
    for message in selection.warnings:
        note.warning(message)
    return {
        "criterion": selection.criterion,
        "refit": likelihood == "refitted",
        "likelihood": likelihood,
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
