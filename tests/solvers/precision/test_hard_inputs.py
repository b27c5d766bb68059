"""Matrices that break other packages. The checks live in the driver, so all methods share them."""

import multiprocessing
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from plain_glasso import assert_certified, correlations, largest_off_diagonal

import invcov
from invcov import InputError, solve

core = pytest.mark.parametrize("method", ["auto", "quic", "glasso"])
S = correlations(12, 40)
INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


def dense(result):
    return result.precision.toarray()


@core
def test_two_by_two(method):
    result = solve([[7, 2.5], [2.5, 1]], 0.2, method=method, tol=1e-14)
    np.testing.assert_allclose(dense(result), np.linalg.inv([[7, 2.3], [2.3, 1]]), rtol=1e-6)


@pytest.mark.parametrize("matrix", [np.diag([1.0, 4.0]), np.array([[3.0]]), S])
@pytest.mark.parametrize("split", [True, False])
def test_diagonal_solutions(matrix, split):
    for shift in (0, 1.5):
        result = solve(matrix, 1.5, penalize_diagonal=bool(shift), split=split)
        np.testing.assert_allclose(dense(result), np.diag(1 / (matrix.diagonal() + shift)), 1e-6)


@pytest.mark.parametrize("method", ["auto", "glasso"])
@pytest.mark.parametrize("n", [2, 3, 10])
@pytest.mark.parametrize("share", [0.3, 0.01])
def test_far_fewer_samples_than_variables(method, n, share):
    matrix = np.cov(np.random.default_rng(n).standard_normal((n, 60)), rowvar=False)
    penalty = share * largest_off_diagonal(matrix)
    assert_certified(solve(matrix, penalty, method=method), matrix, penalty)


@pytest.mark.parametrize("n", [2, 3, 10])
def test_quic_with_far_fewer_samples_than_variables(n):
    matrix = np.cov(np.random.default_rng(n).standard_normal((n, 6)), rowvar=False)
    penalty = 0.01 * largest_off_diagonal(matrix)
    assert_certified(solve(matrix, penalty, method="quic"), matrix, penalty)


@core
@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_units_do_not_matter(method, unit):
    plain, scaled = solve(S, 0.1, method=method), solve(S * unit, 0.1 * unit, method=method)
    np.testing.assert_allclose(dense(scaled) * unit, dense(plain), atol=1e-4)
    assert ((dense(scaled) != 0) == (dense(plain) != 0)).all()


@core
def test_variances_over_ten_orders_of_magnitude(method):
    deviations = np.logspace(-2.5, 2.5, 12)
    matrix = S * np.outer(deviations, deviations)
    assert_certified(solve(matrix, 0.01, method=method), matrix, 0.01)


@core
def test_duplicated_and_collinear_variables(method):
    Y = np.random.default_rng(1).standard_normal((30, 6))
    matrix = np.cov(np.column_stack([Y, Y[:, 0], Y[:, 1] - Y[:, 2]]), rowvar=False)
    assert_certified(solve(matrix, 0.05, method=method), matrix, 0.05)


def test_a_constant_variable_is_refused_by_name_unless_its_diagonal_is_penalised():
    table = pd.DataFrame({"a": [1, 2, 4.0], "flat": [0.1] * 3, "b": [3, 1, 2.0]})
    with pytest.raises(InputError, match=r"'flat'.*penalize_diagonal"):
        solve(invcov.Samples(table), 0.1)
    assert dense(solve(invcov.Samples(table), 0.1, penalize_diagonal=True))[1, 1] == pytest.approx(
        10
    )


@core
@pytest.mark.parametrize("penalty", [0.45, 0.6])
def test_indefinite_matrix_with_a_definite_one_in_reach(method, penalty):
    assert_certified(solve(INDEFINITE, penalty, method=method), INDEFINITE, penalty)


@core
def test_indefinite_matrix_that_shrinking_does_not_mend(method):
    signs = np.triu(np.random.default_rng(3).choice([-1, 1], (25, 25)), 1)
    matrix = 0.9 * correlations(25, 8) + 0.1 * np.eye(25) + 0.15 * (signs + signs.T)
    shrunk = matrix + 0.15 / largest_off_diagonal(matrix) * (np.eye(25) - matrix)
    assert np.linalg.eigvalsh(shrunk)[0] < 0
    assert_certified(solve(matrix, 0.15, method=method), matrix, 0.15)


@pytest.mark.parametrize("method", list(invcov.METHODS))
def test_indefinite_matrix_with_none_in_reach(method):
    with pytest.raises(InputError, match="unbounded"):
        solve(INDEFINITE, 0.1, method=method)


@core
def test_unpenalised_duplicates_are_named(method):
    Y = np.random.default_rng(1).standard_normal((30, 5))
    penalty = np.full((6, 6), 0.1)
    penalty[2, 5] = penalty[5, 2] = 0
    with pytest.raises(InputError, match=r"variables 2, 5\)"):
        solve(np.cov(np.column_stack([Y, Y[:, 2]]), rowvar=False), penalty, method=method)


@pytest.mark.parametrize("method", ["auto", "quic", "bigquic"])
def test_no_penalty(method):
    np.testing.assert_allclose(dense(solve(S, 0, method=method)), np.linalg.inv(S), atol=1e-8)
    with pytest.raises(InputError, match="singular"):
        solve(correlations(12, 5), 0, method=method)


@core
def test_penalties_of_zero_and_inf(method):
    penalty = np.full((12, 12), 0.1)
    i, j = np.unravel_index(np.abs(np.triu(S, 1)).argmax(), S.shape)
    penalty[[i, j], [j, i]], penalty[[0, 11], [11, 0]] = np.inf, 0
    for start in (None, np.linalg.inv(S)):
        result = solve(S, penalty, method=method, start=start)
        assert_certified(result, S, penalty)
        assert result.precision[i, j] == 0 and result.precision[0, 11] != 0


def _read_only(matrix):
    matrix = matrix.copy()
    matrix.flags.writeable = False
    return matrix


@pytest.mark.parametrize(
    "form",
    [
        lambda m: m + np.triu(m, 1) * 1e-9,
        lambda m: m.astype(np.float32),
        lambda m: m.astype(">f8"),
        lambda m: m.astype(int),
        np.asfortranarray,
        lambda m: np.kron(m, np.ones((2, 2)))[::2, ::2],
        _read_only,
        pd.DataFrame,
        np.ndarray.tolist,
    ],
)
def test_any_array_is_accepted_and_left_alone(form):
    whole = np.round(50 * (S + S.T))
    given = form(whole)
    before = np.array(given)
    np.testing.assert_allclose(dense(solve(given, 10)), dense(solve(whole, 10)), atol=1e-6)
    np.testing.assert_array_equal(given, before)


def _with(value, i=0, j=1):
    matrix = S.copy()
    matrix[i, j] = value
    return matrix


@pytest.mark.parametrize(
    ("data", "penalty", "options", "cause"),
    [
        (_with(0.99), 0.1, {}, r"not symmetric.*\(0, 1\)"),
        (S[:5], 0.1, {}, r"square.*invcov.Samples"),
        (np.empty((0, 0)), 0.1, {}, "empty"),
        (_with(np.nan, 3, 4), 0.1, {}, r"NaN.*\(3, 4\)"),
        (_with(np.inf, 2, 2), 0.1, {}, r"inf.*\(2, 2\)"),
        (_with(-1, 4, 4), 0.1, {}, "negative variance for variable 4"),
        (S.astype(complex), 0.1, {}, "real numbers"),
        ([[1, "a"], ["a", 1]], 0.1, {}, "numbers"),
        (S, -0.1, {}, "negative"),
        (S, np.nan, {}, "NaN"),
        (S, None, {}, "None"),
        (S, np.ones(12), {}, "12 by 12"),
        (S, np.triu(np.ones((12, 12))), {}, "penalty is not symmetric"),
        (S, np.inf, {"penalize_diagonal": True}, "inf on the diagonal"),
        (S, 0.1, {"method": "quick"}, "unknown method 'quick'"),
        (S, 0.1, {"method": "glasso", "sigma": 0.1}, "no option 'sigma'"),
        (S, 0.1, {"method": "quic", "beta": 2}, "beta"),
        (S, 0.1, {"tol": 0}, "tol"),
        (S, 0.1, {"threads": 0}, "threads"),
        (S, 0.1, {"max_iter": 1.5}, "max_iter"),
        (S, 0.1, {"start": np.eye(3)}, "start must be 12 by 12"),
        (INDEFINITE, 0.5, {"start": INDEFINITE}, "not positive definite"),
        (S, np.ones((12, 12)), {"method": "bigquic"}, "not a penalty matrix"),
    ],
)
def test_bad_input_is_refused_by_name(data, penalty, options, cause):
    with pytest.raises(InputError, match=cause):
        solve(data, penalty, **options)


@core
@pytest.mark.parametrize("other", [0.005, 0.9])
def test_warm_start_from_a_distant_penalty(method, other):
    matrix = correlations(30, 15)
    start = solve(matrix, other)
    assert_certified(solve(matrix, 0.15, method=method, start=start), matrix, 0.15)


def test_a_dense_method_refuses_what_would_not_fit():
    with pytest.raises(InputError, match=r"needs about [\d.]+ MiB"):
        solve(correlations(300, 100), 0.2, method="quic", memory_limit=10**6)


@core
def test_ctrl_c_ends_a_solve(method):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    try:
        with pytest.raises(KeyboardInterrupt):
            solve(S, 0.01, method=method, callback=lambda _: signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, before)


def _solve_large(seed):
    return solve(correlations(250, 100, seed), 0.25).objective


def test_threads_and_forked_workers_give_the_same_answers():
    alone = [_solve_large(seed) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(_solve_large, range(4))) == pytest.approx(alone, abs=1e-9)
    if "fork" in multiprocessing.get_all_start_methods():
        context = multiprocessing.get_context("fork")
        answers = context.Queue()
        worker = context.Process(target=lambda: answers.put(_solve_large(0)), daemon=True)
        worker.start()
        assert answers.get(timeout=120) == pytest.approx(alone[0], abs=1e-9)


def test_importing_loads_only_numpy_and_scipy():
    heavy = "{'pandas', 'sklearn', 'matplotlib', 'networkx', 'typer', 'psutil', 'pymetis'}"
    code = f"import sys, invcov; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
