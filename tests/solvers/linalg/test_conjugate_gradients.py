import numpy as np
import pytest
from contract_problems import definite

from invcov.solvers.linalg.conjugate_gradients import conjugate_gradients


@pytest.mark.parametrize("start", [None, np.ones(12)])
def test_conjugate_gradients_solve_the_system(start):
    matrix, right = definite(12, 0), np.arange(12.0)
    found, _ = conjugate_gradients(matrix.dot, right, 1 / matrix.diagonal(), 50, 1e-12, start)
    np.testing.assert_allclose(found, np.linalg.solve(matrix, right))


def test_conjugate_gradients_minimise_over_the_krylov_space():
    matrix, right = definite(12, 0), np.arange(12.0)
    basis = np.column_stack([right, matrix @ right, matrix @ matrix @ right])
    found, products = conjugate_gradients(matrix.dot, right, np.ones(12), 3, 1e-12)
    assert products == 3
    weights = np.linalg.solve(basis.T @ matrix @ basis, basis.T @ right)
    np.testing.assert_allclose(found, basis @ weights)
