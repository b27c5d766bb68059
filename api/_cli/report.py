"""`invcov report`: a results folder's tables, figures and report, drawn again."""

import importlib.util
import sys
from pathlib import Path
from typing import Annotated

import typer


def require_workflow_extra() -> None:
    if not all(map(importlib.util.find_spec, ("pydantic", "pooch", "tabulate"))):
        sys.exit("error: this needs invcov's workflow extra: pip install 'invcov[workflow]'")


def report(
    folder: Annotated[Path, typer.Argument(help="A results folder, such as results/quick.")],
) -> None:
    """Redraw the tables, figures and report of a results folder. Nothing is measured.

    \b
    Example:
      invcov report results/quick
    """
    require_workflow_extra()
    from invcov.experiments.errors import WorkflowError
    from invcov.experiments.workflow.reporting import redraw

    try:
        page = redraw(folder)
    except (WorkflowError, OSError) as error:
        sys.exit(f"error: {error}")
    print(f"The report is {page}")
