from dataclasses import replace

import pytest

from invcov.experiments.peers.roster import PEERS, installed_version
from invcov.experiments.spec import Problem, Race

# Its answer is off by a factor of 1 + tol, and so its objective by p * tol^2 / 2.
SPOILT = """
import invcov

def work(S, penalty, tol):
    return (1 + tol) * invcov.solve(S, penalty, penalize_diagonal=True, tol=1e-12).precision
"""


def race_of(problem, solver, **rest):
    return Race(problem, 0.2, solver, **{"penalize_diagonal": True, "accuracy": 1e-6} | rest)


@pytest.mark.parametrize("first", [0.1, 1e-3, 1e-6])
def test_the_loosest_accepted_tolerance_is_found_from_either_side(run_jobs, chain, own, first):
    race = race_of(chain, "mine", version="own", function=own(SPOILT), first_tolerance=first)
    fields = run_jobs([race])[0]["fields"]
    assert (fields["status"], fields["tolerance"], fields["repeats"]) == ("converged", 1e-3, 3)


def test_a_slow_call_is_not_repeated(run_jobs, chain):
    fields = run_jobs([race_of(chain, "quic", repeat_below=1e-9)])[0]["fields"]
    assert (fields["status"], fields["repeats"]) == ("converged", 1)


def test_an_absent_peer_is_a_row(run_jobs, chain):
    fields = run_jobs([race_of(chain, "r-huge", version=None)])[0]["fields"]
    assert (fields["status"], fields["message"]) == ("missing", "huge is not installed")


# GGLasso and skglm compile for longer than all these tests take.
@pytest.mark.parametrize("name", [name for name in PEERS if name not in ("gglasso", "skglm")])
def test_each_peer_is_given_our_problem(run_jobs, chain, name):
    peer = PEERS[name]
    if (version := installed_version(peer)) is None:
        pytest.skip(f"{peer.package} is not installed")
    problem = replace(chain, form=peer.data, standardize=peer.data == "samples")
    if peer.model == "covariance":
        problem = Problem("wang", "invcov.generators.wang:wang_sparse", {"p": 6, "n": 60}, size=6)
    race = race_of(problem, name, version=version, takes=peer.data, model=peer.model, repeats=1)
    race = replace(race, penalize_diagonal=peer.model == "precision", first_tolerance=1e-3)
    fields = run_jobs([race])[0]["fields"]
    assert fields["status"] == "converged" and abs(fields["error"]) <= 1e-6
