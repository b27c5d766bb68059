"""Our own claims for the default estimator, and the rules that test them."""

import math
from typing import NamedTuple

import pandas as pd

from invcov.experiments.claim import VALUES, Claims, Finding
from invcov.experiments.ours.selection import BEST, DEFAULT, LASSO, NOISE, PLAIN_GRAPHS
from invcov.experiments.ours.selection.exhibits import (
    DRAW,
    NOISE_EDGES,
    mean_of_problems,
    scored_draws,
    slopes,
    summary,
)
from invcov.experiments.peers.selection import OURS, SELECTORS
from invcov.figures.results import Results

PEERS = [name for name, selector in SELECTORS.items() if selector.package != OURS]
WEIGHING_PEERS = [name for name in PEERS if name != "huge-ric"]  # which gives only a graph
MOST_EDGES = 0.9  # it divides the report of the slopes, and not their verdict
NO_DEFAULT = Finding(None, "needs the default and the best penalty, on graphs and on noise")
CLAIMS = Claims("Selection", evidence=VALUES, is_ours=True)


class Match(NamedTuple):
    """The means of the default and of a rival, and the standard error of their difference."""

    ours: float
    theirs: float
    error: float


def _match(rows: pd.DataFrame, column: str, rival: str) -> Match | None:
    """On the draws that both answered."""
    ours, theirs = (rows.loc[rows["label"] == name, [*DRAW, column]] for name in (DEFAULT, rival))
    pairs = ours.merge(theirs, on=DRAW, suffixes=("", "_theirs")).dropna()
    if pairs.empty:
        return None
    one, other = pairs[column], pairs[f"{column}_theirs"]
    means = (mean_of_problems(pairs, values)[0] for values in (one, other))
    return Match(next(means), next(means), mean_of_problems(pairs, one - other)[1])


def _ahead(rows: pd.DataFrame, column: str, sign: int, peers: list[str]) -> Finding:
    """`sign` is 1 where more is better, and -1 where less is."""
    matches = {name: found for name in peers if (found := _match(rows, column, name))}
    if not matches:
        return Finding(None, "needs a peer")
    leads = {name: sign * (one.ours - one.theirs) for name, one in matches.items()}
    ours, theirs, error = matches[closest := min(leads, key=leads.__getitem__)]
    measured = f"{ours:.3f}, against {theirs:.3f} for {closest}, the best of {len(leads)} peers"
    measured += "" if math.isnan(error) else f"; the difference has a standard error of {error:.2g}"
    if any(leads[name] <= 0 and not -leads[name] < 2 * matches[name].error for name in leads):
        return Finding(False, measured)
    if len(leads) < len(peers):
        return Finding(None, measured)
    if any(math.isnan(match.error) for match in matches.values()):
        return Finding(None, measured, "a peer has one draw of some problem, so no standard error")
    if any(leads[name] < 2 * matches[name].error for name in leads):
        return Finding(None, measured, "the difference is within two standard errors")
    return Finding(True, measured)


def _of_default(results: Results, column: str) -> float | None:
    values = summary(results).reindex([DEFAULT], columns=[column]).dropna()
    return None if values.empty else float(values.to_numpy().item())


@CLAIMS.add("", "The default is near the best penalty", "our goal: 0.85 of its F1")
def near_the_best(results: Results) -> Finding:
    """On chains, hubs, grids and random graphs, the default's mean F1 is at least 0.85 of that of
    the best penalty for each draw."""
    if (share := _of_default(results, "share of best")) is None:
        return NO_DEFAULT
    measured, table = f"{share:.3f} of the best penalty's mean F1", summary(results)
    if table["draws"][BEST] < table["draws"][DEFAULT]:
        return Finding(None, measured, "the best penalty has fewer draws than the default")
    return Finding(share >= 0.85, measured)


@CLAIMS.add("", "The default beats every peer", "our goal: the highest mean F1")
def above_the_peers(results: Results) -> Finding:
    """On chains, hubs, grids and random graphs, the default's mean F1 is above each peer's by two
    standard errors, on the draws that the peer finished. To hold, all five peers must have run."""
    rows = scored_draws(results)
    return _ahead(rows[rows["graph"].isin(PLAIN_GRAPHS)], "f1", 1, PEERS)


@CLAIMS.add("", "The default finds little in noise", "our goal: under 1 edge in 100")
def quiet_in_noise(results: Results) -> Finding:
    """On independent variables, the default keeps a mean of under one edge for every 100."""
    if (edges := _of_default(results, NOISE_EDGES)) is None:
        return NO_DEFAULT
    return Finding(edges < 1, f"{edges:.2g} {NOISE_EDGES}")


@CLAIMS.add("", "The default loses less than every peer", "our goal: the least mean loss")
def below_the_peers(results: Results) -> Finding:
    """Over every problem that has edges, the default's mean Kullback-Leibler loss is below each
    peer's by two standard errors, on the draws that the peer finished. To hold, all four peers
    that give a matrix must have run."""
    rows = scored_draws(results)
    return _ahead(rows[rows["graph"] != NOISE], "kl", -1, WEIGHING_PEERS)


@CLAIMS.add("", "Refitting the weights costs no edges", "our goal: no lower F1")
def as_good_a_graph(results: Results) -> Finding:
    """Over every problem that has edges, the default's mean F1 is no lower, to three decimals,
    than with the lasso's own weights."""
    if (match := _match(scored_draws(results), "f1", LASSO)) is None:
        return Finding(None, "needs the default with both kinds of weights")
    measured = f"{match.ours:.3f}, against {match.theirs:.3f} with the lasso's weights"
    return Finding(round(match.ours, 3) >= round(match.theirs, 3), measured)


@CLAIMS.add("", "The default's weights have their true size", "our goal: a slope within 0.1 of 1")
def of_true_size(results: Results) -> Finding:
    """On each chain, grid and set of hubs, the mean slope of the default's partial correlations on
    the true ones is within 0.1 of 1. An edge that is missed counts as 0."""
    if (means := slopes(results)).empty:
        return Finding(None, "needs the default's weights")
    is_tall, is_found = means["n"] > means["p"], means["found"] >= MOST_EDGES
    cases = {
        "with n above p": is_tall,
        f"with n below p and {MOST_EDGES:.0%} of the edges found": ~is_tall & is_found,
        "with n below p and more missed": ~is_tall & ~is_found,
    }
    ranges = [
        f"{own.min():.2f} to {own.max():.2f} {case}"
        for case, chosen in cases.items()
        if len(own := means.loc[chosen, "slope"])
    ]
    return Finding(bool((means["slope"] - 1).abs().max() <= 0.1), "; ".join(ranges))
