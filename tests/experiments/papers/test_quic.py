"""QUIC's claims on made-up rows whose verdicts are known, and the runs planned for them."""

import math

import numpy as np
import pytest

from invcov.experiments import catalogue
from invcov.experiments.config import Config
from invcov.experiments.papers.quic import claims as quic
from invcov.experiments.papers.quic.duels import WEIGHTS_DISAGREE
from invcov.experiments.papers.quic.exhibits import figure_7
from invcov.experiments.papers.quic.measures import PROGRAM_PAIR, SIX, by_recovery
from invcov.experiments.papers.quic.published import IMPLIED_FPR, TABLE_1
from invcov.experiments.papers.quic.tables import table_2
from invcov.experiments.problems import GENE_SETS, RANDOM_NONZEROS
from invcov.experiments.running.protocol import protocol_columns
from invcov.experiments.spec import Race
from invcov.figures.results import Results

USUAL = {"status": "converged", "penalty": 0.01, "error": 1e-10, "p": 1000, "problem": "ER"}
USUAL |= {"time_limit": 30_000, "replicate": 0, "iterations": 9, "blocked_flops": 0}
ROWS = [{"pattern": row.pattern, "p": row.p, "penalty": row.penalty} for row in TABLE_1]


def results_of(runs, traces=(), experiment=""):
    rows = [USUAL | {"run": n, "experiment": experiment} | run for n, run in enumerate(runs)]
    return Results.from_rows("paper", rows, [rows[one["run"]] | one for one in traces])


def costing(about, costs):
    """A run for each label, which takes as many seconds as it does billions of operations."""
    return [
        about | {"label": label, "method": label.split(",")[0], "seconds": x, "flops": 1e9 * x}
        for label, x in costs.items()
    ]


def field(own, rival=10):
    return {"quic": own, "r-quic": own} | dict.fromkeys((*SIX, "r-glasso"), rival)


def table_1(**factors):
    rows = [row._asdict() for row in TABLE_1]
    for row in rows:
        row["fpr"] = IMPLIED_FPR.get((row["pattern"], row["p"], row["penalty"]), row["fpr"])
    return [row | {name: row[name] * factor for name, factor in factors.items()} for row in rows]


def race(own=1):
    return [run for row in ROWS for run in costing(row, field(own))]


def recovery(own=1):
    about = {"tpr": 0.7, "fpr": 1e-3, "true_nonzeros": 10_000}
    return [run for name in "ab" for run in costing(about | {"problem": name}, field(own))]


def blocks(own=1, apart=150):
    sizes = {0.017: apart, 0.011: 1200}
    rows = ({"p": 1200, "penalty": at, "largest_component": size} for at, size in sizes.items())
    return [run for row in rows for run in costing(row, field(own))]


def evidence(claim, holds):
    """Rows that bear the claim out, or rows that contradict it."""
    own = 1 if holds else 50
    if claim.is_ours:
        return costing({}, {"glasso, tuned": own, "quic": 10, "quic, tuned": 3}), ()
    digits = np.arange(1, 9) ** 2 / 8 if holds else np.arange(1, 9)
    genes = [{"problem": name, "p": 100, "optimum_density": 0.01} for name in GENE_SETS]
    steps = [
        {"run": run, "error": 10.0**-digit, "free": 200 * own}
        for run in range(len(genes))
        for digit in digits
    ]
    betas = {0.1: 9.7, 0.3: 1, 0.5: 1, 0.7: own, 0.9: 9.7}
    searches = [{"beta": beta, "flops": flops} for beta, flops in betas.items()]
    searches += [{"sigma": sigma, "flops": 1} for sigma in (0.001, 0.45)]
    dense = {"quic": 10, "ipm": 1, "psm": own}
    return {
        "table-1": (table_1(nonzeros=own), ()),
        "table-2": (race(own), ()),
        "fig-1": (recovery(own), ()),
        "fig-2": ([run for one in genes for run in costing(one, field(own))], ()),
        "time-split": (genes, steps),
        "fig-3": (costing({}, {"sweeps: 1": 4, "sweeps: 20": 6, "sweeps: growing": own}), ()),
        "fig-4": ([run | {"problem": "Leukemia"} for run in searches], ()),
        "fig-5": (genes, steps),
        "fig-6": ([run for at in (0.05, 0.01) for run in costing({"penalty": at}, dense)], ()),
        "fig-7": (blocks(own), ()),
    }[claim.needs[0].removeprefix("quic-")]


@pytest.mark.parametrize("holds", [True, False])
@pytest.mark.parametrize("claim", quic.CLAIMS, ids=lambda claim: claim.claim)
def test_rules_follow_the_evidence(claim, holds):
    finding = claim.rule(results_of(*evidence(claim, holds)))
    assert finding.holds is holds and len(finding.measured) <= 200
    assert claim.rule.__doc__ and claim.evidence


@pytest.mark.parametrize("factors", [{"fpr": 3}, {"tpr": 0.9}, {"nonzeros": 1.02}])
def test_the_chains_are_judged_closely_and_on_their_rates_too(factors):
    assert quic.chain_values(results_of(table_1(**factors))).holds is False


@pytest.mark.parametrize(("limit", "verdict"), [(2, "reproduced"), (1.5, "inconclusive")])
def test_a_program_that_was_stopped_has_lost_only_beyond_the_noise(limit, verdict):
    stopped = {"status": "timeout", "error": math.nan, "time_limit": limit}
    runs = [run | stopped if run["label"] == "r-glasso" else run for run in race()]
    assert quic.ahead_of_glasso(results_of(runs)).verdict == verdict


def test_weights_that_disagree_are_named_with_their_rival():
    runs = [run | {"blocked_flops": 1e10} if run["label"] == "alm" else run for run in race()]
    finding = quic.ahead_of_the_six(results_of(runs))
    assert finding.doubt == WEIGHTS_DISAGREE and finding.measured.endswith("open against alm")


def test_our_glasso_decides_none_of_the_papers_claims():
    ours = [run for row in ROWS for run in costing(row, {"glasso": 0.01})]
    results = results_of(race() + ours)
    assert quic.ahead_of_the_six(results).holds and quic.ahead_of_glasso(results).holds


def test_winning_some_rows_decides_nothing():
    finding = quic.ahead_of_glasso(results_of(costing(ROWS[0], field(1))))
    assert finding.doubt == "only 2 of the paper's 12 cases ran"


def test_a_lead_of_under_five_refutes_nothing_while_hereditary_is_missing():
    runs = [run for name in GENE_SETS for run in costing({"problem": name}, field(1, 2))]
    for rule in (quic.fivefold_over_glasso, quic.fivefold_over_the_six):
        assert "not clearly by five times" in rule(results_of(runs)).doubt


def test_recovery_is_measured_from_the_solutions_graph():
    rates = [(0.65, 0), (0.9, 1e-3 + 300 / 990_000), (0.7, 1e-3)]
    traces = [{"run": 2, "tpr": tpr, "fpr": fpr} for tpr, fpr in rates]
    errors = by_recovery(results_of(recovery(), traces)).traces["error"]
    np.testing.assert_allclose(errors, [0.05, 0.03, 0])


def test_a_loss_that_depends_on_what_counts_as_recovered_decides_nothing():
    early = {"run": 2, "iteration": 1, "tpr": 0.65, "flops": 1e8}
    assert "counts as recovered" in quic.recovers_first(results_of(recovery(), [early])).doubt


def test_blocks_that_never_part_are_not_the_papers():
    assert quic.merged_blocks(results_of(blocks(apart=900))).verdict == "inconclusive"


def test_programs_are_shown_in_seconds_and_our_methods_in_work():
    ours, programs = table_2(results_of(costing(ROWS[0], field(1))))
    assert ours.frame.loc[1, ["quic", "alm"]].tolist() == ["1 / 1 (2 s)", "10 / 10 (42 s)"]
    assert programs.frame.loc[1, "r-glasso"] == "7.9 to 13 (20 s)" and "quic" not in programs.frame
    left, right = figure_7(results_of(blocks()))[0].figure.axes
    assert {line.get_label() for line in left.lines} == set(PROGRAM_PAIR)
    assert {line.get_ydata()[0] for line in right.lines} == {1e9, 1e10}


@pytest.mark.parametrize(("scale", "largest"), [("workstation", 4000), ("paper", 10_000)])
def test_only_the_programs_are_timed_and_our_methods_have_their_papers_forms(scale, largest):
    found = catalogue.experiments(Config(scale=scale), is_checked=scale == "paper")
    jobs = [job for one in found if one.paper == "QUIC" for job in one.jobs]
    calls = [job for job in jobs if job.timed]
    assert {(type(job), job.threads, job.first_tolerance) for job in calls} == {(Race, 1, 1)}
    assert {job.method for job in calls} == set(PROGRAM_PAIR)
    assert max(job.problem.size for job in calls) == largest
    tuned = {job.label for job in jobs if protocol_columns(job).get("tuned")}
    assert tuned == {"auto", "quic, tuned", "glasso, tuned"}


def test_the_random_model_has_the_papers_counts():
    assert {row.p: row.truth for row in TABLE_1 if row.pattern == "random"} == RANDOM_NONZEROS
