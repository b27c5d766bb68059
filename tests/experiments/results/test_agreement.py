import math

import pytest

from invcov.experiments.results.agreement import outcome

RUN = {"run": "a", "status": "converged", "accuracy": 1e-6, "seconds": 1.0}
RUN |= {"objective": 100.0, "iterations": 5, "flops": 1e6}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"objective": 100 + 1e-11}, ("same", "")),
        ({"objective": 100 - 9e-5, "iterations": 6, "flops": 1.4e6}, ("close", "")),
        ({"objective": 100 + 2e-4}, ("different", "objective")),
        ({"objective": math.nan}, ("different", "objective")),
        ({"iterations": 7}, ("different", "iterations")),
        ({"flops": 1.2e6}, ("different", "flops")),
        ({"status": "crashed"}, ("different", "status")),
        ({"status": "time_limit", "objective": 200}, ("cut off", "")),
        ({"status": "work_limit", "iterations": 2, "objective": 200}, ("cut off", "")),
        ({"status": "work_limit", "iterations": 50}, ("different", "iterations")),
    ],
)
def test_what_rounding_explains_agrees_and_nothing_else(change, expected):
    other = RUN | {"seconds": 2.0} | change
    assert outcome(RUN, other) == outcome(other, RUN) == expected


def test_a_long_run_may_drift_by_a_tenth():
    long = RUN | {"iterations": 300}
    outcomes = (outcome(long, long | {"run": "b", "iterations": n})[0] for n in (325, 350))
    assert list(outcomes) == ["close", "different"]
