"""The methods as their papers have them, against the optimality conditions and against spcov."""

import subprocess

import numpy as np
import pytest

from invcov import solve_covariance
from invcov.experiments.peers.registry import PEERS, installed_version
from invcov.generators.wang import wang_dense, wang_sparse

AS_SPCOV = {"method": "bien-tibshirani", "plain": True, "inner_tol": 0.01, "inner_steps": 10_000}
SPCOV = """
S <- unname(as.matrix(read.table(file("stdin"))))
penalty <- 0.2 * (1 - diag(nrow(S)))
for (start in list(S, diag(diag(S)))) {
  invisible(capture.output(
    fit <- spcov::spcov(start, S, penalty, step.size = 100, n.outer.steps = 10)
  ))
  cat(fit$Sigma, "\\n")
}
"""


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
    result = solve_covariance(wang_sparse(50).covariance(), 0.49, stop_change=1e-3, **AS_SPCOV)
    assert result.status == "converged" and result.iterations > 400


def test_cds_lead_closes_as_the_stopping_rule_tightens():
    S = wang_dense(20).covariance()

    def lead(change):
        cd, rival = (
            solve_covariance(S, 0.1, stop_change=change, **options).objective
            for options in ({"plain": True}, AS_SPCOV)
        )
        return rival - cd

    assert lead(1e-3) > 100 * abs(lead(1e-7))


@pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")
def test_the_first_plain_steps_are_spcovs_and_neither_sticks_at_the_diagonal():
    if installed_version(PEERS["r-spcov"]) is None:
        pytest.skip("the R package spcov is not installed")
    S = np.corrcoef(wang_dense(20).samples.T)
    table = "\n".join(" ".join(map(str, row)) for row in S)
    told = subprocess.check_output(["Rscript", "-e", SPCOV], input=table, text=True)
    for start, line in zip(("sample", "diagonal"), told.splitlines(), strict=True):
        entries = np.array(line.split(), dtype=float)
        ours = solve_covariance(S, 0.2, start=start, max_iter=10, **AS_SPCOV)
        assert np.count_nonzero(entries) > 100
        np.testing.assert_allclose(ours.covariance.toarray().ravel(), entries, atol=1e-6)
