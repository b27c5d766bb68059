"""The methods as their papers have them, against the optimality conditions and against spcov."""

import numpy as np
import pytest

from invcov import solve_covariance
from invcov.generators.wang import wang_dense, wang_sparse

AS_SPCOV = {"method": "bien-tibshirani", "plain": True, "rescale": False}
DEFAULTS = {"inner_tol": 0.01, "inner_steps": 10_000}  # of spcov's arguments
EXAMPLE = {"inner_tol": 0, "inner_steps": 200}  # in its manual


@pytest.mark.parametrize("method", ["cd", "greedy", "bien-tibshirani"])
@pytest.mark.parametrize("start", ["sample", "diagonal"])
def test_ends_at_a_stationary_point(method, start):
    S, penalty = wang_dense(8, 60, seed=1).covariance(), 0.15 * (1 - np.eye(8))
    result = solve_covariance(S, 0.15, method=method, start=start, plain=True, tol=1e-5)
    C = result.covariance.toarray()
    inverse = np.linalg.inv(C)
    gradient = inverse - inverse @ S @ inverse
    assert result.status == "converged" and result.covariance.nnz > 8
    np.testing.assert_allclose(gradient[C != 0], -(penalty * np.sign(C))[C != 0], atol=1e-4)
    assert (np.abs(gradient) <= penalty + 1e-4).all()


def test_a_run_whose_objective_still_falls_has_not_stalled():
    S = wang_sparse(20).covariance()
    result = solve_covariance(S, 0.49, stop_change=1e-3, **AS_SPCOV, **DEFAULTS)
    assert result.status == "converged" and result.iterations > 400


def test_cds_lead_closes_as_the_stopping_rule_tightens():
    S = wang_dense(20).covariance()

    def lead(change):
        cd, rival = (
            solve_covariance(S, 0.1, stop_change=change, **options).objective
            for options in ({"plain": True}, AS_SPCOV | DEFAULTS)
        )
        return rival - cd

    assert lead(1e-3) > 100 * abs(lead(1e-7))


# What spcov 1.3 returns for these matrices, with step.size = 100 and tol.outer = 1e-3.
@pytest.mark.parametrize(
    ("start", "penalty", "options", "iterations", "objective"),
    [
        ("sample", 0.17, EXAMPLE, 8, 26.00718),
        ("diagonal", 0.01, EXAMPLE, 8, 16.96021),
        ("sample", 0.01, DEFAULTS, 2, 18.40827),
        ("diagonal", 0.01, DEFAULTS, 99, 17.26195),
    ],
)
def test_the_plain_method_ends_where_spcov_does(start, penalty, options, iterations, objective):
    S = wang_dense(20).covariance()
    result = solve_covariance(S, penalty, start=start, stop_change=1e-3, **AS_SPCOV, **options)
    assert (result.iterations, result.objective) == (iterations, pytest.approx(objective, abs=1e-4))


def nesterov_twin(S, penalty, C, length, steps):
    """One convex problem of Bien and Tibshirani's Algorithm 1, from C."""
    tangent, ahead = np.linalg.inv(C), C

    def smooth(X):
        is_definite = np.linalg.eigvalsh(X)[0] > 0
        return np.vdot(tangent, X) + np.vdot(S, np.linalg.inv(X)) if is_definite else np.inf

    for step in range(1, steps + 1):
        gradient = tangent - np.linalg.inv(ahead) @ S @ np.linalg.inv(ahead)
        while True:
            moved = ahead - length * gradient
            trial = np.sign(moved) * np.maximum(np.abs(moved) - length * penalty, 0)
            move = trial - ahead
            if smooth(trial) <= smooth(ahead) + np.vdot(gradient + move / (2 * length), move):
                break
            length /= 5
        C, ahead = trial, trial + (step - 1) / (step + 2) * (trial - C)
    return C


@pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")
@pytest.mark.parametrize("rescale", [False, True])
def test_plain_steps_are_taken_in_the_units_that_are_asked_for(rescale):
    S = wang_dense(6, 40).covariance() * np.outer(np.arange(1, 7), np.arange(1, 7))
    units = np.sqrt(np.outer(S.diagonal(), S.diagonal())) if rescale else 1
    options = AS_SPCOV | {"rescale": rescale, "inner_tol": 0, "inner_steps": 15, "max_iter": 1}
    twin = nesterov_twin(S / units, 0.02 * (1 - np.eye(6)) * units, S / units, 100, 15)
    found = solve_covariance(S, 0.02, **options).covariance.toarray()
    np.testing.assert_allclose(found, twin * units, atol=1e-9)
