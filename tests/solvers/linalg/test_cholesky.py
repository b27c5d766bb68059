import numpy as np
import pytest
from plain_glasso import sparse_definite
from scipy import sparse
from scipy.spatial.distance import cdist

from invcov.solvers.linalg.arrays import kernel_ready
from invcov.solvers.linalg.cholesky import FACTORISERS, analyse, factorise
from invcov.solvers.linalg.logdet import definite_logdet, logdet_within, planned
from invcov.solvers.runtime.work import counted

P = 53  # no multiple of a tile or a panel


@pytest.mark.parametrize("size", [150, 240, 401])
@pytest.mark.parametrize("degree", [0.01, 6, 60])
def test_logdet_in_strips(size, degree):
    matrix = sparse_definite(size, degree)
    (logdet,) = {definite_logdet(matrix, threads) for threads in (1, 2, 5)}
    assert logdet == pytest.approx(np.linalg.slogdet(matrix.toarray())[1], rel=1e-12)
    least = np.linalg.eigvalsh(matrix.toarray())[0]
    for share, is_definite in [(0.999, True), (1.001, False)]:
        shifted = kernel_ready(matrix - share * least * sparse.eye_array(size))
        assert (definite_logdet(shifted, 2) is not None) == is_definite


@pytest.mark.parametrize("seed", range(6))
def test_supernodes_of_a_shuffled_mesh(seed):
    rng = np.random.default_rng(seed)
    points = rng.random((1200, 2 + seed % 2))
    near = sparse.csr_array(cdist(points, points) < (0.09, 0.17)[seed % 2])
    weights = sparse.triu(near, 1) * sparse.csr_array(rng.standard_normal(near.shape))
    weights = weights + weights.T
    matrix = kernel_ready(weights + sparse.diags_array(abs(weights).sum(axis=1) + 0.1))
    plan, plain = planned(matrix), matrix.toarray()
    assert plan.head > 600 and np.diff(plan.firsts[: plan.count + 1]).max() > 8
    factor = np.linalg.cholesky(plain[np.ix_(plan.order, plan.order)])
    for node in range(plan.count):
        columns = factor[:, plan.firsts[node] : plan.firsts[node + 1]]
        members = plan.members[plan.starts[node] : plan.starts[node + 1]]
        assert (np.diff(members) > 0).all() and not np.delete(columns, members, axis=0).any()
    (logdet,) = {definite_logdet(matrix, threads) for threads in (1, 3)}
    assert logdet == pytest.approx(2 * np.log(factor.diagonal()).sum(), rel=1e-12)


@pytest.mark.parametrize("degree", [3, 60])
@pytest.mark.parametrize("value", [-1.0, np.nan, np.inf])
@pytest.mark.parametrize("place", [0, 120, 239])
def test_a_bad_pivot_in_any_strip(place, value, degree):
    plain = sparse_definite(240, degree).toarray()
    plain[place, place] = value
    assert definite_logdet(kernel_ready(plain), 2) is None


@pytest.mark.parametrize("degree", [0.01, 2, 6, 60])
def test_cholesky(degree):
    matrix = sparse_definite(400, degree)
    factor = factorise(matrix, analyse(matrix))
    assert factor.logdet == pytest.approx(np.linalg.slogdet(matrix.toarray())[1])
    np.testing.assert_allclose(factor.into_inverse(), np.linalg.inv(matrix.toarray()), atol=1e-12)
    least = np.linalg.eigvalsh(matrix.toarray())[0]
    matrix.setdiag(matrix.diagonal() - 1.001 * least)
    assert factorise(matrix) is None


@pytest.mark.parametrize(("name", "cubes"), [("dense", 120**3), ("components", 70**3 + 49**3 + 1)])
def test_dense_factors_give_the_inverse_for_the_work_of_their_blocks(name, cubes):
    blocks = [sparse_definite(70, 30), sparse.eye_array(1), sparse_definite(49, 30)]
    order = np.random.default_rng(0).permutation(120)
    plain = sparse.block_diag(blocks).toarray()[np.ix_(order, order)]
    with counted() as work:
        factor = FACTORISERS[name](kernel_ready(plain))
        inverse = factor.into_inverse(np.ones_like(plain))
    assert factor.logdet == pytest.approx(np.linalg.slogdet(plain)[1])
    np.testing.assert_allclose(inverse, np.linalg.inv(plain), atol=1e-12)
    assert work.blocked_flops == pytest.approx(cubes, abs=6)
    plain[5, 5] = -1
    assert FACTORISERS[name](kernel_ready(plain)) is None


@pytest.mark.parametrize("shift", [0, -100])
def test_a_borrowed_triangle_is_restored(shift):
    matrix = kernel_ready(sparse_definite(P, 20) + shift * sparse.eye_array(P))
    host = np.random.default_rng(0).random((P, P))
    before = (host := host + host.T).copy()
    expected = None if shift else pytest.approx(np.linalg.slogdet(matrix.toarray())[1])
    assert logdet_within(matrix, host, 2) == expected
    np.testing.assert_array_equal(host, before)
