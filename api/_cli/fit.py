"""`invcov fit`: its options, and the order of its steps."""

import os
import sys
from dataclasses import fields, replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from invcov._cli.reading import File, with_reading_options
from invcov._readers.model import Hints
from invcov.solvers.errors import InputError

EXAMPLES = """\b
Examples:
  invcov fit samples.csv > edges.csv
  invcov fit returns.xlsx --rank --out network
  invcov fit genes.tsv.gz --transpose --penalty 0.7
  invcov fit correlations.csv --covariance --n 250
  invcov fit survey.csv --missing pairwise --select stars
"""

Select = StrEnum("Select", "ebic cv stars")
Missing = StrEnum("Missing", "refuse drop pairwise")
ModelName = StrEnum("ModelName", "precision covariance")


def _option(text: str, metavar: str | None = None, **more: Any) -> Any:
    return Option(help=text, metavar=metavar, **more)


@with_reading_options
def fit(
    file: File,
    hints: Hints,
    penalty: Annotated[
        float | None, _option("Solve once at this penalty. Larger is sparser.", "X", min=0)
    ] = None,
    select: Annotated[Select | None, _option("How to choose the penalty. [default: ebic]")] = None,
    out: Annotated[
        Path | None, _option("Also write the matrix, GraphML, a record and a page here.", "DIR")
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace earlier output in DIR.")] = False,
    n: Annotated[
        int | None, Option("--n", metavar="N", min=2, help="Samples behind that matrix.")
    ] = None,
    standardize: Annotated[bool, _option("Scale variables to unit variance.")] = True,
    rank: Annotated[
        bool, Option("--rank", help="Replace values by normal scores (nonparanormal).")
    ] = False,
    missing: Annotated[Missing, _option("What to do about missing values.")] = Missing.refuse,
    zeros: Annotated[
        Path | None, _option("Pairs of names that may not be joined, one to a row.", "FILE")
    ] = None,
    model: Annotated[ModelName, _option("Which matrix is sparse.")] = ModelName.precision,
    drop_constant: Annotated[
        bool, Option("--drop-constant", help="Leave out variables that never vary.")
    ] = False,
    gamma: Annotated[float, _option("EBIC: larger is sparser; 0 is BIC.", "X", min=0)] = 0.5,
    refit: Annotated[
        bool | None,
        _option("EBIC: score graphs without shrinkage. [default: if the covariance is invertible]"),
    ] = None,
    folds: Annotated[int, _option("Cross-validation: folds.", "N", min=2)] = 5,
    subsamples: Annotated[int, _option("StARS: subsamples.", "N", min=2)] = 20,
    threshold: Annotated[float, _option("StARS: the most instability.", "X")] = 0.05,
    seed: Annotated[int, _option("For folds, subsamples and modules.", "N", min=0)] = 0,
    penalize_diagonal: Annotated[
        bool, Option("--penalize-diagonal", help="Penalise the diagonal too.")
    ] = False,
    ridge: Annotated[
        float | None, _option("Covariance model: added to the variances.", "X", min=0)
    ] = None,
    method: Annotated[str | None, _option("The solver. [default: auto, or cd]", "NAME")] = None,
    tol: Annotated[float | None, _option("The gap allowed for each variable.", "X")] = None,
    threads: Annotated[int | None, _option("Cores for a solve. [default: all]", "N", min=1)] = None,
    jobs: Annotated[int | None, _option("Folds or subsamples at once.", "N", min=1)] = None,
    time_limit: Annotated[float | None, _option("For each solve.", "SECONDS", min=0)] = None,
) -> None:
    """Estimate a network from a table of samples.

    Rows are observations and columns are variables. The edge list goes to standard output as CSV;
    notes and a summary go to standard error.
    """
    given = {**locals(), "covariance": hints.covariance}

    from invcov._cli.display import listening, say, summary
    from invcov._cli.fitting import Request, fitted_network
    from invcov._output.edge_list import edge_csv
    from invcov._output.folder import check_destination, save

    request = Request(**{field.name: given[field.name] for field in fields(Request)})
    inputs = [file, *filter(None, [zeros])]
    if out is not None:
        check_destination(out, force, inputs)
    with listening() as listener:
        network = fitted_network(file, hints, request, listener)
        if out is not None:
            from invcov._output.modules import modules_of

            listener.stage("finding modules and drawing")
            record = {**network.record, "modules": modules_of(network, seed)}
            check_destination(out, force, inputs)
            save(replace(network, record=record), out)
    _print(edge_csv(network))
    say(summary(network))
    if out is not None:
        say(f"open {out / 'network.html'}")


def _print(content: bytes) -> None:
    """As bytes, so that the list is UTF-8 whatever the locale."""
    try:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit would flush again
        if not isinstance(error, BrokenPipeError):  # a reader such as head has seen enough
            raise InputError(f"cannot write the edge list: {error.strerror}") from None
