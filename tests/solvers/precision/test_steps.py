import numpy as np
import pytest
from contract_problems import definite, weighted_problem

from invcov.solvers.precision.steps import hessian
from invcov.solvers.precision.steps.admm import AdmmState
from invcov.solvers.precision.steps.line_search import NewtonPoint


@pytest.fixture(params=[2, 7, 37])
def problem(request):
    return weighted_problem(request.param, seed=request.param)


def test_likelihood_step_is_stationary(problem):
    state = AdmmState(problem)
    spectrum = state.likelihood_step(0.7)
    gradient = state.dual - np.linalg.inv(state.smooth) + 0.7 * (state.smooth - state.sparse)
    np.testing.assert_allclose(gradient, 0, atol=1e-11)
    np.testing.assert_allclose(spectrum, np.linalg.eigvalsh(state.smooth))


@pytest.mark.parametrize("dense_from", [0, 2], ids=["blas", "panels"])
def test_reduced_hessian(problem, dense_from, monkeypatch):
    monkeypatch.setattr(hessian, "DENSE_FROM", dense_from)
    first, inverse = NewtonPoint.first(problem), definite(problem.size, 0)
    free = first.free
    times = hessian.ReducedHessian(
        problem, NewtonPoint(first.matrix, 0.0, inverse, free), hessian.Products()
    )
    for vector in np.random.default_rng(0).standard_normal((2, len(free.rows))):
        expected = inverse @ free.matrix(vector).toarray() @ inverse
        np.testing.assert_allclose(times(vector), expected[free.rows, free.cols], atol=1e-12)
