"""`invcov compare`: the times, work, answers and verdicts of two results folders."""

import sys
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from invcov._cli.report import require_workflow_extra

if TYPE_CHECKING:
    from invcov.experiments.results.agreement import Agreement
    from invcov.experiments.results.loading import ResultsFolder
    from invcov.figures.exhibits import Table

ORIGIN_KEYS = ("commit", "date", "scale", "cpu", "threads", "blas", "seeds")
TERMS = ("accuracy", "protocol", "split", "rescale")
MOST_DIFFERENCES = 12  # in the terminal; --out has them all
RARE = ("lost", "gained", "cached", "disturbed")  # counts that the terminal shows only if not 0


def _values(folder: "ResultsFolder", column: str) -> list[str]:
    return sorted(set(map(str, folder.results.runs.reindex(columns=[column])[column].dropna())))


def _warnings(folders: list["ResultsFolder"], pairs: Any) -> Iterator[str]:
    first, second = (_values(folder, "processor") for folder in folders)
    if len({*first, *second}) > 1:
        yield (
            f"the processors differ ({' and '.join(first)}, against {' and '.join(second)}). "
            "The times compare the machines too; the work does not."
        )
    if cached := int(pairs["cached"].sum()):
        yield (
            f"{cached} of {len(pairs)} pairs are one stored run twice, and are left out. To "
            "measure again, give invcov reproduce --rerun NAME, or another --results folder."
        )


def _origins(folders: list["ResultsFolder"]) -> str:
    from tabulate import tabulate

    def listed(value: Any) -> str:
        return ", ".join(map(str, value)) if isinstance(value, list) else str(value or "-")

    rows = [["folder", *(str(folder.path) for folder in folders)]]
    rows += [[key, *(listed(f.provenance.get(key)) for f in folders)] for key in ORIGIN_KEYS]
    rows += [[name, *(listed(_values(f, name) or None) for f in folders)] for name in TERMS]
    return tabulate(rows, ["", "first", "second"], disable_numparse=True)


def _as_text(table: "Table") -> str:
    from tabulate import tabulate

    unused = [name for name in RARE if not table.frame[name].any()]
    table = replace(table, frame=table.frame.drop(columns=unused))
    shown = table.summary("")
    sides = ["right" if table.frame[name].dtype.kind in "if" else "left" for name in table.frame]
    return tabulate(shown["rows"], shown["header"], disable_numparse=True, colalign=sides)


def _timings(folder: "ResultsFolder", method: str | None) -> Any:
    from invcov._models import MODELS
    from invcov.figures.comparison import present_name, timings

    known = (one for model in MODELS.values() for one in model.methods.values())
    renamed = {one.name: one.alias_of for one in known if one.alias_of}
    rows, method = timings(folder.results, renamed), present_name(method, renamed)
    if method is not None and method not in set(rows["method"]):
        listed = "; ".join(rows["method"].unique())
        sys.exit(f"error: {folder.path} has no runs of {method}. It has: {listed}")
    return rows if method is None else rows[rows["method"] == method]


def _write(pairs: Any, out: Path) -> None:
    from invcov.experiments.results.files import write_bytes
    from invcov.figures import comparison
    from invcov.figures.style import paper_style

    with paper_style():
        for make in (comparison.by_method, comparison.by_case, comparison.ratio_plot):
            for name, content in make(pairs).files("comparison").items():
                write_bytes(out / Path(name).name, content)


def _print_times(folders: list["ResultsFolder"], sides: list[Any], pairs: Any, cases: bool) -> None:
    from invcov.figures import comparison

    table = comparison.by_case(pairs) if cases else comparison.by_method(pairs)
    print("", _as_text(table), "", textwrap.fill(table.caption, 88), sep="\n")
    if any(alone := [len(side) - len(pairs) for side in sides]):
        print(f"\nLeft out: {alone[0]} run(s) only in the first, {alone[1]} only in the second.")
    for warning in _warnings(folders, pairs):
        print(f"\n{textwrap.fill(f'Warning: {warning}', 88)}")


def _print_agreement(found: "Agreement") -> None:
    print("", *(textwrap.fill(line, 88) for line in found.lines()), sep="\n")
    differences = found.differences()
    for line in differences[:MOST_DIFFERENCES]:
        print(f"  {line}")
    if len(differences) > MOST_DIFFERENCES:
        print(f"  and {len(differences) - MOST_DIFFERENCES} more, which --out writes")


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
        Path | None, typer.Option(help="Also write the tables and a figure to this folder.")
    ] = None,
) -> None:
    """Line up the runs of two results folders, and show the ratios of their times and work.

    Then say whether their objectives, iterations, work and verdicts agree.

    \b
    Examples:
      invcov compare before/quick after/quick
      invcov compare docs/results results/workstation --out checked
      invcov compare results/quick results/quick --methods quic glasso --cases
    """
    require_workflow_extra()
    from invcov.experiments.errors import WorkflowError
    from invcov.experiments.results.agreement import Agreement, agreement
    from invcov.experiments.results.loading import load_folder
    from invcov.figures import comparison

    try:
        folders = [load_folder(first), load_folder(second)]
        for folder in folders:
            if lacking := [one["id"] for one in folder.experiments if "not_redrawn" in one]:
                told = f"Warning: {folder.path} has no runs to compare of {', '.join(lacking)}."
                print(textwrap.fill(told, 88, break_on_hyphens=False), end="\n\n")
        sides = list(map(_timings, folders, methods or (None, None)))
        pairs = comparison.paired(*sides)
        found = Agreement([], []) if methods else agreement(*folders)
        if pairs.empty and not (found.runs or found.verdicts):
            sys.exit(
                "error: the folders have no run in common. Runs are matched by experiment, "
                "problem, penalty, replicate and method; to match two methods, use --methods"
            )
        print(_origins(folders))
        if not pairs.empty:
            _print_times(folders, sides, pairs, cases)
        if found.runs or found.verdicts:
            _print_agreement(found)
        if out is not None:
            found.write(out)
            if not pairs.empty:
                _write(pairs, out)
            print(f"\nThe details are in {out}")
    except (WorkflowError, OSError) as error:
        sys.exit(f"error: {error}")
