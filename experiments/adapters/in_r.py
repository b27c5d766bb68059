"""A peer in R, through `peers/serve.R`, which times each call by itself."""

import math
import threading
from collections.abc import Iterator, Sequence
from contextlib import suppress
from time import monotonic

import numpy as np
import psutil
from scipy.sparse import coo_array

from invcov.experiments.adapters.solver import Answer, Solver
from invcov.experiments.models import keywords
from invcov.experiments.peers.r_script import RScript
from invcov.experiments.peers.registry import PEERS


class RPackage(Solver):
    """The data pass once, so a package whose S is shifted solves at the run's penalty alone."""

    def prepare(self) -> None:
        run, peer, folder = self.run, PEERS[self.run.method], self._folder()
        data = peer.given(self._data(peer.data), run.penalty, run.penalize_diagonal)
        data = data.reshape(-1, data.shape[-1])  # groups, one below the other
        np.ascontiguousarray(data.T).tofile(folder / "data")
        self._order = len(data) if run.arguments else self.case.size
        about = (*data.shape, run.penalty, run.threads or 1, int(run.penalize_diagonal))
        options = [f"{name}={run.options[name]}" for name in peer.options if name in run.options]
        options += [f"{name}={value}" for name, value in keywords(run.arguments).items()]
        self._r = RScript("serve.R", peer.package, folder, *about, *options)
        self._output = folder / "answer"
        self.cleanup.callback(self._r.close)
        self.has_tolerance = peer.has_tolerance

    def solve(self, penalty: float, tol: float) -> Answer:
        return self._ask(penalty, tol)

    def path(
        self, penalties: Sequence[float], tol: float, start: Answer | None
    ) -> Iterator[Answer]:
        """R itself keeps glassoFast's last answer for the penalty before."""
        return (self._ask(penalty, tol, warm=True) for penalty in penalties)

    def median_seconds(self, penalty: float, tol: float, calls: int) -> float:
        return self._ask(penalty, tol, calls=calls).seconds

    def cpu_seconds(self) -> float:
        """R's, to the system's tick."""
        with suppress(psutil.Error):
            return sum(psutil.Process(self._r.process.pid).cpu_times()[:4])
        return math.nan

    def _ask(self, penalty: float, tol: float, warm: bool = False, calls: int = 1) -> Answer:
        """Past the limit, R is ended."""
        self._r.ask(tol, penalty, int(warm), calls)
        used = self.cpu_seconds()
        alarm = threading.Timer(min(self.limit, threading.TIMEOUT_MAX), self._r.process.kill)
        began = monotonic()
        alarm.start()
        try:
            with self.timed():
                seconds = float(self._r.reply())
            alarm.cancel()
            columns = {"seconds": seconds, "cpu_seconds": (self.cpu_seconds() - used) / calls}
            self._r.reply()
        except RuntimeError:
            if monotonic() - began >= self.limit:
                raise TimeoutError from None
            raise
        finally:
            alarm.cancel()
        rows, cols, values = np.fromfile(self._output).reshape(3, -1)
        places = (rows.astype(np.intc), cols.astype(np.intc))
        return Answer(coo_array((values, places), shape=(self._order,) * 2), columns)
