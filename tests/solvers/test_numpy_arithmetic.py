"""What the methods say of their own NumPy arithmetic, against arrays that count for themselves."""

import sys

import numpy as np
import pytest
from plain_glasso import correlations
from scipy.linalg import blas
from scipy.sparse import csr_array

import invcov
from invcov.solvers.covariance.registry import REGISTRY as COVARIANCE
from invcov.solvers.kernels.linalg import dense
from invcov.solvers.kernels.values import Penalty
from invcov.solvers.linalg import cholesky
from invcov.solvers.precision.methods import mixed_glasso
from invcov.solvers.precision.registry import REGISTRY as PRECISION
from invcov.solvers.precision.steps import free_set

ONE_EACH = "add subtract multiply divide square power sqrt log log1p"
COSTS = {getattr(np, name): 1 for name in ONE_EACH.split()} | {np.hypot: 4}
# Where the methods' arrays come from.
SOURCES = [
    (dense, "scaled_block"),
    (mixed_glasso, "aligned_rows"),
    (cholesky, "to_dense"),
    (free_set, "free_pairs"),
    (Penalty, "at"),
    (csr_array, "toarray"),
]
seen = []


def bare(value):
    return value.view(np.ndarray) if isinstance(value, Counting) else value


def counting(value):
    if isinstance(value, tuple):
        return tuple(map(counting, value))
    is_numbers = isinstance(value, np.ndarray) and value.ndim and value.dtype.kind == "f"
    return value.view(Counting) if is_numbers else value


class Counting(np.ndarray):
    """Notes the operations of its arithmetic in `seen`, and so does whatever is made from it."""

    def __array_ufunc__(self, ufunc, kind, *inputs, **options):
        if "out" in options:
            options["out"] = tuple(map(bare, options["out"]))
        result = getattr(ufunc, kind)(*map(bare, inputs), **options)
        additions = np.size(inputs[0]) - np.size(result)
        seen.append(COSTS.get(ufunc, 0) * (additions if kind == "reduce" else np.size(result)))
        return counting(result)

    def __array_function__(self, function, types, arguments, options):
        if function is np.outer:
            return counting(arguments[0][:, None] * arguments[1])
        if function is np.einsum:
            seen.append(2 * arguments[1].size)
        return counting(super().__array_function__(function, types, arguments, options))


def noting(routine, operand):
    def call(*arguments, **options):
        seen.append(2 * arguments[operand].size)
        return counting(routine(*arguments, **options))

    return call


@pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")
@pytest.mark.parametrize(
    ("solve", "method", "options"),
    [(invcov.solve, name, {}) for name, entry in PRECISION.items() if not entry.is_matrix_free]
    + [(invcov.solve_covariance, name, {}) for name in COVARIANCE]
    + [(invcov.solve_covariance, "bien-tibshirani", {"plain": True, "inner_tol": 1e-4})],
)
def test_a_method_counts_its_numpy_arithmetic(solve, method, options, monkeypatch):
    size, declared, S = 60, [], correlations(60, 200)
    for name, module in list(sys.modules.items()):
        is_above_kernels = name.startswith("invcov.solvers") and ".kernels" not in name
        if is_above_kernels and hasattr(module, "add_flops"):
            monkeypatch.setattr(module, "add_flops", declared.append)
    for owner, name in SOURCES:
        make = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, make=make: counting(make(*given)))
    for name, operand in [("ddot", 0), ("daxpy", 0), ("dgemv", 1)]:
        monkeypatch.setattr(blas, name, noting(getattr(blas, name), operand))
    seen.clear()
    solve(S, 0.05, method=method, max_iter=12, **options)
    # Checking and scaling the input take a few passes that nobody counts.
    assert sum(declared) == pytest.approx(sum(seen), rel=0.05, abs=5 * size**2)
