import itertools

import pytest

from invcov.experiments.ours.selection import claims
from invcov.experiments.ours.selection.exhibits import selection
from invcov.figures.results import Results


def results_of(scores, noise_edges=0, slope=1.0, spread=0.001):
    """The loss is 1 less F1. A peer's scores spread over the draws, and ours do not."""
    rows = []
    for (label, score), graph, seed in itertools.product(
        scores.items(), ("chain", "noise"), (0, 1)
    ):
        score += spread * (2 * seed - 1) * (label in claims.PEERS)
        method = {"best penalty": "best-penalty", "lasso weights": "default"}.get(label, label)
        row = {"experiment": "selection", "label": label, "method": method, "status": "done"}
        row |= {"problem": graph, "graph": graph, "p": 100, "n": 50, "seed": seed}
        found = {"f1": score, "kl": 1 - score, "slope": slope} if graph == "chain" else {}
        rows.append(row | found | {"edges": noise_edges, "true_positives": 0})
    return Results.from_rows("quick", rows)


OTHERS = {"best penalty": 0.8, "lasso weights": 0.7, **dict.fromkeys(claims.PEERS, 0.6)}


def test_each_claim_can_hold_and_can_fail():
    good = results_of(OTHERS | {"default": 0.7})
    bad = results_of(OTHERS | {"default": 0.5}, noise_edges=1, slope=0.85)
    assert [claim.test(good).holds for claim in claims.CLAIMS] == [True] * 6
    assert [claim.test(bad).holds for claim in claims.CLAIMS] == [False] * 6
    assert claims.above_the_peers(results_of({"default": 0.7, "qgraph": 0.6})).holds is None


@pytest.mark.parametrize("default", [0.55, 0.65])
def test_a_difference_within_two_standard_errors_decides_nothing(default):
    close = results_of(OTHERS | {"default": default}, spread=0.03)
    assert claims.above_the_peers(close).verdict == "inconclusive"
    assert claims.below_the_peers(close).verdict == "inconclusive"


def test_the_measurements_of_a_release_are_still_drawn_and_tested():
    rows = [
        {"experiment": "selection", "selector": name, "label": "invcov", "graph": graph}
        | {"p": 100, "n": 50, "seed": 0, "edges": 4, "false_edges": 1, "f1": value}
        for name, score in {"best penalty": 0.8, "default": 0.7}.items()
        for graph, value in (("chain", score), ("noise", 0))
    ]
    results = Results.from_rows("quick", rows, measurements=rows)
    frame = {one.suffix: one.frame for one in selection(results) if hasattr(one, "frame")}[""]
    assert frame["share of best"].tolist() == pytest.approx([1, 0.875])
    assert frame["false edges, %"].tolist() == [25, 25]
    assert [claim.test(results).holds for claim in claims.CLAIMS[:3]] == [True, None, False]


def test_the_slopes_tell_missed_edges_from_shrunken_ones():
    row = {"experiment": "selection", "label": "default", "method": "default", "status": "done"}
    row |= {"p": 100, "n": 50, "true_edges": 10, "edges": 10, "f1": 0.5, "kl": 1, "found_slope": 1}
    rows = [
        row | {"problem": graph, "graph": graph, "seed": 0, "true_positives": k, "slope": k / 10}
        for graph, k in (("chain", 4), ("wide chain", 10))
    ]
    results = Results.from_rows("quick", rows)
    tables = {one.suffix: one.frame for one in selection(results) if hasattr(one, "frame")}
    assert tables["slopes"]["true edges found, %"].tolist() == [40, 100]
    assert tables["scores"]["problem"].tolist() == ["chain"]
    finding = claims.of_true_size(results)
    assert not finding.holds
    assert finding.measured.endswith("0.40 to 0.40 with n below p and more missed")
