import numpy as np
import psutil
import pytest

from invcov.solvers.linalg.lapack import gram
from invcov.solvers.runtime.threads import blas_threads


@pytest.mark.skipif(psutil.virtual_memory().available < 6 * 2**30, reason="needs 3 GiB")
def test_a_covariance_too_large_for_threaded_syrk_is_formed():
    rows = np.zeros((400, 18_000))
    rows[:, -1], rows[0, 0] = 1, 2
    with blas_threads(2):
        matrix = gram(rows)
    assert matrix[np.ix_([0, -1], [0, -1])].tolist() == [[4, 2], [2, 400]]
