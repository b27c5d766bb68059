"""What both protocols do about noise: wait for idle threads, and repeat a short run."""

import statistics
import time
from collections.abc import Sequence
from typing import Any

from invcov.experiments.spec import Run

SPIN_SECONDS = 0.12  # OpenBLAS's threads spin for 2^28 cycles
GLANCE_SECONDS = 0.02  # two ticks of the coarsest clock that Linux accounts threads by


def settle(threads: int | None) -> None:
    """BLAS threads spin for a while after their work, and would slow whatever is timed next.

    Wait until this process has used next to no processor time for a moment.
    """
    end = time.monotonic() + SPIN_SECONDS
    while threads != 1 and time.monotonic() < end:
        before = time.process_time()
        time.sleep(GLANCE_SECONDS)
        if time.process_time() - before < GLANCE_SECONDS / 20:
            return


def further_repeats(run: Run, seconds: float) -> int:
    """How often a run that took this long is timed again."""
    return run.repeats - 1 if run.timed and seconds < run.repeat_below else 0


def over_repeats(timings: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """The run's columns of time, from the columns of each timing."""
    medians = {
        name: statistics.median(timing[name] for timing in timings)
        for name in ("seconds", "cpu_seconds")
    }
    times = " ".join(f"{timing['seconds']:.6g}" for timing in timings)
    return medians | {"times": times, "repeats": len(timings)}
