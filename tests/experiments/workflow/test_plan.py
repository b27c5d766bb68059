from pathlib import Path

import pytest
import yaml

from invcov.experiments.config import checked_config
from invcov.experiments.discovery import modules_in
from invcov.experiments.errors import WorkflowError
from invcov.experiments.spec import Run
from invcov.experiments.workflow import code_hash
from invcov.experiments.workflow.plan import make_plan
from invcov.experiments.workflow.resources import memory_mb, runtime_minutes
from invcov.generators import cache


def plan_of(**given):
    return make_plan(checked_config(given))


def jobs_of(plan):
    return [entry.job for batch in plan.batches.values() for entry in batch.entries]


@pytest.mark.parametrize("scale", ["smoke", "quick", "workstation", "paper"])
def test_every_experiment_has_a_figure_and_every_claim_its_experiments(scale):
    ids = set(plan_of(scale=scale).experiments)
    assert ids == {name for paper in modules_in("invcov.figures.papers") for name in paper.EXHIBITS}
    for paper in modules_in("invcov.experiments.claims"):
        assert all(ids.issuperset(claim.needs) for claim in paper.CLAIMS)


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"scael": "quick"}, "scael: unknown key"),
        ({"peers": {"limit": 3}}, "peers.limit: unknown key"),
        ({"scale": "huge"}, "scale"),
        ({"time_limit": -1}, "time_limit"),
        ({"experiments": ["quic-fig-9"]}, "unknown experiment 'quic-fig-9'"),
        ({"overrides": {"quic-fig-1": {"methods": ["quick"]}}}, "unknown method 'quick'"),
        ({"time_limits": {"chain": 3}}, "unknown method or problem 'chain'"),
        ({"peers": {"solvers": ["glassofast"]}}, "unknown solver 'glassofast'"),
        ({"peers": {"problems": ["er"]}}, "er@0.5"),
        ({"peers": {"own_solvers": {"mine": {"function": "absent.py:f"}}}}, "absent.py"),
        ({"peers": {"own_solvers": {"quic": {"function": "mine.py:f"}}}}, "taken"),
    ],
)
def test_a_bad_configuration_is_refused_by_name(given, told):
    with pytest.raises(WorkflowError, match=told):
        plan_of(**given)


def test_overrides_reach_the_runs():
    own = {"quic-fig-1": {"methods": ["psm"], "replicates": 2, "time_limit": 7}}
    jobs = jobs_of(plan_of(experiments=["quic-fig-1"], time_limit=99, overrides=own))
    assert {(job.method, job.replicate, job.time_limit) for job in jobs} == {
        ("psm", 0, 7),
        ("psm", 1, 7),
    }


@pytest.mark.parametrize("name", ["papers", "race"])
def test_the_published_settings_are_valid(name):
    text = (Path(__file__).parents[3] / "docs" / f"{name}.yaml").read_text()
    assert plan_of(**yaml.safe_load(text)).config.scale == "workstation"


def test_a_methods_limit_comes_before_a_problems():
    limits = {"quic": 8, "chain 1000": 9}
    jobs = jobs_of(plan_of(experiments=["quic-fig-1"], time_limit=7, time_limits=limits))
    found = {(job.problem.name, job.method): job.time_limit for job in jobs}
    assert found["chain 1000", "quic"] == found["random 1000", "quic"] == 8
    assert (found["chain 1000", "psm"], found["random 1000", "psm"]) == (9, 7)


def test_absent_data_is_left_out_and_named(monkeypatch):
    monkeypatch.setattr(cache, "find", lambda name: None)
    plan = plan_of(experiments=["quic-fig-5", "quic-table-1"])
    assert plan.runnable == ["quic-table-1"]
    assert plan.absent["quic-fig-5"] == ["er", "hereditary"]


def test_a_run_shares_a_batch_with_its_easier_one_and_resources_grow_with_size():
    plan = plan_of(scale="paper", experiments=["quic-table-2"])
    batches = sorted(plan.batches.values(), key=lambda b: b.entries[-1].job.problem.size)
    assert len(batches) > 8 and "quic-table-2" in plan.preparations
    for batch in batches:
        keys = [entry.key for entry in batch.entries]
        assert all(one.easier_key in (None, *keys[:at]) for at, one in enumerate(batch.entries))
        assert 60 * runtime_minutes(batch) > sum(one.job.time_limit for one in batch.entries)
    assert memory_mb(batches[-1]) > 5 * 800 > memory_mb(batches[0])


@pytest.mark.parametrize(
    ("changed", "rerun"),
    [
        ("psm.py", {"psm"}),
        ("mixed_glasso.py", {"auto"}),
        ("dense", {"psm", "quic", "auto"}),
        ("driver.py", {"psm", "quic", "auto"}),
        ("judge.py", {"psm", "quic", "auto"}),
        ("style.py", set()),
    ],
)
def test_a_change_of_code_reaches_only_the_runs_that_use_it(monkeypatch, chain, changed, rerun):
    def keys():
        code_hash.code_of.cache_clear()
        return {name: code_hash.job_key(Run(chain, 0.1, name)) for name in ("psm", "quic", "auto")}

    def is_changed(path):
        return path.name.partition(".")[0] == changed.removesuffix(".py")

    before, real = keys(), code_hash._file_digest
    with monkeypatch.context() as patch:
        patch.setattr(code_hash, "_file_digest", lambda path: real(path) + "!" * is_changed(path))
        after = keys()
    assert keys() == before
    assert {name for name in before if after[name] != before[name]} == rerun
