"""A forked step must behave as a process of its own would."""

import os
import socket
import subprocess
import sys
import time

import psutil
import pytest

from invcov.experiments.workflow import launcher

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="steps are forked on Linux only")
SERVER = """
import os, runpy, sys, time

def run(step, wish):
    print(os.getpid(), os.getcwd(), os.environ["COLOUR"], flush=True)
    print("logged", file=sys.stderr)
    if wish == "hang":
        time.sleep(60)
    if wish == "die":
        os.kill(os.getpid(), 9)
    return int(wish)

runpy.run_path(sys.argv[1])["serve"](int(sys.argv[2]), lambda: None, run)
"""


@pytest.fixture
def launch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("s")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(folder / "running"))
        listener.listen()
        command = [sys.executable, "-c", SERVER, launcher.__file__, str(listener.fileno())]
        server = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
    yield lambda wish, **rest: subprocess.Popen(
        [sys.executable, "-I", "-S", launcher.__file__, "solve", wish],
        env=os.environ | {launcher.SOCKETS: str(folder), "COLOUR": "red"},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        **rest,
    )
    server.communicate(timeout=30)
    assert server.returncode == 0


@pytest.mark.parametrize(("wish", "code"), [("0", 0), ("3", 3), ("die", 1), ("raise", 1)])
def test_a_job_has_its_launchers_surroundings_and_gives_it_its_code(launch, tmp_path, wish, code):
    job = launch(wish, cwd=tmp_path)
    said, logged = job.communicate(timeout=30)
    assert said.split()[1:] == [str(tmp_path), "red"] and logged.startswith("logged")
    assert ("ValueError" in logged) == (wish == "raise")
    assert job.returncode == code


def test_a_job_ends_with_its_launcher(launch):
    job = launch("hang")
    forked = int(job.stdout.readline().split()[0])
    job.kill()
    job.communicate(timeout=30)
    deadline = time.monotonic() + 30
    while psutil.pid_exists(forked):
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_without_a_server_the_step_is_an_ordinary_process(tmp_path):
    command = [sys.executable, "-I", "-S", launcher.__file__, "solve", tmp_path, tmp_path / "x"]
    environment = os.environ | {launcher.SOCKETS: str(tmp_path)}
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 1 and "x.json" in done.stdout
