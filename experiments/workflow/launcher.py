"""Starts a rule's step: python launcher.py STEP FOLDER OUTPUT

Importing SciPy takes longer than most jobs of the small scales. So on one Linux machine a step is
forked from a server that has done its imports. Anywhere else it is an ordinary process.

This file runs as a script, and imports nothing of invcov.
"""

import json
import os
import signal
import socket
import sys
from collections.abc import Callable
from contextlib import suppress

SOCKETS = "INVCOV_STEP_SOCKETS"  # the variable that names the servers' folder
STEPS_MODULE = "invcov.experiments.workflow.steps"
# Two servers, because a run's peak memory must not include pandas and matplotlib.
SERVERS = ("running", "drawing")
STREAMS = [1, 2]


def server_of(step: str) -> str:
    return "running" if step in ("generate", "optimum", "solve") else "drawing"


def start_servers(threads: int) -> None:
    """For the jobs that this process starts from now on. The servers end when it does."""
    import atexit
    import subprocess
    import tempfile

    if sys.platform != "linux":
        return
    folder = tempfile.TemporaryDirectory(prefix="invcov-")  # only its owner may enter
    atexit.register(folder.cleanup)
    pools = {f"{pool}_NUM_THREADS": str(threads) for pool in ("OMP", "OPENBLAS", "MKL")}
    for name in SERVERS:
        with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:  # the path may be long
            listener.bind(f"{folder.name}/{name}")
            listener.listen()
            server = subprocess.Popen(
                [sys.executable, "-m", STEPS_MODULE, "serve", name, str(listener.fileno())],
                stdin=subprocess.PIPE,
                pass_fds=[listener.fileno()],
                env=os.environ | pools,
            )
            atexit.register(server.communicate)
    os.environ[SOCKETS] = folder.name


def _become_job(connection: socket.socket, run: Callable[..., int]) -> None:
    """Take over the launcher's arguments, environment and streams."""
    import fcntl

    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for given, own in zip(socket.recv_fds(connection, 1, len(STREAMS))[1], STREAMS, strict=True):
        os.dup2(given, own)
        os.close(given)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    request = json.loads(connection.makefile("rb").readline())
    os.chdir(request["folder"])
    os.environ.update(request["environment"])
    # The launcher sends nothing more, so any news on its line means that it was killed.
    signal.signal(signal.SIGIO, signal.default_int_handler)
    fcntl.fcntl(connection, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(connection, fcntl.F_SETFL, os.O_ASYNC)
    code = run(*request["arguments"])
    sys.stdout.flush()
    connection.sendall(bytes([code]))


def serve(descriptor: int, load: Callable[[], None], run: Callable[..., int]) -> None:
    """Fork for each launcher, until standard input closes.

    `load` waits for a launcher too, so that it works in that job's time and beside no timed run.
    """
    import select
    import traceback

    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # no job is waited for
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    listener = socket.socket(fileno=descriptor)
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        load()
        with listener.accept()[0] as connection:
            if os.fork() == 0:
                try:
                    listener.close()
                    _become_job(connection, run)
                except Exception:
                    traceback.print_exc()
                    sys.stdout.flush()
                finally:
                    os._exit(0)


def launch(arguments: list[str]) -> int:
    try:
        address = f"{os.environ[SOCKETS]}/{server_of(arguments[0])}"
        connection = socket.socket(socket.AF_UNIX)
        connection.connect(address)
    except (KeyError, OSError):
        import subprocess

        return subprocess.call([sys.executable, "-m", STEPS_MODULE, *arguments])
    request = {"arguments": arguments, "folder": os.getcwd(), "environment": dict(os.environ)}  # noqa: PTH109
    with connection:
        socket.send_fds(connection, [b"."], STREAMS)
        connection.sendall(json.dumps(request).encode() + b"\n")
        return (connection.recv(1) or [1])[0]  # a job that died says nothing


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        sys.exit(launch(sys.argv[1:]))
    sys.exit(130)
