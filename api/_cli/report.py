"""`invcov report`: the tables, figures and report of results folders, drawn again or merged."""

import importlib.util
import sys
from pathlib import Path
from typing import Annotated

import typer


def require_workflow_extra() -> None:
    if not all(map(importlib.util.find_spec, ("pydantic", "pooch", "tabulate"))):
        sys.exit("error: this needs invcov's workflow extra: pip install 'invcov[workflow]'")


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDER...", help="Results folders, such as results/quick."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="Copy or merge the folders into this new one, and draw that."),
    ] = None,
) -> None:
    """Redraw the tables, figures and report of a results folder, or merge several.

    Nothing is measured.

    \b
    Examples:
      invcov report results/quick
      invcov report docs/results --out redrawn
      invcov report laptop/quick cluster/quick --out merged
    """
    require_workflow_extra()
    from invcov.experiments.errors import WorkflowError
    from invcov.experiments.results.merging import merge
    from invcov.experiments.results.publishing import not_redrawn, undrawn
    from invcov.experiments.workflow.reporting import redraw

    if out is None and len(folders) > 1:
        sys.exit("error: to merge several folders, name a new one with --out")
    try:
        if out is not None:
            merge(folders, out)
        page = redraw(out or folders[0])
    except (WorkflowError, OSError) as error:
        sys.exit(f"error: {error}")
    for failure in [*undrawn(page.parent), *not_redrawn(page.parent)]:
        print(f"warning: {failure}", file=sys.stderr)
    print(f"The report is {page}")
