import pytest

from invcov.experiments.config import Config
from invcov.experiments.running.batch import Batch
from invcov.experiments.running.runner import Runner
from invcov.experiments.spec import Problem
from invcov.experiments.workflow.paths import ProblemFiles
from invcov.experiments.workflow.plan import entries_of


@pytest.fixture
def chain():
    return Problem("chain", "invcov.generators.quic:chain", {"p": 20, "n": 40, "seed": 0}, size=20)


@pytest.fixture
def run_jobs(tmp_path):
    """Runs jobs as one batch, and returns their records."""

    def run(jobs, folder=tmp_path / "results", memory=None):
        entries = entries_of(jobs, "test", Config(), ProblemFiles([]))
        return Runner(Batch("test", "test", entries, folder, memory)).records()

    return run


@pytest.fixture
def own(tmp_path):
    """Saves source code, and returns the reference to its function `work`."""

    def save(source, name="own"):
        (tmp_path / f"{name}.py").write_text(source)
        return f"{tmp_path / name}.py:work"

    return save
