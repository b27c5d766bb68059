import numpy as np
import pytest
from contract_problems import definite

from invcov.solvers.linalg import lapack


@pytest.mark.parametrize("overflows_from", [0, 100])
def test_either_eigenvalue_driver_overwrites_its_matrix(monkeypatch, overflows_from):
    monkeypatch.setattr(lapack, "WORKSPACE_OVERFLOWS", overflows_from)
    matrix = definite(13, 0)
    values, vectors = lapack.eigen_in_place(work := matrix.copy())
    assert np.shares_memory(vectors, work) and (np.diff(values) > 0).all()
    np.testing.assert_allclose(vectors.T * values @ vectors, matrix, atol=1e-13)


def test_the_first_driver_is_used_for_as_long_as_its_workspace_fits():
    def workspace(p):
        return 1 + 6 * p + 2 * p**2

    assert (
        workspace(lapack.WORKSPACE_OVERFLOWS - 1) < 2**31 <= workspace(lapack.WORKSPACE_OVERFLOWS)
    )
