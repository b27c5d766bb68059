"""`sparse-glasso` and `auto` on connected problems, against the dense methods."""

import numpy as np
import pytest

import invcov
from invcov import ConvergenceWarning, InputError, Samples, path, solve
from invcov.generators.volume import volume
from invcov.solvers.engine.method import Patience
from invcov.solvers.precision import auto
from invcov.solvers.precision.large import determinant
from invcov.solvers.precision.large.ascent import storage, sweeps
from invcov.solvers.precision.large.ascent.sweeps import StoredAscent
from invcov.solvers.precision.methods import sparse_glasso
from invcov.solvers.screening.cache import Screener

SCANS = volume(20**3, n=80).samples.reshape(80, 20, 20, 20)[:, :11, :10, :10].reshape(80, -1)
DATA = Samples(SCANS, standardize=True)
SMALL = Samples(SCANS[:, :150], standardize=True)
ONE_SWEEP = Patience(share=0, iterations=1, grows=False)


def agree(ours, theirs):
    assert ours.status == theirs.status == "converged"
    assert ours.objective == pytest.approx(theirs.objective, abs=ours.gap + theirs.gap + 2e-6)


def objective(result, penalty, scans=SCANS):
    X = result.precision.toarray()
    assert np.linalg.eigvalsh(X)[0] > 0
    charge = penalty * (abs(X).sum() - X.trace())
    return np.sum(np.corrcoef(scans, rowvar=False) * X) + charge - np.linalg.slogdet(X)[1]


@pytest.mark.parametrize("whole_from", [0, np.inf])
def test_two_lanes_reach_the_dense_optimum_and_repeat_it(whole_from, monkeypatch):
    monkeypatch.setattr(storage, "WHOLE_FROM", whole_from)
    monkeypatch.setattr(determinant, "ANALYSE_UP_TO", 0)
    ours, again = (solve(DATA, 0.75, method="sparse-glasso", threads=2) for _ in range(2))
    assert ours.method == "sparse-glasso" and ours.iterations < 15
    assert (ours.precision != again.precision).nnz == 0
    assert ours.objective == pytest.approx(objective(ours, 0.75), abs=2e-6)
    agree(ours, solve(DATA, 0.75, method="mixed-glasso"))


@pytest.mark.parametrize("seed", range(8))
def test_sweeps_survive_strong_factors_duplicates_and_odd_scales(seed):
    rng = np.random.default_rng(seed)
    count, size = rng.integers(8, 60), rng.integers(40, 130)
    table = rng.normal(size=(count, 2)) @ rng.normal(size=(2, size)) * rng.uniform(0, 3)
    table += rng.normal(size=table.shape)
    table[:, 1:4] = table[:, :1]
    data = Samples(table * rng.uniform(0.5, 2, size))
    options = {"penalize_diagonal": bool(seed % 2), "rescale": seed % 3 > 0}
    penalty = rng.uniform(0.15, 0.6) * table.var(axis=0).max()
    ours = solve(data, penalty, method="sparse-glasso", **options)
    assert ours.method == "sparse-glasso"
    agree(ours, solve(data, penalty, method="mixed-glasso", **options))


def test_newton_takes_over_where_the_sweeps_stall(monkeypatch):
    monkeypatch.setattr(sparse_glasso, "PATIENCE", ONE_SWEEP)
    data = Samples(SCANS[:, :40], standardize=True)
    ours = solve(data, 0.6, method="sparse-glasso")
    assert ours.method == "bigquic"
    agree(ours, solve(data, 0.6, method="glasso"))


def test_as_memory_falls_w_is_whole_then_truncated_then_left_to_newton():
    data, seen = Samples(SCANS[:, :1000], standardize=True), []
    dense = solve(data, 0.82, method="mixed-glasso")
    for megabytes, tol in ((16, 1e-8), (6, 1e-8), (4.3, 1e-11)):
        traced = []
        ours = solve(data, 0.82, tol=tol, memory_limit=megabytes * 2**20, callback=traced.append)
        agree(ours, dense)
        seen.append((ours.method, max(step.info.get("inverse_entries", 0) for step in traced)))
    assert [method for method, _ in seen] == ["sparse-glasso", "sparse-glasso", "bigquic"]
    assert seen[0][1] > max(seen[1][1], seen[2][1])


def test_a_hopeless_limit_is_refused_and_the_advice_works(monkeypatch):
    monkeypatch.setattr(sparse_glasso, "NEWTON_UP_TO", 100)
    with pytest.raises(InputError, match="does not fit: allow about") as refusal:
        solve(DATA, 0.6, memory_limit=6 * 2**20)
    more = float(str(refusal.value).split("about ")[1].split(" MiB")[0])
    assert solve(DATA, 0.6, memory_limit=(6 + more) * 2**20).method == "sparse-glasso"


@pytest.mark.parametrize("whole_from", [0, np.inf])
@pytest.mark.parametrize("gram_share", [1e-5, 0.05])
def test_a_hub_converges_by_sweeps_whether_its_rows_are_copied_or_read(
    monkeypatch, whole_from, gram_share
):
    monkeypatch.setattr(storage, "WHOLE_FROM", whole_from)
    monkeypatch.setattr(sweeps, "GRAM_SHARE", gram_share)
    rows = np.random.default_rng(0).standard_normal((300, 500))
    rows[:, 1:] += rows[:, :1]
    data = Samples(rows, standardize=True)
    ours = solve(data, 0.62, method="sparse-glasso", memory_limit=2**28)
    assert ours.method == "sparse-glasso"
    assert np.diff(ours.precision.indptr).max() > 490
    agree(ours, solve(data, 0.62, method="mixed-glasso"))


def test_the_turn_to_newton_is_told_with_the_progress(monkeypatch, capsys):
    monkeypatch.setattr(sparse_glasso, "PATIENCE", ONE_SWEEP)
    solve(Samples(SCANS[:, :40], standardize=True), 0.6, method="sparse-glasso", progress=True)
    assert "many times slower" in capsys.readouterr().err


def test_auto_turns_to_the_dense_method_if_the_sweeps_stall(monkeypatch):
    monkeypatch.setattr(auto, "SPARSE_FROM", 0)
    monkeypatch.setattr(auto, "SPARSE_SHARE", 9)
    assert solve(SMALL, 0.6).method == "sparse-glasso"
    monkeypatch.setattr(sparse_glasso, "PATIENCE", ONE_SWEEP)
    ours = solve(SMALL, 0.6)
    assert (ours.method, ours.status) == ("mixed-glasso", "converged")


@pytest.mark.parametrize("count", [1, 2, 4])
def test_an_early_stop_gives_a_definite_matrix_and_a_true_gap(count, monkeypatch):
    monkeypatch.setattr(determinant, "ANALYSE_UP_TO", 0)
    monkeypatch.setattr(storage, "WHOLE_FROM", np.inf)
    with pytest.warns(ConvergenceWarning):
        ours = solve(SMALL, 0.7, method="sparse-glasso", max_iter=count)
    value = objective(ours, 0.7, SCANS[:, :150])
    assert ours.precision.nnz > 150 and ours.objective == pytest.approx(value, rel=1e-4)
    assert value - solve(SMALL, 0.7).objective <= ours.gap


def test_a_path_goes_on_from_its_w_as_the_component_grows(monkeypatch):
    carried, plain = [], StoredAscent.__init__

    def noting(self, problem):
        plain(self, problem)
        carried.append((self.storage.is_carried, problem.size))

    monkeypatch.setattr(StoredAscent, "__init__", noting)
    data, penalties = Samples(SCANS[:, :400], standardize=True), [0.88, 0.85, 0.8, 0.87]
    for ours, penalty in zip(path(data, penalties, method="sparse-glasso"), penalties, strict=True):
        agree(ours, solve(data, penalty, method="mixed-glasso"))
    assert [was for was, _ in carried[:3]] == [False, True, True] and carried[0][1] < carried[1][1]


@pytest.mark.parametrize("method", ["auto", "sparse-glasso", "bigquic", "quic"])
def test_pair_penalties_are_a_penalty_matrix(method):
    rng, data = np.random.default_rng(0), Samples(SCANS[:, :150] * np.linspace(0.9, 1.1, 150))
    rows = np.arange(0, 140, 2)
    cols = np.where(rows % 4, rows + 1, rng.integers(141, 150, len(rows)))
    values = np.where(rows % 4, np.inf, rng.choice([0, 0.05, 3], len(rows)))
    results = path(data, [1.3, 0.85], pair_penalties=(cols, rows, values), method=method)
    for ours, penalty in zip(results, [1.3, 0.85], strict=True):
        matrix = np.full((150, 150), penalty)
        matrix[rows, cols] = matrix[cols, rows] = values
        agree(ours, solve(data, matrix, method="glasso"))
        assert not ours.precision.toarray()[np.isinf(matrix)].any()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([(0, 1)], "must be .rows"),
        (([0, 1], [2], 1), "one length"),
        (([0], [150], 1), "from 0 to 149"),
        (([0.5], [3], 1), "from 0 to 149"),
        (([3], [3], 1), "diagonal"),
        (([0], [3], -1), "negative"),
        (([0, 3], [3, 0], [1, 2]), "two different"),
    ],
)
def test_bad_pair_penalties_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        solve(SMALL, 0.5, pair_penalties=given)


def test_fit_forbids_pairs_of_wide_data_without_a_penalty_matrix(monkeypatch):
    import pandas as pd

    table = pd.DataFrame(volume(20**3, n=40).samples[:, :2200]).add_prefix("v")
    free = invcov.fit(table, penalty=0.9).edges()
    first, second = free.iloc[0, :2]
    monkeypatch.setattr("invcov._models.model.require_square", None)
    edges = invcov.fit(table, penalty=0.9, zeros=[(first, second)]).edges()
    assert len(edges) > 0.9 * len(free)
    assert {first, second} not in [set(pair) for pair in edges.iloc[:, :2].to_numpy()]


@pytest.mark.parametrize("spare", [1.01, 1.03, 1.1, 2])
def test_a_w_that_decays_stays_truncated_where_a_whole_one_would_just_fit(spare, monkeypatch):
    size, traced = 2000, []
    noise = np.random.default_rng(0).normal(size=(400, size + 1))
    data = Samples(noise[:, 1:] + noise[:, :-1], standardize=True)
    monkeypatch.setattr(Screener, "bytes_beside", lambda *_: spare * storage.whole_bytes(size))
    ours = solve(data, 0.3, method="sparse-glasso", callback=traced.append)
    assert ours.status == "converged"
    assert 3 * size < max(step.info["inverse_entries"] for step in traced) < size**2 / 50


def test_the_released_name_gives_the_same_answer_under_that_name():
    old, new = (solve(SMALL, 0.7, method=name) for name in ("sparse-newton", "sparse-glasso"))
    assert (old.method, old.objective) == ("sparse-newton", new.objective)


@pytest.mark.parametrize("method", ["sparse-glasso", "bigquic"])
def test_pair_penalties_beside_a_penalty_of_zero_are_refused(method):
    with pytest.raises(InputError, match="only with a penalty above 0"):
        solve(np.eye(3) + 0.3, 0.0, pair_penalties=([0], [1], 0.1), method=method)
