"""The rules, tried on the paper's own tables and on tables that contradict them."""

import pytest

from invcov.experiments import catalogue
from invcov.experiments.config import Config
from invcov.experiments.papers.wang import exhibits
from invcov.experiments.papers.wang.claims import CLAIMS
from invcov.experiments.papers.wang.pairs import RIVAL
from invcov.experiments.papers.wang.published import KEY, TABLE_1, TABLE_2
from invcov.experiments.results.computation import computation
from invcov.figures.results import Results

DEFAULTS = f"{RIVAL}, defaults"


def rows_of(experiment, table):
    """The paper's cells as runs, with work in proportion to its seconds."""
    for key, cell in table.items():
        row = dict(zip(KEY, key, strict=True)) | cell._asdict()
        row |= {"experiment": experiment, "status": "converged", "replicate": 0, "iterations": 1}
        yield row | {"label": row["method"], "flops": cell.seconds * 1e9, "blocked_flops": 0}


def papers_rows():
    yield from rows_of("wang-table-2", TABLE_2)
    for row in rows_of("wang-table-1-cd", TABLE_1):
        yield from (row | {"replicate": k} for k in range(20) if row["method"] == "cd")
    for row in rows_of("wang-table-1-spcov", TABLE_1):
        yield row | {"method": "r-spcov", "label": "r-spcov"} if row["method"] == RIVAL else row
    for row in rows_of("wang-table-1", TABLE_1):
        yield row
        if row["start"] == "sample":
            for figure in ("wang-fig-1", "wang-fig-2"):
                yield (drawn := row | {"experiment": figure})
                if row["penalty"] > 0.01:  # the figures have two more penalties
                    yield drawn | {"penalty": row["penalty"] - 0.05}
            if row["method"] == RIVAL:
                yield row | {"label": DEFAULTS, "objective": row["objective"] + 1}


def results_of(rows):
    edges = ({"sizeable_edges": row["share"] * row["p"] * (row["p"] - 1) / 2} | row for row in rows)
    return Results.from_rows("paper", list(edges))


def verdict(rule, change=lambda row: row, more=()):
    (claim,) = (one for one in CLAIMS if one.rule.__name__ == rule)
    finding = claim.test(results_of([*map(change, papers_rows()), *more]))
    assert len(finding.measured) <= 200
    return finding.verdict


def changing(label, column, function):
    return lambda row: row | {column: function(row[column])} if row["label"] == label else row


every_rule = pytest.mark.parametrize("rule", [claim.rule.__name__ for claim in CLAIMS])


@every_rule
def test_the_papers_numbers_bear_out_its_claims(rule):
    assert verdict(rule) == "reproduced"


@pytest.mark.parametrize(
    ("rule", "label", "column", "function"),
    [
        ("table_1_values", "cd", "objective", lambda value: value + 4),
        ("table_1_values", "cd", "share", lambda value: value + 0.04),
        ("cd_is_faster", RIVAL, "flops", lambda value: value / 10),
        ("rival_wins_when_dense", RIVAL, "flops", lambda value: value * 10),
        ("cd_goes_lower", RIVAL, "objective", lambda value: value - 0.01),
        ("rival_sticks", "r-spcov", "objective", lambda value: value - 15),
        ("cyclic_beats_greedy", "greedy", "flops", lambda value: value / 3),
        ("cyclic_beats_mm", "mm", "flops", lambda value: value / 3),
        ("mm_wins_at_tiny_penalties", "mm", "flops", lambda value: value * 3),
        ("rival_had_the_examples_settings", DEFAULTS, "objective", lambda value: value - 1),
    ],
)
def test_contrary_numbers_refute_a_claim(rule, label, column, function):
    assert verdict(rule, changing(label, column, function)) == "not reproduced"


@every_rule
def test_small_problems_decide_nothing(rule):
    assert verdict(rule, lambda row: row | {"p": row["p"] // 10}) == "not tested at this scale"


@every_rule
def test_one_model_of_the_two_confirms_nothing(rule):
    def without_dense(row):
        return row | {"p": row["p"] // 10} if row["pattern"] == "dense" else row

    assert verdict(rule, without_dense) in ("inconclusive", "not tested at this scale")


@pytest.mark.parametrize("rule", ["cd_is_faster", "rival_wins_when_dense", "cd_goes_lower"])
def test_a_rival_that_stops_short_is_not_wangs(rule):
    assert verdict(rule, changing(RIVAL, "objective", lambda value: value + 1)) == "inconclusive"


def test_a_lead_that_needs_our_updates_of_the_lassos_decides_nothing():
    assert verdict("cd_is_faster", changing("cd", "iterations", lambda _: 1000)) == "inconclusive"


@pytest.mark.parametrize("shift", [0, 100])
def test_fewer_draws_than_the_papers_decide_nothing_about_its_means(shift):
    def fewer(row):
        return row | {"objective": row["objective"] + shift, "p": row["p"] + (row["replicate"] > 4)}

    assert verdict("table_1_values", fewer) == "inconclusive"


def test_a_tie_decides_nothing():
    tied = changing("greedy", "flops", lambda value: value / 2.3)
    assert verdict("cyclic_beats_greedy", tied) == "inconclusive"


def test_the_rival_may_end_lower_at_the_tiny_penalty():
    def lower(row):
        is_exception = row["label"] == RIVAL and row["penalty"] == 0.01
        return row | {"objective": row["objective"] - 0.05 * is_exception}

    assert verdict("cd_goes_lower", lower) == "reproduced"


def test_sticking_needs_spcov_and_both_of_its_tunings_to_agree():
    missing = changing("r-spcov", "status", lambda _: "missing")
    assert verdict("rival_sticks", missing) == "not tested at this scale"
    of_spcov = (row for row in papers_rows() if row["label"] == "r-spcov")
    left = [row | {"label": "other", "objective": row["objective"] - 15} for row in of_spcov]
    assert verdict("rival_sticks", more=left) == "inconclusive"


def test_a_draw_that_only_one_method_ran_is_left_out():
    of_cd = (row for row in rows_of("wang-table-2", TABLE_2) if row["label"] == "cd")
    more = [row | {"replicate": 1, "flops": 1e30, "objective": 1e3} for row in of_cd]
    assert verdict("cyclic_beats_greedy", more=more) == "reproduced"
    frame = exhibits.table_2(results_of([*rows_of("wang-table-2", TABLE_2), *more])).frame
    assert set(frame["converged"]) == {"1 of 1"}


def test_the_excess_of_the_papers_own_cells_is_the_papers():
    frame = exhibits.table_1(results_of(rows_of("wang-table-1", TABLE_1))).frame
    assert list(frame["excess"]) == pytest.approx(list(frame["excess (paper)"]))
    assert frame["excess"][0] == pytest.approx(2.916 - 2.945)


def test_the_quick_runs_of_the_papers_size_are_among_the_published_ones():
    def runs(scale):
        found = (one for one in catalogue.experiments(Config(scale=scale)) if one.paper == "Wang")
        return {computation(job) for one in found for job in one.jobs}

    assert set() < runs("quick") <= runs("workstation")
