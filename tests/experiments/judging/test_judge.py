import math

import numpy as np
import pytest
from scipy.sparse import csr_array

from invcov.experiments.judging import objectives as judging
from invcov.experiments.judging.case import Case
from invcov.experiments.judging.judge import OBJECTIVES, Judge
from invcov.experiments.models import MODELS
from invcov.experiments.spec import Problem

SIZE = 8


@pytest.fixture(autouse=True)
def several_strips(monkeypatch):
    monkeypatch.setattr(judging, "STRIP", 3)


def case_of(array, form="covariance", truth=None, standardize=False):
    problem = Problem("test", "", size=array.shape[1], form=form, standardize=standardize)
    return Case(problem, array, truth)


def random_pair(seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.uniform(-0.1, 0.1, (SIZE, SIZE)) * (rng.random((SIZE, SIZE)) < 0.5), 1)
    return rng.standard_normal((30, SIZE)), upper + upper.T + np.eye(SIZE)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_objectives_follow_their_formulas(seed, diagonal):
    samples, matrix = random_pair(seed)
    S, logdet = np.cov(samples.T), np.linalg.slogdet(matrix)[1]
    penalty = 0.3 * (np.abs(matrix).sum() - (not diagonal) * np.trace(matrix))
    expected = {
        "precision": np.trace(S @ matrix) - logdet + penalty,
        "covariance": np.trace(S @ np.linalg.inv(matrix)) + logdet + penalty,
    }
    for model, objective in expected.items():
        score = Judge(case_of(S), 0.3, diagonal, model).score(csr_array(matrix))
        assert score["objective"] == pytest.approx(objective, rel=1e-12)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_a_few_rows_bound_the_subgradient_and_all_rows_give_it(monkeypatch, seed, diagonal):
    samples, matrix = random_pair(seed)
    judge, matrix = Judge(case_of(np.cov(samples.T)), 0.3, diagonal), csr_array(matrix)
    whole = judge.score(matrix, thorough=True)["subgradient"]
    assert judge.objective.subgradient_floor(matrix) == pytest.approx(whole, rel=1e-12)
    monkeypatch.setattr(judging, "SAMPLED_ROWS", 2)
    assert 0 < judge.objective.subgradient_floor(matrix) <= whole * (1 + 1e-12)
    assert judge.objective.subgradient_floor(-matrix) == math.inf


@pytest.mark.parametrize("standardize", [False, True])
def test_the_sparse_judge_agrees_with_the_dense_one(monkeypatch, standardize):
    samples, matrix = random_pair(0)
    S = np.corrcoef(samples.T) if standardize else np.cov(samples.T)
    dense = Judge(case_of(S), 0.3, True).score(csr_array(matrix))
    monkeypatch.setattr(judging, "DENSE_UP_TO", 0)
    judge = Judge(case_of(samples, "samples", standardize=standardize), 0.3, True)
    assert judge.score(csr_array(matrix)) == pytest.approx(dense, rel=1e-12)


@pytest.mark.parametrize("form", ["covariance", "samples"])
@pytest.mark.parametrize(
    "matrix",
    [
        [[1, 2], [2, 1]],
        [[0, 1], [1, 0]],
        [[-1, 0], [0, -1]],
        [[1, 0.1], [0, 1]],
        [[1, 0], [0, np.nan]],
    ],
)
def test_an_invalid_matrix_has_no_objective(monkeypatch, form, matrix):
    monkeypatch.setattr(judging, "DENSE_UP_TO", 0)
    judge = Judge(case_of(np.eye(2), form), 0.1, True)
    assert math.isnan(judge.score(csr_array(np.array(matrix, dtype=float)))["objective"])


def test_the_gap_bounds_the_error_and_vanishes_at_the_optimum():
    judge = Judge(case_of(np.array([[1, 0.6], [0.6, 1]])), 0.2, True)
    optimum = np.linalg.inv([[1.2, 0.4], [0.4, 1.2]])
    best = judge.score(csr_array(optimum), thorough=True)
    assert abs(best["gap"]) < 1e-14 and best["subgradient"] < 1e-14
    for matrix in (1.1 * optimum, np.eye(2), optimum + 0.01):
        score = judge.score(csr_array(matrix), thorough=True)
        assert score["gap"] >= score["objective"] - best["objective"] - 1e-14 > 0
    # At X = I the diagonal's gradient is 0.2, and the zero's is 0.6 shrunk by 0.2.
    assert judge.score(csr_array(np.eye(2)), True)["subgradient"] == pytest.approx(0.4)


def test_recovery_rates():
    truth = csr_array(np.array([[1, 1, 0], [1, 1, 0], [0, 0, 1.0]]))
    found = csr_array(np.array([[1, 1e-9, -1], [1e-9, 1, 0], [-1, 0, 1.0]]))
    pattern = Judge(case_of(np.eye(3), truth=truth), 0.1, True).pattern(found)
    assert pattern == {"nonzeros": 5, "density": 5 / 9, "tpr": 3 / 5, "fpr": 2 / 4}
    counts = Judge(case_of(np.eye(3), truth=truth), 0.1, True).structure(found + truth)
    assert (counts["edges"], counts["true_edges"], counts["true_positives"]) == (2, 1, 1)


def test_every_model_has_an_objective():
    assert set(OBJECTIVES) == set(MODELS)


@pytest.mark.parametrize("model", ["precision", "covariance"])
@pytest.mark.parametrize("form", ["covariance", "samples"])
def test_the_emptying_penalty_is_where_the_first_edge_appears(model, form):
    samples = random_pair(1)[0] * np.linspace(0.5, 2, SIZE)
    S = np.cov(samples.T)
    case = case_of(samples if form == "samples" else S, form)
    penalty = Judge(case, 1.0, False, model).objective.emptying_penalty()
    solved = [MODELS[model].solve(S, share * penalty, tol=1e-9) for share in (0.99, 2)]
    below, above = (MODELS[model].estimate(result) for result in solved)
    assert below.nnz > SIZE == above.nnz
    inverse = np.diag(1 / S.diagonal()) if model == "covariance" else np.eye(SIZE)
    assert penalty == pytest.approx(np.abs(np.triu(inverse @ S @ inverse, 1)).max())
