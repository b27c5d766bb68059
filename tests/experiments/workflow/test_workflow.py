"""The packaged workflow, through the command, away from the checkout."""

import json
import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from invcov.experiments.results.publishing import publish

NAME = "<b>$x_{$&"
# It hangs while the file `hold` exists, which lets the test kill the workflow mid-run.
SOLVER = """
import pathlib, time, invcov

def work(S, penalty, tol):
    while penalty == 0.3 and pathlib.Path("hold").exists():
        pathlib.Path("begun").touch()
        time.sleep(0.05)
    return invcov.solve(S, penalty).precision
"""


@pytest.mark.skipif(sys.platform == "win32", reason="kills a process group")
def test_a_study_resumes_after_a_kill_and_repeats_no_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    methods = ["quic", {"name": NAME, "function": "mine.py:work"}]
    study = {
        "problems": [{"generator": "chain", "p": 12}],
        "methods": methods,
        "penalties": [0.4, 0.3],
    }

    def configure():
        given = {"studies": {"mine": study}, "results": "my results"}
        (tmp_path / "config.yaml").write_text(json.dumps(given))

    configure()
    (tmp_path / "mine.py").write_text(SOLVER)
    (tmp_path / "hold").touch()
    command = [sys.executable, "-m", "invcov._cli", "reproduce", "mine", "--scale", "smoke"]
    command += ["--config", "config.yaml"]
    folder = tmp_path / "my results" / "smoke"

    def stamps(place):
        return {path: path.stat().st_mtime_ns for path in place.rglob("*") if path.is_file()}

    def finish():
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        assert done.stdout.splitlines()[-1].endswith(str(folder / "report.html"))

    first = subprocess.Popen(command, cwd=tmp_path, start_new_session=True)
    while not (tmp_path / "begun").exists():
        assert first.poll() is None
        time.sleep(0.05)
    os.killpg(first.pid, signal.SIGKILL)
    first.wait()
    finished = stamps(folder / "store" / "runs")
    (tmp_path / "hold").unlink()

    finish()
    everything = stamps(folder)
    kept = {path: stamp for path, stamp in finished.items() if not path.name.startswith(".")}
    assert kept and kept.items() <= everything.items()
    runs = pd.read_csv(folder / "runs.csv")
    assert list(runs["label"]) == ["quic", NAME] * 2 and set(runs["status"]) == {"converged"}
    assert set(runs["experiment"]) == {"mine"}
    page = (folder / "report.html").read_text()
    assert "&lt;b&gt;$x_{$&amp;" in page and NAME not in page

    figure = folder / "figures" / "mine-profile.pdf"
    figure.unlink()
    finish()
    changed = {path for path, stamp in stamps(folder).items() if everything.get(path) != stamp}
    assert figure in changed
    made = {path.relative_to(folder).parts[0] for path in changed}
    assert made.isdisjoint({"store", "runs", "problems", "optima", "tables"})

    before = stamps(folder / "store" / "runs")
    study["penalties"].insert(0, 0.5)
    configure()
    finish()
    after = stamps(folder / "store" / "runs")
    assert before.items() <= after.items() and len(after) == len(before) + 2
    assert list(pd.read_csv(folder / "runs.csv")["penalty"]) == [0.5, 0.5, 0.4, 0.4, 0.3, 0.3]

    publish(folder, tmp_path / "docs")
    copied = {path.name for path in stamps(tmp_path / "docs")}
    assert {"mine.md", "mine-error.png", "provenance.json"} <= copied and "runs.csv" not in copied
    assert "traces.csv" not in copied
    assert len(pd.read_csv(tmp_path / "docs" / "runs" / "mine.csv")) == 6
