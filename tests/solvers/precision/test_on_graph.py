"""The likelihood on a graph, and its derivatives, against dense algebra and closed forms."""

import numpy as np
import pytest
from scipy import sparse

from invcov.solvers.linalg import logdet_derivatives
from invcov.solvers.linalg.arrays import coordinates, kernel_ready
from invcov.solvers.linalg.logdet_derivatives import Embedding
from invcov.solvers.precision import on_graph
from invcov.solvers.precision.on_graph import newton_on_graph
from invcov.solvers.runtime.clock import Clock


def random_matrix(size, degree, seed=0):
    generator = np.random.default_rng(seed)
    upper = np.triu(generator.normal(size=(size, size)), 1)
    upper *= generator.random((size, size)) < degree / size
    return upper + upper.T + (0.1 - np.linalg.eigvalsh(upper + upper.T)[0]) * np.eye(size)


def band(size, width):
    offsets = range(-width, width + 1)
    return kernel_ready(
        sparse.diags_array([1.0] * len(offsets), offsets=offsets, shape=(size,) * 2)
    )


@pytest.mark.parametrize("speedup", [0, np.inf], ids=["sparse tail", "dense tail"])
@pytest.mark.parametrize("most", [0, 3, 48], ids=["all tail", "both", "all head"])
def test_the_derivatives_are_those_of_the_dense_matrix(most, speedup, monkeypatch):
    monkeypatch.setattr(logdet_derivatives, "MAX_DEGREE", most)
    monkeypatch.setattr(logdet_derivatives, "BLAS_SPEEDUP", speedup)
    graph = kernel_ready(X := random_matrix(30, 5))
    (rows, cols, entries), embedding, W = coordinates(graph), Embedding(graph), np.linalg.inv(X)
    assert (embedding.tail == 0) == (most == 48)
    factor = embedding.factorise(entries)
    assert factor.logdet == pytest.approx(np.linalg.slogdet(X)[1])
    derivatives, D = factor.into_derivatives(), np.sin(7 * X)
    np.testing.assert_allclose(derivatives.inverse, W[rows, cols], atol=1e-10)
    direction = D[rows, cols]
    np.testing.assert_allclose(derivatives.hessian(direction), (W @ D @ W)[rows, cols], atol=1e-9)
    # The preconditioner lies between the inverse Hessians of the graph and of the complete graph.
    exact = direction @ np.linalg.solve(W[np.ix_(rows, rows)] * W[np.ix_(cols, cols)], direction)
    bound = direction @ derivatives.chordal_inverse(direction)
    assert exact < bound <= np.trace(X @ D @ X @ D) * (1 + 1e-12)
    assert embedding.factorise(entries - 0.11 * (rows == cols)) is None


def test_on_a_chordal_graph_the_preconditioner_is_the_inverse():
    graph = band(20, 3)
    rows, cols, _ = coordinates(graph)
    entries, direction = np.cos(rows * cols) + 8 * (rows == cols), np.sin(rows + cols)
    derivatives = Embedding(graph).factorise(entries).into_derivatives()
    np.testing.assert_allclose(
        derivatives.chordal_inverse(derivatives.hessian(direction)), direction, atol=1e-12
    )


@pytest.mark.parametrize("r", [0.5, 0.9, 0.9999])
def test_a_long_chain_has_its_closed_form(r):
    rows, cols, _ = coordinates(graph := band(size := 20_000, 2))
    result = newton_on_graph(Embedding(graph), r ** np.abs(rows - cols), 1e-8, Clock())
    assert result.status == "converged"
    assert -1e-6 <= result.objective - size - (size - 1) * np.log1p(-r * r) <= result.gap + 1e-6
    np.testing.assert_allclose(result.precision.diagonal(1), -r / (1 - r * r), rtol=1e-3)


@pytest.mark.parametrize("most", [3, 48])
def test_the_gap_bounds_the_error_at_every_step(most, monkeypatch):
    monkeypatch.setattr(logdet_derivatives, "MAX_DEGREE", most)
    rows, cols, _ = coordinates(graph := kernel_ready(X := random_matrix(40, 5)))
    targets, least = np.linalg.inv(X)[rows, cols], 40 - np.linalg.slogdet(X)[1]
    gaps = []
    for steps in range(20):
        monkeypatch.setattr(on_graph, "MOST_STEPS", steps)
        result = newton_on_graph(Embedding(graph), targets, 1e-12, Clock())
        assert -1e-12 <= result.objective - least <= result.gap + 1e-12
        gaps.append(result.gap)
    assert result.status == "converged"
    assert len(set(gaps) - {np.inf}) >= 3
    np.testing.assert_allclose(result.precision.toarray(), X, atol=1e-4)


def test_time_that_runs_out_leaves_a_definite_matrix():
    rows, cols, _ = coordinates(graph := band(10, 1))
    result = newton_on_graph(Embedding(graph), 0.9 ** np.abs(rows - cols), 1e-8, Clock(0))
    assert (result.status, result.gap) == ("time_limit", np.inf)
    np.testing.assert_array_equal(result.precision.toarray(), np.eye(10))
