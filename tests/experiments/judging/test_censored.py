"""A comparison with unfinished runs is decided only if no ending of them could change it."""

import itertools
import math

import pandas as pd
import pytest

from invcov.experiments.judging.censored import Cost, steps

COSTS = [Cost(), Cost(2), Cost(5), Cost(1, 1), Cost(2, 2), Cost(3, 3), Cost(7, 7)]


def endings(cost):
    return [x for x in (0.01, 1, 2, 2.01, 3, 5.01, 7, 99, 999) if cost.least <= x <= cost.most]


@pytest.mark.parametrize("factor", [1, 1.5])
def test_an_answer_is_that_of_every_ending(factor):
    for a, b in itertools.product(COSTS, COSTS):
        answers = {factor * x < y for x in endings(a) for y in endings(b)}
        assert a.is_below(b, factor) is (answers.pop() if len(answers) == 1 else None)


@pytest.mark.parametrize(("status", "cost"), [("work_limit", Cost(5)), ("skipped", Cost(2))])
def test_an_unfinished_replicate_bounds_the_mean(status, cost):
    runs = pd.DataFrame({"status": ["converged", status, "converged"], "iterations": 9, "by": 0})
    assert steps(runs, pd.Series([2, math.nan, 4]), "by")[0] == cost
