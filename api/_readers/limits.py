"""The largest tables that are read. Each limit is checked before the work it guards."""

from invcov.solvers.errors import InputError

FILE_BYTES = 2 * 2**30  # also once gzip is undone
WORKBOOK_BYTES = 2**30  # unpacked
LINE_CHARACTERS = 64 * 2**20
COLUMNS = 1_000_000
CELLS = 250_000_000


def check_bytes(what: str, size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"{what} is larger than the limit of {limit / 2**30:g} GiB")


def check_shape(rows: int, columns: int) -> None:
    if columns > COLUMNS:
        raise InputError(f"the table has {columns:,} columns; the limit is {COLUMNS:,}")
    if rows * columns > CELLS:
        raise InputError(f"the table has more than the limit of {CELLS:,} cells")
