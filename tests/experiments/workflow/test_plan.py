from collections import Counter
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from invcov.experiments import catalogue
from invcov.experiments.config import checked_config
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.files import write_record
from invcov.experiments.spec import Run, identity
from invcov.experiments.workflow import code_hash, steps
from invcov.experiments.workflow.cost import cost_table
from invcov.experiments.workflow.plan import make_plan
from invcov.experiments.workflow.resources import memory_mib, runtime_minutes
from invcov.generators import cache


def plan_of(**given):
    return make_plan(checked_config(given))


def jobs_of(plan):
    return [entry.job for batch in plan.batches.values() for entry in batch.entries]


def test_the_cost_counts_a_shared_run_once_and_names_absent_data(monkeypatch):
    monkeypatch.setattr(cache, "find", lambda name: None)
    shared = {"methods": ["quic"], "replicates": 2, "time_limit": 900}
    chain = {"generator": "chain", "p": 10}
    studies = {
        "one": {"problems": [chain], "penalties": [0.5], **shared},
        "two": {"problems": [chain, {"generator": "er"}], "penalties": [0.5, 0.3], **shared},
    }
    table, note = cost_table(plan_of(studies=studies)).split("\n\n")
    rows = [line.split()[-2:] for line in table.splitlines()[2:]]
    assert rows == [["2", "0.50"], ["4", "1.00"], ["4", "1.00"]]
    assert note.endswith("invcov data fetch er")


@pytest.mark.parametrize("scale", ["smoke", "quick", "workstation", "paper"])
def test_every_experiment_has_a_figure_and_every_claim_its_experiments(scale):
    ids = set(plan_of(scale=scale).experiments)
    assert ids == set(catalogue.exhibits())
    assert all(ids.issuperset(claim.needs) for claim in catalogue.claims())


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
        ({"most_replicates": {"pms": 1}}, "most_replicates: unknown method or problem 'pms'"),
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


def test_slow_runs_can_have_fewer_replicates_and_a_label_comes_before_its_method():
    own = {"most_replicates": {"quic": 2, "quic, tuned": 1}, "time_limits": {"quic, tuned": 5}}
    jobs = jobs_of(plan_of(scale="workstation", experiments=["quic-table-2"], **own))
    jobs = [job for job in jobs if job.method in ("quic", "glasso")]
    draws = {job.label: job.replicate + 1 for job in sorted(jobs, key=lambda job: job.replicate)}
    assert draws == {"quic": 2, "quic, tuned": 1, "glasso": 3, "glasso, tuned": 3}
    assert {job.label for job in jobs if job.time_limit == 5} == {"quic, tuned"}


def test_a_limit_can_name_one_run():
    own = {"psm on random 1000 at 0.075": 5, "psm on random 1000": 6, "psm": 7}
    jobs = jobs_of(plan_of(experiments=["quic-table-2"], time_limits=own, time_limit=8))
    found = {job.penalty: job.time_limit for job in jobs if job.method == "psm"}
    assert found == {0.075: 5, 0.12: 6, 0.4: 7}
    assert {job.time_limit for job in jobs if job.method != "psm"} == {8}


def test_a_run_with_no_replicates_is_left_out():
    plan = plan_of(experiments=["quic-table-2"], most_replicates={"psm on random 1000": 0})
    assert [job.problem.name for job in jobs_of(plan) if job.method == "psm"] == ["chain 1000"]


def test_absent_data_is_left_out_and_named(monkeypatch):
    monkeypatch.setattr(cache, "find", lambda name: None)
    plan = plan_of(experiments=["quic-fig-5", "quic-table-1"])
    assert list(plan.drawings.values()) == ["quic-table-1"]
    assert plan.absent["quic-fig-5"] == ["er", "hereditary"]


def test_at_the_paper_scale_each_run_has_one_job_and_no_job_passes_two_days():
    plan, done, running = plan_of(scale="paper"), {}, Counter()
    for output, batch in plan.batches.items():
        known = set().union(*(done[name] for name in batch.after))
        for entry in batch.entries:
            assert entry.easier_key in (None, *known)
            assert entry.key in known or not entry.is_shared
            running[entry.key] += entry.key not in known
            known.add(entry.key)
        done[output] = {entry.key for entry in batch.entries}
    assert set(running.values()) == {1}
    assert max(map(runtime_minutes, (plan.batches | plan.preparations).values())) <= 48 * 60


def test_memory_is_asked_for_in_mebibytes_and_grows_with_size():
    plan = plan_of(scale="workstation", experiments=["quic-table-1"], job_seconds=1)
    files = (f"problems/chain-{p}/seed-0.npz" for p in (1000, 10000))
    small, large = (plan.batch(plan.makers[file]) for file in files)
    assert memory_mib(large) > 5 * 800 > memory_mib(small)
    assert memory_mib(plan_of(memory_gib=3).batch("work/solve/quic-table-2.json")) == 4 * 1024


def test_an_experiments_methods_share_a_job_as_far_as_job_seconds_allows():
    study = {"problems": [{"generator": "chain", "p": 10}], "penalties": [0.5, 0.3]}
    study |= {"methods": ["quic", "glasso", "alm"], "time_limit": 10}

    def files_of_jobs(seconds):
        batches = plan_of(studies={"mine": study}, job_seconds=seconds).batches.values()
        return [sorted({Path(one.records_file).stem for one in b.entries}) for b in batches]

    assert files_of_jobs(None) == [["alm", "glasso", "quic"]]
    assert files_of_jobs(40) == [["glasso", "quic"], ["alm"]]
    assert files_of_jobs(10) == [[f"{m}.part-{n}"] for m in study["methods"] for n in (1, 2)]


def test_no_receipt_vouches_for_a_file_that_another_job_rewrites(tmp_path):
    study = {"problems": [{"generator": "chain", "p": 10}], "penalties": [0.5]}
    study |= {"methods": ["quic", "glasso"], "time_limit": 10}
    given = {"studies": {"mine": study}, "results": str(tmp_path)}
    whole, cut = plan_of(**given), plan_of(**given, job_seconds=10)
    folder, (output,) = whole.config.folder, whole.batches
    write_record(folder / output, {"files": whole.records_of("mine")})
    whole.hand_over()
    assert (folder / output).exists()
    cut.hand_over()
    assert not (folder / output).exists()


def test_each_problem_is_made_by_one_job():
    plan = plan_of(scale="smoke")
    made = [{one.problem_file for one in batch.entries} for batch in plan.preparations.values()]
    needed = {one.problem_file for batch in plan.batches.values() for one in batch.entries}
    assert sorted(file for files in made for file in files) == sorted(needed - {""})


@pytest.mark.parametrize("scale", ["smoke", "quick", "workstation", "paper"])
def test_a_name_means_one_problem(scale):
    meanings = {}
    for job in (job for one in plan_of(scale=scale).experiments.values() for job in one.jobs):
        if job.problem:
            unseeded = replace(job.problem, parameters={**job.problem.parameters, "seed": 0})
            assert meanings.setdefault(job.problem.name, identity(unseeded)) == identity(unseeded)


def test_replicates_reach_every_experiment():
    plan = plan_of(scale="smoke", replicates=2)
    for name in plan.chosen:
        entries = [one for batch in plan.batches_of(name) for one in plan.batch(batch).entries]
        first, second = ({one.key for one in entries if one.job.replicate == r} for r in (0, 1))
        assert len(first) == len(second) > 0 and first.isdisjoint(second), name


def test_the_race_keeps_a_solver_that_was_asked_for():
    peers = {"problems": ["chain-40@0.4"], "solvers": ["bigquic", "r-bigquic"]}
    jobs = jobs_of(plan_of(experiments=["peers"], peers=peers))
    assert [job.method for job in jobs] == peers["solvers"]


def test_a_step_gets_its_batch_even_if_that_cannot_be_pickled(tmp_path):
    plan = plan_of(scale="smoke", experiments=["quic-table-1"], results=str(tmp_path))
    ((output, batch),) = plan.batches.items()
    plan.hand_over()
    assert steps._batch(plan.config.folder, output) == batch
    odd = replace(batch.entries[0], job=replace(batch.entries[0].job, tags={"f": lambda: 0}))
    plan.batches[output] = replace(batch, entries=[odd])
    plan.hand_over()
    assert steps._batch(plan.config.folder, output) == batch  # made again from its definition


@pytest.mark.parametrize(
    ("changed", "rerun"),
    [
        ("psm.py", {"psm"}),
        ("mixed_glasso.py", {"auto"}),
        ("dense", {"psm", "quic", "auto"}),
        ("auto.py", {"psm", "quic", "auto"}),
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
