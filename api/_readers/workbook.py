"""The rows of an Excel workbook, as text, so that they are laid out as a text file's are."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from invcov._readers import limits
from invcov._readers.model import FileRow, Note, listed, quoted
from invcov.solvers.errors import InputError

SAMPLE_ROWS = 60
LAST_ROW = 2**20  # of any Excel sheet


def workbook_rows(content: bytes, chosen: str | None, note: Note) -> Iterator[FileRow]:
    import openpyxl

    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist())
        limits.check_bytes("the unpacked workbook", unpacked, limits.WORKBOOK_BYTES)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError):
        raise InputError("this is no .xlsx workbook. Unpack it, or save it as xlsx") from None
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if chosen is None:
        chosen = _only_table(sheets)
        if len(sheets) > 1:
            note(f"read the sheet {quoted(chosen)}; --sheet picks another")
    elif chosen not in sheets:
        raise InputError(f"there is no sheet {quoted(chosen)}; it has {listed(list(sheets))}")
    return _rows(sheets[chosen])


def _only_table(sheets: dict[str, Any]) -> str:
    if len(sheets) == 1:
        return next(iter(sheets))
    tables = [title for title, sheet in sheets.items() if _holds_numbers(sheet)]
    if len(tables) != 1:
        raise InputError(f"pick one of the sheets {listed(tables or list(sheets))} with --sheet")
    return tables[0]


def _holds_numbers(sheet: Any) -> bool:
    rows = islice(_rows(sheet), SAMPLE_ROWS)
    counts = (sum(cell.lstrip("-")[:1].isdigit() for cell in row.cells) for row in rows)
    return sum(count >= 2 for count in counts) >= 2


def _rows(sheet: Any) -> Iterator[FileRow]:
    sheet.reset_dimensions()  # some programs declare a wrong size, which would cut the table
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > LAST_ROW:
            raise InputError(f"the sheet has more than the limit of {LAST_ROW:,} rows")
        cells = ["" if value is None else str(value) for value in values]
        if any(map(str.strip, cells)):
            yield FileRow(number, cells)
