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
    pathlib.Path("begun").touch()
    while pathlib.Path("hold").exists():
        time.sleep(0.05)
    return invcov.solve(S, penalty, penalize_diagonal=True).precision
"""


@pytest.mark.skipif(sys.platform == "win32", reason="kills a process group")
def test_a_killed_workflow_resumes_and_then_rests(tmp_path):
    peers = {"problems": ["chain-40@0.4"], "solvers": ["quic", NAME, "glasso"]}
    peers["own_solvers"] = {NAME: {"function": "mine.py:work"}}
    (tmp_path / "config.yaml").write_text(json.dumps({"peers": peers, "results": "my results"}))
    (tmp_path / "mine.py").write_text(SOLVER)
    (tmp_path / "hold").touch()
    command = [sys.executable, "-m", "invcov._cli", "reproduce", "peers", "--scale", "smoke"]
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
    assert len(finished) == 1 and finished.items() <= everything.items()
    runs = pd.read_csv(folder / "runs.csv")
    assert list(runs["label"]) == peers["solvers"] and set(runs["status"]) == {"converged"}
    page = (folder / "report.html").read_text()
    assert "&lt;b&gt;$x_{$&amp;" in page and NAME not in page

    finish()
    assert stamps(folder) == everything

    publish(folder, tmp_path / "docs")
    copied = {path.name for path in stamps(tmp_path / "docs")}
    assert {"peers.md", "peers.png", "provenance.json"} <= copied and "runs.csv" not in copied
