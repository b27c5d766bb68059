"""What the count of every method in both registries promises."""

from functools import partial
from importlib import import_module
from itertools import pairwise

import numpy as np
import pytest
from plain_glasso import correlations

import invcov
from invcov.generators.volume import volume
from invcov.solvers.covariance.registry import REGISTRY as COVARIANCE
from invcov.solvers.precision.large.ascent import storage
from invcov.solvers.precision.registry import REGISTRY as PRECISION
from invcov.solvers.runtime import clock
from invcov.solvers.runtime.threads import blas_threads
from invcov.solvers.runtime.work import counted

pytestmark = pytest.mark.filterwarnings("ignore::invcov.ConvergenceWarning")
SMALL, LARGE = correlations(24, 100), correlations(210, 600)  # threads start at 200 variables
SCANS = volume(20**3, n=80).samples.reshape(80, 20, 20, 20)[:, :9, :10, :10].reshape(80, -1)
VARIANTS = {
    "quic": [{"order": "random", "free_set": "whole", "factor": "components"}],
    "bigquic": [{"blocks": 3}],
    **{name: [{"plain": True}] for name in ("glasso", "cd", "greedy", "bien-tibshirani")},
}
BRIEF = {"bien-tibshirani": {"inner_steps": 4}, "ipm": {"cg_steps": 3}}
every_method = pytest.mark.parametrize(
    "solve",
    [
        pytest.param(partial(solve, method=name, **options), id="-".join([name, *options]))
        for solve, registry in [(invcov.solve, PRECISION), (invcov.solve_covariance, COVARIANCE)]
        for name, method in registry.items()
        for options in [{}, *VARIANTS.get(name, [])]
        if not method.alias_of
    ],
)


def cost(solve, *arguments, **options):
    with counted() as work:
        result = solve(*arguments, **options)
    return work.flops, work.blocked_flops, result.objective


def look_at_everything(progress):
    return progress.matrix, progress.gap


@every_method
def test_work_rises_with_each_iterate_and_a_callback_adds_none(solve):
    seen = [(0, 0)]

    def look(progress):
        look_at_everything(progress)
        seen.append((work.flops, work.blocked_flops))

    with counted() as work:
        result = solve(SMALL, 0.1, max_iter=25, callback=look)
    assert len(seen) == result.iterations + 1 > 2
    for (flops, blocked), (later, later_blocked) in pairwise(seen):
        assert 0 <= later_blocked - blocked < later - flops
    assert seen[-1][0] <= work.flops
    assert (work.flops, work.blocked_flops, result.objective) == cost(
        solve, SMALL, 0.1, max_iter=25
    )


@every_method
def test_neither_the_clock_nor_the_threads_change_the_work(solve, monkeypatch):
    # BLAS is kept to one thread, since its threads round differently.
    for model in ("precision", "covariance"):
        module = import_module(f"invcov.solvers.{model}.solve")
        monkeypatch.setattr(module, "blas_threads", lambda _: blas_threads(1))
    costs, options = set(), BRIEF.get(solve.keywords["method"], {})
    if solve.func is invcov.solve_covariance:
        options = options | {"start": "diagonal", "max_iter": 1}
    for seconds, threads in [(0, 1), (1e9, 1), (0, 2)]:
        monkeypatch.setattr(clock, "CHUNK_SECONDS", seconds)
        costs.add(cost(solve, LARGE, 0.15, threads=threads, **{"max_iter": 2} | options))
    assert len(costs) == 1


def test_the_small_kernel_counts_about_as_much_as_the_general_sweeps():
    small, general = (cost(invcov.solve, SMALL, 0.1, method=m) for m in ("auto", "mixed-glasso"))
    assert small[1] > 0 and small[0] != general[0]
    assert small[0] == pytest.approx(general[0], rel=0.3)


@pytest.mark.parametrize("megabytes", [6, 64])
def test_the_clock_does_not_decide_how_much_of_w_is_kept(megabytes, monkeypatch):
    data, costs = invcov.Samples(SCANS, standardize=True), set()
    for seconds in (0, 1e9):
        monkeypatch.setattr(clock, "CHUNK_SECONDS", seconds)
        options = {"method": "sparse-glasso", "memory_limit": megabytes * 2**20, "max_iter": 4}
        costs.add(cost(invcov.solve, data, 0.75, **options))
    assert len(costs) == 1


@pytest.mark.parametrize("whole_from", [0, np.inf])
def test_a_callback_that_finds_unscreened_pairs_does_not_steer_the_sweeps(whole_from, monkeypatch):
    monkeypatch.setattr(storage, "WHOLE_FROM", whole_from)
    rng = np.random.default_rng(0)
    table = rng.normal(size=(40, 3)) @ rng.normal(size=(3, 60)) + rng.normal(size=(40, 60)) / 2
    solve = partial(invcov.solve, invcov.Samples(table, standardize=True), method="sparse-glasso")
    assert cost(solve, 0.2, callback=look_at_everything) == cost(solve, 0.2)
