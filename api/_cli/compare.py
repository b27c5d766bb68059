"""`invcov compare`: the times of two results folders, side by side."""

import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from invcov._cli.report import require_workflow_extra

if TYPE_CHECKING:
    from invcov.experiments.results.loading import ResultsFolder
    from invcov.figures.exhibits import Table

ORIGIN_KEYS = ("commit", "date", "scale", "cpu", "threads", "blas", "seeds")


def _origins(folders: list["ResultsFolder"]) -> str:
    from tabulate import tabulate

    def listed(value: Any) -> str:
        return ", ".join(map(str, value)) if isinstance(value, list) else str(value or "-")

    rows = [["folder", *(str(folder.path) for folder in folders)]]
    rows += [[key, *(listed(f.provenance.get(key)) for f in folders)] for key in ORIGIN_KEYS]
    accuracies = (sorted(f.results.runs["accuracy"].dropna().unique()) for f in folders)
    rows.append(["accuracy", *map(listed, accuracies)])
    return tabulate(rows, ["", "first", "second"], disable_numparse=True)


def _as_text(table: "Table") -> str:
    from tabulate import tabulate

    shown = table.summary("")
    sides = ["right" if table.frame[name].dtype.kind in "if" else "left" for name in table.frame]
    return tabulate(shown["rows"], shown["header"], disable_numparse=True, colalign=sides)


def _timings(folder: "ResultsFolder", method: str | None) -> Any:
    from invcov.figures.comparison import timings

    rows = timings(folder.results)
    if method is not None and method not in set(rows["method"]):
        known = "; ".join(rows["method"].unique())
        sys.exit(f"error: {folder.path} has no runs of {method}. It has: {known}")
    return rows if method is None else rows[rows["method"] == method]


def _write(pairs: Any, out: Path) -> None:
    from invcov.experiments.results.files import write_bytes
    from invcov.figures import comparison
    from invcov.figures.style import paper_style

    with paper_style():
        for make in (comparison.by_method, comparison.by_case, comparison.ratio_plot):
            for name, content in make(pairs).files("comparison").items():
                write_bytes(out / Path(name).name, content)


def compare(
    first: Annotated[Path, typer.Argument(help="A results folder, such as results/quick.")],
    second: Annotated[Path, typer.Argument(help="Another, or with --methods the same one.")],
    methods: Annotated[
        tuple[str, str] | None,
        typer.Option(
            metavar="FIRST SECOND",
            help="Set one method of the first folder against another of the second.",
        ),
    ] = None,
    cases: Annotated[
        bool, typer.Option("--cases", help="Show a row for each problem and penalty.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(help="Also write both tables and a figure to this folder.")
    ] = None,
) -> None:
    """Line up the runs of two results folders, and show the ratios of their times.

    \b
    Examples:
      invcov compare before/quick after/quick
      invcov compare results/quick results/quick --methods quic glasso --cases
    """
    require_workflow_extra()
    from invcov.experiments.errors import WorkflowError
    from invcov.experiments.results.loading import load_folder
    from invcov.figures import comparison

    try:
        folders = [load_folder(first), load_folder(second)]
        sides = list(map(_timings, folders, methods or (None, None)))
        pairs = comparison.paired(*sides)
        if pairs.empty:
            sys.exit(
                "error: the folders have no run in common. Runs are matched by experiment, "
                "problem, penalty, replicate and method; to match two methods, use --methods"
            )
        table = comparison.by_case(pairs) if cases else comparison.by_method(pairs)
        print(_origins(folders), _as_text(table), textwrap.fill(table.caption, 88), sep="\n\n")
        if any(alone := [len(side) - len(pairs) for side in sides]):
            print(
                f"\nLeft out: {alone[0]} run(s) only in the first, {alone[1]} only in the second."
            )
        if out is not None:
            _write(pairs, out)
            print(f"\nThe tables and the figure are in {out}")
    except (WorkflowError, OSError) as error:
        sys.exit(f"error: {error}")
