"""The subcommands of `invcov`. Each imports what it needs when it runs, to start quickly."""

from typing import Annotated

import typer

from invcov import __version__
from invcov._cli import compare, data, fit, inspect, report, reproduce

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command(epilog=fit.EXAMPLES, no_args_is_help=True)(fit.fit)
app.command(no_args_is_help=True)(inspect.inspect)
app.command(context_settings={"ignore_unknown_options": True})(reproduce.reproduce)
app.command(no_args_is_help=True)(report.report)
app.command(no_args_is_help=True)(compare.compare)
app.add_typer(data.app, name="data")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"invcov {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Certified sparse Gaussian graphical models.

    \b
    Examples:
      invcov fit samples.csv > edges.csv
      invcov reproduce --help
    """
