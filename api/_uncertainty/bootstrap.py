"""The whole fit, repeated on draws of the rows."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from invcov._data.moments import Moments, Observations
from invcov._messages import Message, Notes
from invcov._models import Model
from invcov._models.model import Edges
from invcov._options import PenaltyOptions
from invcov._selection.choice import choose
from invcov._uncertainty import case_dropping
from invcov._uncertainty.draws import Resampler
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Floats
from invcov.solvers.runtime import memory

INTERVAL_LEVEL = 0.95


@dataclass(frozen=True, eq=False)
class DrawnFit:
    """`weights` are the (partial) correlations at the edges of the fit to the whole data."""

    weights: Floats
    strengths: dict[str, Floats]
    penalty: float
    edges: int
    has_converged: bool


def bootstrap(
    resampler: Resampler,
    model: Model,
    whole: Moments,
    edges: Edges,
    note: Notes,
    ceiling: float,
) -> tuple[dict[str, Floats], dict[str, Any]]:
    """Stability and a percentile interval for each of the `edges`, and the record's entry.

    A draw without the edge counts 0. The entry has the centralities' intervals and stability.
    """
    pairs = edges[:2]
    options, draws = resampler.options, resampler.options.bootstrap or 0
    what = f"keeping {draws:,} draws of {len(pairs[0]):,} edges"
    memory.require(
        16 * draws * (len(pairs[0]) + 3 * whole.size), None, what, "Use fewer draws or fewer edges"
    )
    refit = partial(_drawn_fit, replace(options, jobs=1), model, whole, pairs, ceiling)
    outcomes = list(resampler.map(refit, draws))
    fits = [outcome for outcome in outcomes if isinstance(outcome, DrawnFit)]
    unconverged = sum(not fit.has_converged for fit in fits)
    record: dict[str, Any] = {
        "draws": draws,
        "failed": draws - len(fits),
        "unconverged": unconverged,
        "block": resampler.block,
        "level": INTERVAL_LEVEL,
        "penalty": "chosen in each draw" if options.penalty is None else "fixed",
        "median_penalty": float(np.median([fit.penalty for fit in fits])) if fits else None,
        "median_edges": float(np.median([fit.edges for fit in fits])) if fits else None,
    }
    if reasons := [outcome for outcome in outcomes if not isinstance(outcome, DrawnFit)]:
        loss = (
            f"{len(reasons):,} of {draws:,} bootstrap draws could not be fitted, and are left out"
        )
        note.warning(Message("{loss}. The first: {why}", loss=loss, why=reasons[0]))
    if unconverged:
        note.warning(f"{unconverged:,} of {draws:,} bootstrap fits fell short of tolerance")
    if not fits:
        return {}, record
    weights = np.array([fit.weights for fit in fits])
    stability, strengths = (weights != 0).mean(axis=0), edges.strengths(whole.size)
    low, high = _limits(weights)
    record["centralities"] = {
        name: _limits(np.array([fit.strengths[name] for fit in fits])).tolist()
        for name in strengths
    }
    if draws >= case_dropping.LEAST_FITS:
        subsets = resampler.map_subsets(refit, case_dropping.shares_for(draws))
        parts = [fit.strengths if isinstance(fit, DrawnFit) else None for fit in subsets]
        record["case_dropping"] = case_dropping.stability_of(strengths, parts)
    return {"stability": stability, "low": low, "high": high}, record


def _limits(draws: Floats) -> Floats:
    """Two rows: the ends of each column's interval."""
    tail = (1 - INTERVAL_LEVEL) / 2
    return np.quantile(draws, [tail, 1 - tail], axis=0, overwrite_input=True) + 0.0  # no -0


def _drawn_fit(
    options: PenaltyOptions,
    model: Model,
    whole: Moments,
    pairs: tuple[np.ndarray, np.ndarray],
    ceiling: float,
    observations: Observations,
) -> DrawnFit | str | Message:
    try:
        moments = observations.moments().with_variances_from(whole)
        fit = choose(options, model, moments, observations, Notes(), ceiling=ceiling).fit
    except InputError as error:
        return error.args[0]
    weights = model.edge_weights(fit.estimate, *pairs)
    strengths = model.edges(fit.estimate).strengths(whole.size)
    return DrawnFit(weights, strengths, fit.penalty, fit.edges, fit.result.status == "converged")
