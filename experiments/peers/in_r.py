"""Peers in R, through `serve.R`. R's start-up and the transfer of files are not timed."""

import math
import subprocess
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
from scipy.sparse import coo_array

SCRIPT = Path(__file__).with_name("serve.R")


class RSession:
    """R leaves when its standard input closes, which it does when this process ends.

    Args:
        folder: Where data and answers pass.
        timed: Entered for as long as R is in the call.
    """

    def __init__(
        self,
        package: str,
        data: Any,
        penalty: float,
        threads: int,
        folder: Path,
        timed: Callable[[], AbstractContextManager[Any]] = nullcontext,
        penalize_diagonal: bool = True,
    ) -> None:
        self._folder, self._size, self._penalty, self._timed = folder, data.shape[1], penalty, timed
        np.ascontiguousarray(data.T).tofile(self._folder / "data")
        arguments = [package, self._folder, *data.shape, penalty, threads, int(penalize_diagonal)]
        self._process = subprocess.Popen(
            ["Rscript", str(SCRIPT), *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            errors="replace",
        )

    def __call__(
        self,
        tol: float,
        penalty: float | None = None,
        warm: bool = False,
        calls: int = 1,
        limit: float = math.inf,
    ) -> tuple[Any, float]:
        """The answer, and the median seconds of `calls`. Past `limit`, R is ended.

        With `warm`, glassoFast starts from its last answer for the penalty before.
        """
        request = (tol, penalty or self._penalty, int(warm), calls)
        print(*request, file=self._process.stdin, flush=True)
        self._reply()
        alarm = threading.Timer(min(limit, threading.TIMEOUT_MAX), self._process.kill)
        began = monotonic()
        alarm.start()
        try:
            with self._timed():
                seconds = float(self._reply())
            alarm.cancel()
            self._reply()
        except RuntimeError:
            if monotonic() - began >= limit:
                raise TimeoutError from None
            raise
        finally:
            alarm.cancel()
        rows, cols, values = np.fromfile(self._folder / "answer").reshape(3, -1)
        places = (rows.astype(np.intc), cols.astype(np.intc))
        return coo_array((values, places), shape=(self._size, self._size)), seconds

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()

    def _reply(self) -> str:
        for line in self._process.stdout or ():
            # Packages print too, and an R that was killed may leave half a line.
            if line.startswith("@invcov ") and line.endswith("\n"):
                kind, _, rest = line.removeprefix("@invcov ").partition(" ")
                if kind == "error":
                    raise RuntimeError(rest.strip())
                return rest
        raise RuntimeError(f"R ended with exit code {self._process.wait()}")
