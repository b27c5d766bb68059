"""A sweep of block ascent, against lassos solved by proximal gradient steps."""

import numpy as np
import pytest
from contract_problems import soft_threshold
from kernel_inputs import P, S
from plain_glasso import dense_problem, rounded

from invcov.solvers.kernels.ascent.block_ascent import BlockAscent, aligned_rows


def lasso(gram, target, penalty):
    beta = np.zeros(len(target))
    step = 1 / np.linalg.eigvalsh(gram)[-1]
    for _ in range(1500):
        beta = soft_threshold(beta + step * (target - gram @ beta), step * penalty)
    return beta


@pytest.mark.parametrize(("dtype", "batch"), [(np.float64, 1), (np.float32, 16)])
def test_a_sweep_of_block_ascent(dtype, batch):
    shifted = S + np.eye(P)
    twin, columns = shifted.copy(), np.eye(P)
    for j in range(P):
        if j % batch == 0:
            frozen = twin.copy()
        rest = np.delete(np.arange(P), j)
        beta = lasso(frozen[np.ix_(rest, rest)], S[j, rest], 0.1)
        twin[j, rest] = twin[rest, j] = twin[np.ix_(rest, rest)] @ beta
        columns[j, rest] = -beta
        columns[j] /= twin[j, j] - twin[j, rest] @ beta
    dual = aligned_rows(P, P, dtype)
    dual[:, :P] = shifted
    problem, rounding = dense_problem(shifted, 0.1), np.finfo(dtype).eps
    ascent = BlockAscent(rounded(problem) if dtype is np.float32 else problem, dual, 2)
    ascent.sweep(0, P, batch, 10 * rounding, 1.0)
    np.testing.assert_allclose(dual[:, :P], twin, atol=max(1e-9, 100 * rounding))
    matrix = ascent.matrix()
    matrix.check_format()
    assert matrix.has_canonical_format and (matrix != matrix.T).nnz == 0
    np.testing.assert_allclose(matrix.toarray(), (columns + columns.T) / 2, atol=1e-5)
