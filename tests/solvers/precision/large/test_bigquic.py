"""BigQUIC with loose columns: its stopping rule, its certificate, its limits, and resuming it."""

import numpy as np
import pytest
from plain_glasso import assert_certified
from scipy import sparse

import invcov
from invcov.generators.bigquic import clustered
from invcov.generators.volume import volume
from invcov.solvers.runtime.work import counted

PROBLEMS = {"volume": (volume(512, n=150), 0.68), "clustered": (clustered(500), 0.5)}
WHOLE = {"method": "bigquic", "penalize_diagonal": True, "split": False}


@pytest.fixture(params=PROBLEMS)
def problem(request):
    draw, penalty = PROBLEMS[request.param]
    return np.corrcoef(draw.samples.T), penalty


def test_the_reported_subgradient_is_the_true_one(problem):
    (S, penalty), ratios = problem, []

    def check(progress):
        X = progress.matrix.toarray()
        gradient = S - np.linalg.inv(X)
        at_zero = np.clip(-gradient, -penalty, penalty)
        least = gradient + np.where(X == 0, at_zero, penalty * np.sign(X))
        ratios.append(abs(least).sum() / abs(X).sum())
        assert progress.info["subgradient_ratio"] == pytest.approx(ratios[-1], rel=0.2)

    invcov.solve(S, penalty, **WHOLE, rescale=False, tol=1e-9, callback=check)
    assert ratios[0] > 0.01 > 1e-3 > ratios[-1]


@pytest.mark.parametrize("options", [{}, {"blocks": 3}])
def test_a_tight_tolerance_ends_with_a_true_certificate(problem, options):
    result = invcov.solve(*problem, **WHOLE, tol=1e-10, **options)
    assert_certified(result, *problem, True)
    assert result.gap <= 1e-10 * len(problem[0])


@pytest.mark.parametrize("method", ["quic", "bigquic"])
def test_a_divided_start_saves_steps_on_the_whole_problem(problem, method):
    cold, divided = (
        invcov.solve(*problem, **WHOLE | {"method": method}, start_clusters=k) for k in (1, 4)
    )
    assert divided.iterations < cold.iterations
    assert divided.objective == pytest.approx(cold.objective, abs=cold.gap + divided.gap)


def test_a_loose_tolerance_costs_less_and_its_gap_is_a_bound(problem):
    best, work = invcov.solve(*problem, penalize_diagonal=True, tol=1e-10), []
    for tol in (1e-4, 1e-10):
        with counted() as done:
            result = invcov.solve(*problem, **WHOLE, tol=tol)
        assert -1e-7 <= result.objective - best.objective <= result.gap + 1e-9
        work.append(done.flops)
    assert work[0] < work[1] / 1.5


def test_the_iterates_do_not_depend_on_the_threads(problem):
    one, two = (invcov.solve(*problem, **WHOLE, threads=count) for count in (1, 2))
    assert (one.precision != two.precision).nnz == 0


def test_an_interrupted_run_resumes_from_its_saved_iterate(problem, tmp_path):
    whole, file = invcov.solve(*problem, **WHOLE), tmp_path / "iterate.npz"

    def save(progress):
        sparse.save_npz(file, progress.matrix)
        if progress.iteration == whole.iterations - 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        invcov.solve(*problem, **WHOLE, callback=save)
    resumed = invcov.solve(*problem, **WHOLE, start=sparse.load_npz(file))
    assert resumed.status == "converged" and resumed.iterations <= 3
    assert resumed.objective == pytest.approx(whole.objective, abs=resumed.gap + whole.gap)


def test_a_start_on_a_very_different_scale_is_used_or_ignored(problem):
    S, penalty = problem
    start = invcov.solve(1e-150 * S[:60, :60], 1e-150 * penalty, penalize_diagonal=True)
    result = invcov.solve(S[:60, :60], penalty, **WHOLE, start=start)
    assert_certified(result, S[:60, :60], penalty, True)
