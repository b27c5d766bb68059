"""`invcov data`: the real data sets."""

import sys
from typing import Annotated

import typer

app = typer.Typer(
    help="List and fetch the papers' real data sets.", no_args_is_help=True, rich_markup_mode=None
)


def _require_readers() -> None:
    try:
        import pooch  # noqa: F401
    except ImportError:
        sys.exit("error: the data sets need invcov's data extra: pip install '.[data]'")


@app.command("list")
def list_sets() -> None:
    """Show each data set, its licence and credit, and where it is."""
    _require_readers()
    from invcov.generators import cache
    from invcov.generators.catalogue import FILES

    for name, file in FILES.items():
        try:
            place = str(cache.verified(name)) if cache.find(name) else "absent"
        except cache.DataError as error:
            place = str(error)
        print(f"{name:<12} {place}\n{'':<12} {file.credit}. Licence: {file.licence}")


@app.command()
def fetch(
    names: Annotated[list[str] | None, typer.Argument(help="By default, all of them.")] = None,
    mirror: Annotated[
        str | None, typer.Option(help="URL of a folder with the files, in place of their hosts.")
    ] = None,
) -> None:
    """Download data sets into INVCOV_DATA, or else the user's cache, and check their checksums."""
    _require_readers()
    from invcov.generators import cache
    from invcov.generators.catalogue import FILES

    failed = False
    for name in names or FILES:
        try:
            print(f"{name}: {cache.fetch(name, mirror)} (licence: {FILES[name].licence})")
        except cache.DataError as error:
            print(f"error: {error}", file=sys.stderr)
            failed = True
    raise typer.Exit(failed)
