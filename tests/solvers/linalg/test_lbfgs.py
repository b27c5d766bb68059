import numpy as np
import pytest
from contract_problems import definite

from invcov.solvers.linalg.lbfgs import LimitedMemory


@pytest.mark.parametrize("count", [1, 3, 8])
def test_limited_memory_is_the_bfgs_matrix_of_the_last_pairs(count):
    rng, support = np.random.default_rng(count), np.array([0, 2, 3, 7, 8])
    memory, history = LimitedMemory(10, 3, 1.0), []
    for turn in range(count):
        step = np.zeros(10)
        step[support] = rng.standard_normal(5)
        change = definite(10, turn) @ step
        memory.add(*((step, change) if turn % 2 else (step[support], change, support)))
        memory.add(step, -change)  # negative curvature must be passed over
        history.append((step, change))
    matrix = change @ change / (step @ change) * np.eye(10)
    for step, change in history[-3:]:
        image = matrix @ step
        matrix += np.outer(change, change) / (step @ change)
        matrix -= np.outer(image, image) / (step @ image)

    vector = rng.standard_normal(10)
    np.testing.assert_allclose(memory.times(vector, np.empty(10)), matrix @ vector)
    reduced = np.linalg.solve(matrix[np.ix_(support, support)], vector[:5])
    np.testing.assert_allclose(memory.solve_on(support, vector[:5]), reduced)
