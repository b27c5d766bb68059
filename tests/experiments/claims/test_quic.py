"""Each rule must be able to go either way."""

import numpy as np
import pytest

from invcov.experiments.claims import quic
from invcov.figures.published.quic import RIVALS
from invcov.figures.results import Results


def results_of(runs, traces=()):
    usual = {"status": "converged", "problem": "a", "penalty": 0.01, "error": 1e-10}
    return Results.from_rows("quick", [usual | {"run": n} | r for n, r in enumerate(runs)], traces)


def timed(**seconds):
    blocks = {"p": 8, "largest_component": 8, "accuracy": 1e-6}
    return results_of([{"method": name, "seconds": t} | blocks for name, t in seconds.items()])


@pytest.mark.parametrize("holds", [True, False])
def test_rules_follow_the_evidence(holds):
    ours = 1 if holds else 5
    row = {"pattern": "chain", "p": 1000, "penalty": 0.4, "tpr": 1, "nonzeros": 3000 * ours}
    digits = np.arange(1, 9) ** 2 / 8 if holds else np.arange(1, 9)
    steps = [{"run": 0, "problem": "a", "error": 10.0**-d, "free": 200 * ours} for d in digits]
    sweeps = [{"sweeps": s, "seconds": t} for s, t in ((1, 2), (20, 3), ("growing", ours))]
    searches = [{name: 0.4, "seconds": t} for name in ("beta", "sigma") for t in (1, ours)]
    findings = [
        quic.table_1_values(results_of([row])),
        quic.fastest_everywhere(timed(**dict.fromkeys(RIVALS, 2) | {"quic": ours})),
        quic.superlinear(results_of([{}], steps)),
        quic.growing_sweeps(results_of(sweeps)),
        quic.robust_line_search(results_of(searches)),
        quic.small_free_set(results_of([{"p": 100, "optimum_density": 0.01}], steps)),
        quic.dense_er(timed(quic=3, ipm=2, psm=ours)),
        quic.merged_blocks(timed(quic=ours, glasso=2)),
    ]
    assert [finding.holds for finding in findings] == [holds] * len(quic.CLAIMS)


def test_winning_without_the_rivals_decides_nothing():
    assert quic.fastest_everywhere(timed(quic=1, psm=2)).verdict == "not tested at this scale"
