import inspect
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest
import yaml

from invcov.experiments import catalogue
from invcov.experiments.config import Config, checked_config
from invcov.experiments.discovery import function_named
from invcov.experiments.errors import WorkflowError
from invcov.experiments.problems import GENERATORS
from invcov.experiments.workflow.plan import make_plan

MANUAL = (Path(__file__).parents[3] / "docs" / "studies.md").read_text()
LEAST = {"problems": [{"generator": "chain", "p": 10}], "penalties": [0.3], "methods": ["quic"]}


@pytest.fixture(autouse=True)
def returns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    samples = np.random.default_rng(0).standard_normal((30, 4)) * [1, 10, 100, 1000]
    rows = [f"2020-01-{day + 1:02},{','.join(map(str, row))}" for day, row in enumerate(samples)]
    Path("returns.csv").write_text("\n".join(["date,a,b,c,d", *rows]))
    return samples


def jobs_of(study=(), **given):
    plan = make_plan(checked_config({"studies": {"mine": LEAST | dict(study)}, **given}))
    assert plan.chosen == ["mine"]
    return plan.experiments["mine"].jobs


@pytest.mark.parametrize("timed", [False, True])
def test_a_package_with_its_own_tolerance_needs_no_accuracy_and_no_clock(timed):
    study = {"methods": [{"name": "r-quic", "tol": 1e-3}], "accuracy": None, "timed": timed}
    (job,) = jobs_of(study)
    assert (job.first_tolerance, job.accuracy, job.timed) == (1e-3, None, timed)


def test_the_manuals_example_is_the_product_of_its_lists():
    given = yaml.safe_load(re.search(r"```yaml\n(.*?)```", MANUAL, re.DOTALL)[1])
    plan = make_plan(checked_config(given))
    jobs = plan.experiments["my-grid"].jobs
    assert (
        len(jobs)
        == 5 * 5 * 9 * 3
        == len({one.key for b in plan.batches.values() for one in b.entries})
    )
    names = ["chain 500", "chain 1000", "random 1000 n=500", "block-diagonal 1200", "returns"]
    assert list(dict.fromkeys(job.problem.name for job in jobs)) == names
    assert {job.tags["family"] for job in jobs} == {
        "chain",
        "random n=500",
        "block-diagonal",
        "returns",
    }
    assert sorted({job.penalty for job in jobs}) == [0.1, 0.1732, 0.3, 0.5196, 0.9]
    assert all(job.relative and not job.penalize_diagonal for job in jobs)
    rhos = {job.label: job.options for job in jobs if job.method == "admm"}
    assert rhos == {"admm rho=1": {"rho": 1}, "admm rho=50": {"rho": 50}}
    assert {"problems/chain-500/seed-2.npz", "optima/returns/seed-none.json"} <= set(plan.makers)
    assert "runs/my-grid/r-glassofast.jsonl" in plan.makers and len(plan.records_of("my-grid")) == 8


@pytest.mark.parametrize(
    ("study", "told"),
    [
        ({"replicate": 2}, "replicate: unknown key"),
        ({"problems": []}, "problems: List should have at least 1"),
        ({"problems": [{"p": 5}]}, "problems.0: give either generator or file"),
        ({"problems": [{"generator": "chian", "p": 5}]}, "problems.0: unknown generator 'chian'"),
        ({"problems": [{"generator": "chain"}]}, "problems.0: p is missing"),
        ({"problems": [{"generator": "chain", "p": 2.5}]}, "problems.0: p must be a whole"),
        ({"problems": [{"generator": "chain", "p": []}]}, "problems.0: p is an empty list"),
        ({"problems": [{"generator": "chain", "p": 5, "m": 1}]}, "problems.0: unknown key 'm'"),
        ({"problems": [{"generator": "chain", "p": [5, 6], "name": "a"}]}, "problems.0: two diff"),
        ({"problems": [{"file": "absent.csv"}]}, "problems.0: .*absent.csv"),
        ({"problems": [{"file": "returns.csv", "p": 3}]}, "problems.0: unknown key 'p'"),
        ({"penalties": None}, "problems.0: there are no penalties"),
        ({"penalties": {"from": 0.9, "to": 0.1}}, "penalties.count: it is missing"),
        ({"penalties": [0.3, -1]}, "penalties.1: Input should be greater than 0"),
        ({"methods": ["quic", "glaso"]}, "methods.1: unknown method 'glaso'"),
        ({"methods": ["quic", "quic"]}, "methods.1: 'quic' is listed twice"),
        ({"methods": ["cd"]}, "methods.0: unknown method 'cd'"),
        ({"methods": [{"rho": 1}]}, "methods.0.name: it is missing"),
        ({"methods": [{"name": "admm", "roh": 1}]}, "methods.0: .*'roh'"),
        ({"methods": [{"name": "admm", "rho": [1, -1]}]}, "methods.0: .*rho"),
        ({"methods": [{"name": "r-glasso", "rho": 1}]}, "methods.0: unknown key 'rho'"),
        ({"methods": [{"name": "a", "function": "absent.py:f"}]}, "methods.0: cannot load"),
        ({"methods": [{"name": "a", "command": "no-such-program"}]}, "methods.0: command: cannot"),
        ({"methods": [{"name": "quic", "files": ["a"]}]}, "methods.0: files goes with"),
        ({"methods": ["scikit-learn"], "accuracy": None}, " scikit-learn .* needs an accuracy"),
        ({"methods": [{"name": "r-quic", "tol": 0.1}]}, " r-quic tol=0.1 has its own tol"),
        ({"methods": [{"name": "r-quic", "tol": 0}]}, "methods.0: tol must be a number above 0"),
        ({"methods": ["scikit-learn"], "split": True}, " split: true is for all .* scikit-learn"),
        ({"methods": ["cd"], "model": "covariance", "rescale": False}, " rescale: the covariance"),
        ({"methods": ["r-huge"], "path": True}, " on a path, r-huge needs penalize_diagonal: true"),
    ],
)
def test_a_wrong_study_is_refused_under_its_key(study, told):
    with pytest.raises(WorkflowError, match=f"studies.mine.{told}"):
        jobs_of(study)


@pytest.mark.parametrize("name", ["peers", "solve", "../up", "a b"])
def test_a_study_needs_a_name_of_its_own_that_suits_a_file(name):
    with pytest.raises(WorkflowError, match=f"studies.{name}: "):
        make_plan(checked_config({"studies": {name: LEAST}}))


@pytest.mark.parametrize("scale", ["smoke", "paper"])
def test_our_own_studies_pass_the_checks_on_a_users(scale):
    for experiment in catalogue.experiments(Config(scale=scale), is_checked=False):
        assert experiment.jobs and (experiment.tables or experiment.figures)


def test_every_generator_has_a_name():
    package = function_named("invcov:generators")
    named = {one.function for one in GENERATORS.values()}
    for module in pkgutil.iter_modules(package.__path__):
        members = vars(pkgutil.resolve_name(f"invcov.generators.{module.name}"))
        for name, one in members.items():
            is_own = inspect.isfunction(one) and one.__module__.endswith(module.name)
            if (
                is_own
                and name[0] != "_"
                and one.__annotations__.get("return") is package.model.Draw
            ):
                assert f"{module.name}:{name}" in named


def test_a_file_is_standardised_and_its_dates_left_out(run_jobs, returns):
    study = {"problems": [{"file": "returns.csv"}], "penalties": {"shares": [0.5]}}
    (record,) = run_jobs(jobs_of(study))
    largest = np.abs(np.corrcoef(returns.T) - np.eye(4)).max()
    assert record["fields"]["penalty"] == pytest.approx(largest / 2)
    assert (record["columns"]["p"], record["fields"]["status"]) == (4, "converged")

    Path("returns.csv").write_text(Path("returns.csv").read_text().rpartition("\n")[0])
    (edited,) = run_jobs(jobs_of(study))
    assert edited["fields"]["optimum"] != record["fields"]["optimum"]


def test_a_users_generator_may_return_samples_and_their_truth(run_jobs, own):
    source = own(
        "import numpy as np\ndef work(p, seed):\n"
        "    samples = np.random.default_rng(seed).standard_normal((40, p))\n"
        "    return samples, np.eye(p) + np.eye(p)[::-1]\n"
    )
    (record,) = run_jobs(jobs_of({"problems": [{"generator": source, "p": 6}]}))
    assert (record["fields"]["status"], record["fields"]["true_edges"]) == ("converged", 3)


def test_a_value_may_be_given_by_scale():
    study = {"time_limit": {"quick": 2, "paper": 9}}
    scales = ("smoke", "quick", "workstation", "paper")
    assert [jobs_of(study, scale=scale)[0].time_limit for scale in scales] == [2, 2, 2, 9]


def test_a_larger_problem_waits_for_the_hardest_of_the_easier_ones():
    problems = [{"generator": "chain", "p": [30, 10, 20]}]
    jobs = jobs_of({"problems": problems, "penalties": [0.3, 0.1], "skip_larger": True})
    easier = {
        (j.problem.size, j.penalty): j.easier and (j.easier.problem.size, j.easier.penalty)
        for j in jobs
    }
    assert easier[10, 0.1] is None and easier[30, 0.3] == (20, 0.3) and easier[30, 0.1] == (20, 0.1)
