"""Passes over dense matrices, and building sparse ones, against NumPy and SciPy."""

import numpy as np
import pytest
from kernel_inputs import P, S
from scipy import sparse

from invcov.solvers.kernels.linalg import dense
from invcov.solvers.kernels.linalg.sparse import assemble, from_dense

rng = np.random.default_rng(0)


def test_asymmetry_and_symmetrise():
    skewed = S + 1e-8 * rng.random((P, P))
    assert dense.asymmetry(skewed, np.ones(P), 1e-6, 2) == np.abs(skewed - skewed.T).max()
    assert dense.asymmetry(skewed, np.ones(P), 1e-10, 2) == np.inf
    for average, twin in [
        (1, (skewed + skewed.T) / 2),
        (0, np.triu(skewed) + np.triu(skewed, 1).T),
    ]:
        dense.symmetrise(copy := skewed.copy(), average)
        np.testing.assert_array_equal(copy, twin)


@pytest.mark.parametrize("value", [np.nan, np.inf, 9.0])
def test_one_bad_entry_is_seen_in_any_tile(value):
    for i, j in [(0, 5), (5, 0), (3, 40), (40, 3), (69, 2), (68, 69)]:
        matrix = np.eye(70)
        matrix[i, j] = value
        matrix[j, i] = value if np.isinf(value) else 0
        assert dense.asymmetry(matrix, np.ones(70), 1e-6, 2) == np.inf


@pytest.mark.parametrize("size", [0, 1, 2, P])
def test_narrowing_in_place(size):
    narrow = dense.narrowed(S[:size, :size].copy())
    assert narrow.dtype == np.float32
    np.testing.assert_array_equal(narrow, S[:size, :size].astype(np.float32))


def test_scaled_block():
    members, scale = rng.permutation(P)[:9].astype(np.intc), rng.random(9)
    twin = S[np.ix_(members, members)] * np.outer(scale, scale)
    for dtype, padding in ((np.float64, 0), (np.float32, 5)):
        out = np.zeros((len(members), len(members) + padding), dtype)
        dense.scaled_block(S, members, scale, out, 2)
        expected = np.pad(twin, ((0, 0), (0, padding)))
        np.testing.assert_allclose(out, expected, rtol=2 * np.finfo(dtype).eps)


def test_building_sparse_matrices():
    rows, cols = rng.integers(9, size=(2, 200)).astype(np.intc)
    values = rng.integers(-1, 2, 200).astype(float)
    twin = sparse.coo_array((values, (rows, cols)), shape=(9, 9)).toarray()
    for matrix in (assemble(9, rows, cols, values), from_dense(twin)):
        np.testing.assert_array_equal(matrix.toarray(), twin)
        assert matrix.has_canonical_format and matrix.nnz == np.count_nonzero(twin)
