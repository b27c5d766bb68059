"""Olsen's generator, and the claims and tables on made-up rows whose verdicts are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from invcov import solve
from invcov.experiments.config import Config
from invcov.experiments.papers.olsen import claims
from invcov.experiments.papers.olsen.dense_work import WITH_PRODUCTS, with_dense_products
from invcov.experiments.papers.olsen.exhibits import table_2
from invcov.experiments.papers.olsen.published import COLUMNS, RACES, SPARSE, TABLE_2
from invcov.experiments.papers.olsen.runs import OPTIONS, experiments
from invcov.experiments.spec import identity
from invcov.figures.profiles import profile
from invcov.figures.results import Results
from invcov.generators.olsen import olsen_random
from invcov.solvers.runtime.work import counted

PAPERS_CLAIMS = [claim for claim in claims.CLAIMS if not claim.is_ours]


@pytest.mark.parametrize("density", [0.05, 0.2])
def test_the_generator_reaches_the_density_and_samples_its_truth(density):
    draw = olsen_random(200, density, n=10**6, seed=1)
    assert draw.truth.nnz / 200**2 == pytest.approx(density, rel=0.1)
    spectrum = np.linalg.eigvals(draw.truth @ draw.covariance()).real
    np.testing.assert_allclose(spectrum, 1, atol=0.04)


def test_the_generator_gives_the_papers_condition_number():
    S = olsen_random(500, 0.024).covariance()
    spectrum = np.linalg.eigvalsh(solve(S, 0.5, penalize_diagonal=True).precision.toarray())
    assert spectrum[-1] / spectrum[0] == pytest.approx(TABLE_2[500, 0.024, 0.5].condition, rel=0.3)


def test_the_generator_draws_ten_samples_a_variable():
    given = olsen_random(40, 0.2, n=400).covariance()
    np.testing.assert_array_equal(olsen_random(40, 0.2).covariance(), given)


@pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")
@pytest.mark.parametrize("penalty", [0.5, 0.2])  # at the second, some products are dense anyway
@pytest.mark.parametrize("method", WITH_PRODUCTS)
def test_the_recounted_work_is_that_of_a_run_with_dense_products(method, penalty):
    S = olsen_random(80, 0.06).covariance()
    options = OPTIONS[method] | {"split": False, "rescale": False, "max_iter": 8, "tol": 1e-30}

    def row(products):
        rows = []

        def record(progress):
            rows.append({**progress.info, "flops": work.flops, "blocked_flops": work.blocked_flops})

        with counted() as work:
            solve(S, penalty, method=method, products=products, callback=record, **options)
        return rows[-1] | {"method": method, "p": len(S)}

    sparse, dense = row("sparse"), row("dense")
    assert sparse["sparse_products"] > dense["sparse_products"] == 0
    recounted = with_dense_products(Results.from_rows("smoke", [sparse])).runs
    for name in ("flops", "blocked_flops"):
        assert recounted[name][0] == pytest.approx(dense[name], rel=1e-12)


def test_the_quick_runs_are_among_the_published_ones():
    def computed(scale):
        (experiment,) = experiments(Config(scale=scale))
        return [identity(replace(run, time_limit=1, behind=None)) for run in experiment.jobs]

    published = computed("workstation")
    assert all(run in published for run in computed("quick"))


def test_every_case_under_one_percent_is_raced():
    expected = [case for case, cell in TABLE_2.items() if cell.percent < 1 and cell.iterations[0]]
    assert expected == SPARSE


def published_results(factors=None, penalties=(0.5, 0.1, 0.05, 0.01), limit=5000, blocked=()):
    """The paper's own table as our rows, with a billion operations for each of its seconds.

    `factors` multiplies some methods' work, or some columns. The work of `blocked` is all blocked.
    """
    rows, factors = [], factors or {}
    for (p, density, penalty), cell in TABLE_2.items():
        if penalty not in penalties:
            continue
        case = {"experiment": "olsen-table-2", "p": p, "true_density": density, "penalty": penalty}
        case |= {"status": "converged"}
        solution = {"density": cell.percent / 100, "condition": cell.condition}
        solution = {name: value * factors.get(name, 1) for name, value in solution.items()}
        rows.append(case | solution | {"method": "auto", "label": "solution"})
        for method in (*COLUMNS, "alm"):
            column = COLUMNS.index("admm" if method == "alm" else method)
            seconds = min(cell.seconds[column], 10**4) * factors.get(method, 1)
            flops = 1e9 * min(seconds, limit)
            spent = {"flops": flops, "blocked_flops": flops * (method in blocked)}
            spent["iterations"] = min(cell.iterations[column], 1e4) * factors.get("iterations", 1)
            spent |= {"sparse_products": 0, "sparse_product_flops": 0}
            spent |= {"status": "work_limit"} if seconds > limit else {}
            rows.append(case | spent | {"method": method, "label": method})
    return Results.from_rows("paper", [row | {"run": str(i)} for i, row in enumerate(rows)])


@pytest.mark.parametrize("claim", PAPERS_CLAIMS, ids=lambda claim: claim.rule.__name__)
def test_the_papers_own_table_meets_each_rule(claim):
    finding = claim.rule(published_results())
    assert finding.holds is True
    assert len(finding.measured) <= 200


def test_the_fitted_densities_decide_nothing():
    (claim,) = (claim for claim in claims.CLAIMS if claim.rule is claims.densities)
    assert claim.test(published_results()).verdict == "inconclusive"


@pytest.mark.parametrize(
    ("rule", "factors"),
    [
        (claims.densities, {"density": 1.3}),
        (claims.condition_numbers, {"condition": 1.2}),
        (claims.iteration_counts, {"iterations": 1.2}),
        (claims.iteration_counts, {"iterations": 0.8}),
        (claims.coordinates_win_when_sparse, {"nl-coord": 1.3}),  # it then loses one case
        (claims.lbfgs_all_round, {"obn-cg-d": 0.3}),
        (claims.growing_steps, {"obn-cg": 0.3}),
        (claims.alm_never_first, {"alm": 0.1}),
    ],
)
def test_a_contrary_table_fails_the_rule(rule, factors):
    assert rule(published_results(factors)).holds is False


@pytest.mark.parametrize(
    ("rule", "change"),
    [
        (claims.densities, {"penalties": (0.5, 0.1)}),
        (claims.iteration_counts, {"penalties": (0.5, 0.1)}),
        (claims.lbfgs_all_round, {"penalties": (0.5, 0.1, 0.05)}),
        (claims.alm_never_first, {"penalties": (0.5, 0.1, 0.05)}),
        (claims.growing_steps, {"penalties": (0.5,)}),
        (claims.lbfgs_all_round, {"limit": 20}),
        (claims.alm_never_first, {"limit": 20}),
        (claims.coordinates_win_when_sparse, {"blocked": ["obn-lbfgs"]}),
        (claims.growing_steps, {"factors": {"obn-cg-d": 1.3}}),
    ],
)
def test_a_part_of_the_table_or_a_doubtful_lead_decides_nothing(rule, change):
    assert rule(published_results(**change)).verdict == "inconclusive"


def test_the_races_count_dense_products():
    results = published_results()
    results.runs.loc[results.runs["label"] == "obn-cg-d", "sparse_products"] = 10_000
    assert claims.growing_steps(results).holds is False
    finding = claims.sparse_products(results)
    assert finding.holds is True
    assert len(finding.measured) <= 200


def test_a_run_without_its_tally_has_unknown_work():
    results = published_results()
    first = (results.runs["label"] == "obn-cg").idxmax()
    assert tuple(results.runs.loc[first, ["p", "true_density", "penalty"]]) in RACES
    results.runs.loc[first, "sparse_products"] = np.nan
    assert claims.growing_steps(results).verdict == "inconclusive"


def test_the_tables_set_the_papers_values_beside_ours():
    results = published_results({"nl-fista": 2}, penalties=(0.01,), blocked=["obn-cg"])
    work, iterations, solutions, operations = table_2(results)
    assert work.frame["nl-fista"][0] == "213 (106)"
    assert work.frame["nl-coord"][2] == "> 5,000 (*)"
    assert (work.frame["obn-cg"][0], operations.frame["obn-cg"][0]) == ("18.7 (374)", "374")
    assert iterations.frame["obn-cg"][0] == "1,221 (1,221)"
    assert solutions.frame["density, % (paper)"][0] == 32.48


def test_a_run_that_was_stopped_from_outside_says_so():
    results = published_results(penalties=(0.5,))
    results.runs.loc[1, ["status", "flops", "iterations"]] = "timeout", np.nan, np.nan
    work, iterations, *_ = table_2(results)
    assert work.frame["nl-fista"][0] == "timeout (5.71)"
    assert iterations.frame["nl-fista"][0] == "timeout (8)"


def test_a_profile_counts_cases_within_a_factor_of_the_best():
    seconds = pd.DataFrame({"a": [1, 4, np.inf, np.inf], "b": [3, 1, 2, np.inf]})
    shares = profile(seconds, np.array([1, 3, 1000]))
    assert shares.to_dict("list") == {"a": [0.25, 0.25, 0.5], "b": [0.5, 0.75, 0.75]}


def test_a_median_that_strays_within_sampling_error_decides_nothing():
    results = published_results()
    own = results.runs["label"] == "nl-fista"
    results.runs.loc[own, "iterations"] *= np.resize([0.6, 1.15, 1.15], own.sum())
    assert "sampling error" in claims.iteration_counts(results).doubt
