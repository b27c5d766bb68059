import re

import numpy as np
import pandas as pd
import pytest

from invcov import InputError, Samples
from invcov.generators.wang import wang_dense
from invcov.solvers.covariance import solve_covariance

S = wang_dense(4, 30).covariance()
FEW = np.cov(wang_dense(10, 5).samples.T)
INDEFINITE = np.array([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]])


@pytest.mark.parametrize(
    ("sample", "cause"),
    [(FEW, "singular"), (INDEFINITE, "not positive definite"), (np.ones((2, 2)), "singular")],
)
def test_an_unbounded_problem_is_refused_with_a_ridge_that_mends_it(sample, cause):
    with pytest.raises(InputError, match=f"{cause}.*unbounded") as refusal:
        solve_covariance(sample, 0.1)
    ridge = float(re.search(r"ridge=(\S+)", str(refusal.value))[1])
    mended = solve_covariance(sample, 0.1, ridge=ridge)
    by_hand = solve_covariance(sample + ridge * np.eye(len(sample)), 0.1)
    assert mended.objective == pytest.approx(by_hand.objective, abs=1e-8)


def test_collinear_and_constant_variables_are_named():
    table = pd.DataFrame(wang_dense(4, 30).samples, columns=list("abcd"))
    with pytest.raises(InputError, match="variables 'b', 'e'"):
        solve_covariance(Samples(table.assign(e=2 * table.b)), 0.1)
    with pytest.raises(InputError, match=r"variable 'e'.*ridge"):
        solve_covariance(Samples(table.assign(e=1.0)), 0.1)
    mended = solve_covariance(Samples(table.assign(e=1.0)), 0.1, ridge=0.5)
    assert mended.covariance[4, 4] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"S": np.ones((3, 2))}, "square"),
        ({"S": S + np.triu(S)}, "not symmetric"),
        ({"S": S * np.nan}, "NaN"),
        ({"S": -S}, "negative variance"),
        ({"penalty": -1}, "negative"),
        ({"penalty": np.ones((3, 3))}, "4 by 4"),
        ({"penalty": np.inf, "penalize_diagonal": True}, "inf on the diagonal"),
        ({"method": "quic"}, "unknown method"),
        ({"start": "full"}, "unknown start"),
        ({"start": None}, "start"),
        ({"start": np.eye(3)}, "4 by 4"),
        ({"start": 2 - np.eye(4)}, "start is not positive definite"),
        ({"ridge": -1}, "ridge"),
        ({"stop_change": 0}, "stop_change"),
        ({"inner_tol": 1}, "inner_tol"),
        ({"method": "mm", "smoothing": -1}, "smoothing"),
        ({"sweeps": 3}, "no option 'sweeps'"),
        ({"memory_limit": 100}, "memory"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, message):
    with pytest.raises(InputError, match=message):
        solve_covariance(**{"S": S, "penalty": 0.1} | arguments)


def test_inputs_are_left_alone():
    sample, penalty, start = np.asfortranarray(S), np.full((4, 4), 0.1), np.eye(4)
    for array in (sample, penalty, start):
        array.flags.writeable = False
    result = solve_covariance(sample, penalty, start=start)
    assert result.objective == pytest.approx(solve_covariance(S, 0.1).objective)
