"""`invcov fit`: its options, and the order of its steps."""

import os
import sys
from dataclasses import fields
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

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
  invcov fit survey.csv --correlation polychoric --bootstrap 1000 --p-values
  invcov fit counts.tsv --clr --adjust site --edges 200
"""

Select = StrEnum("Select", "ebic cv stars")
Missing = StrEnum("Missing", "refuse drop pairwise")
Correlation = StrEnum("Correlation", "pearson spearman kendall polychoric")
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
    edges: Annotated[
        int | None, _option("Find the penalty that gives this many edges.", "N", min=0)
    ] = None,
    bootstrap: Annotated[
        int | None, _option("Add stability, low and high from this many draws.", "B", min=2)
    ] = None,
    block: Annotated[int, _option("For time series: draw runs of this many rows.", "N", min=1)] = 1,
    p_values: Annotated[
        bool, Option("--p-values", help="Add p_value, and q_value over all pairs.")
    ] = False,
    test_penalty: Annotated[
        float | None, _option("Test from the lasso at this penalty, without a refit.", "X", min=0)
    ] = None,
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
    correlation: Annotated[
        Correlation, _option("How to estimate correlations; polychoric is for ordinal data.")
    ] = Correlation.pearson,
    levels: Annotated[
        int, _option("Polychoric: the most levels that are ordinal.", "N", min=2)
    ] = 7,
    clr: Annotated[
        bool, Option("--clr", help="Take centred log-ratios of compositional counts.")
    ] = False,
    pseudocount: Annotated[
        float | None, _option("Added before --clr. [default: 1, if counts have zeros]", "X", min=0)
    ] = None,
    adjust: Annotated[
        list[str] | None, _option("Regress out a column of numbers or words; repeatable.", "NAME")
    ] = None,
    adjust_factor: Annotated[
        list[str] | None, _option("The same, where numbers stand for categories.", "NAME")
    ] = None,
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
        _option(
            "EBIC: score each graph at its maximum-likelihood estimate, or at the lasso's. "
            "[default: by regressions on neighbours]"
        ),
    ] = None,
    folds: Annotated[int, _option("Cross-validation: folds.", "N", min=2)] = 5,
    subsamples: Annotated[int, _option("StARS: subsamples.", "N", min=2)] = 20,
    threshold: Annotated[float, _option("StARS: the most instability.", "X")] = 0.05,
    seed: Annotated[int, _option("For draws, folds, subsamples and modules.", "N", min=0)] = 0,
    penalize_diagonal: Annotated[
        bool, Option("--penalize-diagonal", help="Penalise the diagonal too.")
    ] = False,
    ridge: Annotated[
        float | None, _option("Covariance model: added to the variances.", "X", min=0)
    ] = None,
    method: Annotated[str | None, _option("The solver. [default: auto, or cd]", "NAME")] = None,
    tol: Annotated[float | None, _option("The gap allowed for each variable.", "X")] = None,
    threads: Annotated[int | None, _option("Cores for a solve. [default: all]", "N", min=1)] = None,
    jobs: Annotated[int | None, _option("Draws, folds or subsamples at once.", "N", min=1)] = None,
    time_limit: Annotated[float | None, _option("For each solve.", "SECONDS", min=0)] = None,
) -> None:
    """Estimate a network from a table of samples.

    Rows are observations and columns are variables. The edge list goes to standard output as CSV;
    notes and a summary go to standard error.
    """
    given = {**locals(), "covariance": hints.covariance}

    from invcov._cli.display import summary
    from invcov._cli.fitting import network_of_file
    from invcov._fitting.progress import listening, say
    from invcov._fitting.request import Request
    from invcov._output.edge_list import edge_csv
    from invcov._output.folder import check_destination, optional_files, save

    request = Request(**{field.name: given[field.name] for field in fields(Request)})
    inputs = [file, *filter(None, [zeros])]
    if out is not None:
        optional = optional_files(bool(bootstrap) or select == "stars", p_values)
        check_destination(out, force, inputs, optional)
    with listening() as listener:
        network = network_of_file(
            file,
            hints,
            request,
            listener,
            zeros=zeros,
            adjust=adjust or [],
            factors=adjust_factor or [],
        )
        if out is not None:
            listener.stage("finding modules and drawing")
            save(network, out, force, inputs)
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
