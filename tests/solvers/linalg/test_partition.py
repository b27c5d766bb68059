import sys

import numpy as np
import pytest
from scipy import sparse

from invcov.solvers.linalg.partition import clusters


@pytest.mark.parametrize("has_metis", [False, True])
@pytest.mark.parametrize("count", [2, 5, 8])
def test_a_shuffled_grid_is_cut_evenly_along_few_edges(monkeypatch, has_metis, count):
    if has_metis:
        pytest.importorskip("pymetis")
    else:
        monkeypatch.setitem(sys.modules, "pymetis", None)
    line = sparse.diags_array([1.0, 1.0, 1.0], offsets=[-1, 0, 1], shape=(30, 30))
    order = np.random.default_rng(0).permutation(900)
    grid = sparse.csr_array(sparse.kronsum(line, line))[order][:, order]
    labels, (rows, cols) = clusters(grid, count, 0), grid.nonzero()
    np.testing.assert_allclose(np.bincount(labels), [900 / count] * count, rtol=0.1)
    assert np.mean(labels[rows] != labels[cols]) < 0.12  # at random, 0.4 or more
