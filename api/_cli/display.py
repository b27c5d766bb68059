"""Notes, progress and the summary, all on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from invcov._cli.fitting import Listener
from invcov._network import Network
from invcov._selection.choice import CRITERIA
from invcov._selection.search import Candidate

LOG_SECONDS = 10  # between progress lines, where standard error is no terminal
SHORTFALLS = {
    "time_limit": "Raise --time-limit or the penalty",
    "max_iter": "Try another --method",
    "stalled": "Try a larger --tol or penalty, or another --method",
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _note(message: str) -> None:
    say(message if message.startswith("warning:") else f"note: {message}")


def _describe(point: Candidate) -> str:
    outcome = "failed" if point.status == "failed" else f"{point.edges:,.0f} edges"
    return f"scored penalty {point.penalty:.3g} ({outcome})"


@contextmanager
def listening() -> Iterator[Listener]:
    """A bar on a terminal. It has no end point, since a search stops when its score turns."""
    if not sys.stderr.isatty():
        last = time.monotonic()

        def log(message: str) -> None:
            nonlocal last
            if time.monotonic() - last > LOG_SECONDS:
                last = time.monotonic()
                say(message)

        yield Listener(_note, log, lambda point: log(_describe(point)))
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = BarColumn(20), TimeElapsedColumn(), TextColumn("{task.description}")
    console = Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def show(message: str) -> None:
            bar.update(task, description=message)

        yield Listener(_note, show, lambda point: show(_describe(point)))


def summary(network: Network) -> str:
    record = network.record
    certificate, count = record["certificate"], record["input"]["observations"]
    error_name = "gap" if network.model == "precision" else "stationarity"
    error = "unknown" if certificate[error_name] is None else f"{certificate[error_name]:.2g}"
    observed = f"{count:,.0f} observations of " if count else ""
    selection = record["selection"]
    chosen = f", chosen by {CRITERIA[selection['criterion']]}" if selection else ""
    lines = [
        f"{observed}{len(network.names):,} variables",
        f"{record['edges']:,} edges at penalty {record['penalty']:.4g}{chosen}",
        f"{certificate['status']}: {error_name} {error}, method {certificate['method']}",
    ]
    if certificate["status"] != "converged":
        lines.append(f"warning: this estimate is not optimal. {SHORTFALLS[certificate['status']]}")
    return "\n".join(lines)
