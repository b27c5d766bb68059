"""Peers in R, through `serve.R`. R's start-up and the transfer of files are not timed."""

import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import coo_array

from invcov.experiments.isolation import Channel

SCRIPT = Path(__file__).with_name("serve.R")


class RSession:
    """R leaves when its standard input closes, which it does when this process ends."""

    def __init__(
        self, package: str, data: Any, penalty: float, threads: int, channel: Channel
    ) -> None:
        self._folder, self._size, self._channel = channel.scratch, data.shape[1], channel
        np.ascontiguousarray(data.T).tofile(self._folder / "data")
        arguments = [package, self._folder, *data.shape, penalty, threads]
        self._process = subprocess.Popen(
            ["Rscript", str(SCRIPT), *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            errors="replace",
        )

    def __call__(self, tol: float) -> tuple[Any, float]:
        print(tol, file=self._process.stdin, flush=True)
        self._reply()
        with self._channel.timed():
            seconds = float(self._reply())
        self._reply()
        rows, cols, values = np.fromfile(self._folder / "answer").reshape(3, -1)
        places = (rows.astype(np.intc), cols.astype(np.intc))
        return coo_array((values, places), shape=(self._size, self._size)), seconds

    def _reply(self) -> str:
        for line in self._process.stdout or ():
            if line.startswith("@invcov "):  # packages print too
                kind, _, rest = line.removeprefix("@invcov ").partition(" ")
                if kind == "error":
                    raise RuntimeError(rest.strip())
                return rest
        raise RuntimeError(f"R ended with exit code {self._process.wait()}")
