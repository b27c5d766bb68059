"""Configurations, names and plug-ins written for the release's workflow keep working."""

import importlib
import json
import re
from pathlib import Path

import pytest
import yaml

from invcov.experiments.config import checked_config
from invcov.experiments.workflow.plan import make_plan

STORED = Path(__file__).parent / "stored" / "8cf770d"
NAMES = json.loads((STORED / "workflow.json").read_text())
EXAMPLES = (STORED / "examples.md").read_text()
CONFIGURATIONS = re.findall(r"```yaml\n(.*?)```", EXAMPLES, re.DOTALL)
PROGRAMS = dict(re.findall(r"```python\n# (\S+)\n(.*?)```", EXAMPLES, re.DOTALL))
IMPORTS = {
    "experiments.spec": "Problem Run Race Measurement Experiment",
    "experiments.claim": "Claim Finding",
    "figures.curves": "draw_curves draw_errors",
    "figures.exhibits": "Plot Table",
    "figures.style": "panels shared_legend look",
    "figures.results": "Results",
    "generators.quic": "chain",
    "generators.stocks": "stocks",
}


@pytest.mark.parametrize("module", IMPORTS)
def test_documented_imports_remain(module):
    assert set(IMPORTS[module].split()) <= set(dir(importlib.import_module(f"invcov.{module}")))


@pytest.mark.parametrize("scale", NAMES)
def test_ids_problems_and_methods_are_still_known(scale):
    then = NAMES[scale]
    given = {"experiments": then["ids"], "problems": then["problems"], "methods": then["methods"]}
    race = [*then["race"], "main", "other", "long-paths", "small-calls", "memory"]
    plan = make_plan(checked_config({"scale": scale, "peers": {"problems": race}, **given}))
    assert set(plan.chosen) == set(then["ids"])


@pytest.mark.parametrize("text", CONFIGURATIONS, ids=range(len(CONFIGURATIONS)))
def test_documented_configurations_are_planned(text, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(PROGRAMS["mine.py"])
    assert make_plan(checked_config(yaml.safe_load(text))).chosen


def test_a_name_that_meant_two_problems_selects_both():
    given = {"experiments": ["quic-table-1", "bigquic-fig-1"], "problems": ["chain 1000"]}
    batches = make_plan(checked_config(given)).batches.values()
    counts = {one.job.problem.parameters.get("n") for batch in batches for one in batch.entries}
    assert counts == {None, 100}


def test_the_slurm_profile_is_where_it_was():
    profile = Path(__file__).parents[2] / "experiments" / "slurm" / "config.yaml"
    assert yaml.safe_load(profile.read_text())["executor"] == "slurm"
