import math

import numpy as np
import pytest

from invcov.experiments.judging.effort import MARGIN, Effort, leads, seconds, told_ratio, work
from invcov.figures.results import Results


def results(*runs, traces=()):
    usual = {"status": "converged", "time_limit": 60.0}
    return Results.from_rows("quick", [usual | {"run": r["label"]} | r for r in runs], traces)


def counted(label, streamed, blocked=0.0, **more):
    return {"label": label, "flops": streamed + blocked, "blocked_flops": blocked, **more}


def timed(label, *times, **more):
    listed = " ".join(map(str, times))
    return {"label": label, "seconds": float(np.median(times)), "times": listed, **more}


@pytest.mark.parametrize(
    ("rival", "answer"),
    [
        (counted("b", 200), True),
        (counted("b", 50), False),
        (counted("b", 100 * MARGIN * 0.99), None),
        (counted("b", 100 / MARGIN * 1.01), None),
        (counted("b", 0, 1000), None),  # 1000 with every operation alike, and 50 with the discount
        (counted("b", 0, 4000), True),
        (counted("b", 200, status="work_limit"), True),
        (counted("b", 50, status="work_limit"), None),
        ({"label": "b", "status": "crashed"}, None),
    ],
)
def test_work_decides_only_if_both_weights_agree_beyond_the_margin(rival, answer):
    efforts = work(results(counted("a", 100), rival), "label")
    assert efforts["a"].beats(efforts["b"]) is answer
    assert efforts["b"].beats(efforts["a"]) is (None if answer is None else not answer)
    assert leads("a", efforts) is answer
    assert efforts["a"].beats(efforts["absent"]) is None


def test_work_to_an_error_is_that_of_the_first_iterate_within_it():
    rows = [counted("a", 10 * k, run="a", iteration=k, error=10.0**-k) for k in (1, 2, 3)]
    found = results(counted("a", 30, error=1e-3), traces=rows)
    assert work(found, "label", 1e-2)["a"].readings[0].most == pytest.approx(20)
    assert found.work_to(1e-2).tolist() == [20]
    beyond = work(found, "label", 1e-6)["a"].readings[0]
    assert (beyond.least, beyond.most) == (pytest.approx(30), math.inf)


def test_a_factor_and_the_ratio():
    efforts = work(results(counted("a", 100), counted("b", 300, 400)), "label")
    a, b = efforts["a"], efforts["b"]
    assert [a.beats(b, factor) for factor in (2, 5, 9)] == [True, None, False]
    assert [b.is_within(a, factor) for factor in (2, 5, 9)] == [False, None, True]
    assert told_ratio(b.over(a)) == "3.2 to 7"
    assert not Effort().is_known


@pytest.mark.parametrize(
    ("rival", "answer"),
    [
        (timed("b", 1.4, 1.41, 1.39), True),
        (timed("b", 1.4), None),
        (timed("b", 0.9, 1.4, 2.0), None),
        (timed("b", 2.0), True),
        (timed("b", 5.0, disturbed=True), None),
        (timed("b", 5.0, timed=False), None),
        ({"label": "b", "status": "timeout", "time_limit": 3.0}, True),
        ({"label": "b", "status": "timeout", "time_limit": 1.2}, None),
    ],
)
def test_seconds_decide_only_beyond_their_noise(rival, answer):
    efforts = seconds(results(timed("a", 1.0, 1.01, 0.99), rival), "label")
    assert efforts["a"].beats(efforts["b"]) is answer


def test_equal_solvers_are_rarely_told_apart_by_noise():
    rng = np.random.default_rng(0)
    pairs = [timed(f"{k}{side}", *rng.lognormal(0, 0.2, 3)) for k in range(100) for side in "ab"]
    efforts = seconds(results(*pairs), "label")
    assert sum(efforts[f"{k}a"].beats(efforts[f"{k}b"]) is not None for k in range(100)) <= 5
