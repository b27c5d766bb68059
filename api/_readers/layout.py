"""Finding the table among a file's rows: titles, the header, and then the numbers."""

import math
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from statistics import median_low

import numpy as np

from invcov._readers import limits
from invcov._readers.model import FileColumns, FileRow, Hints, Note, Words, listed, quoted, tidy
from invcov._readers.numbers import Notation, notation_of
from invcov.solvers.errors import InputError

HEAD_ROWS = 200  # the layout is judged from this many rows,
HEAD_CELLS = 2_000_000  # or fewer if they are long,
HEAD_COLUMNS = 300  # and from this many columns


@dataclass(frozen=True)
class Head:
    """The first rows. `numeric` lists the columns that hold more numbers than words there."""

    rows: list[FileRow]
    values: np.ndarray
    is_word: np.ndarray
    numeric: np.ndarray

    @classmethod
    def of(cls, rows: list[FileRow], notation: Notation) -> "Head":
        width = min(max(len(row.cells) for row in rows), HEAD_COLUMNS)
        values = np.full((len(rows), width), np.nan)
        is_word = np.zeros(values.shape, dtype=bool)
        for i, row in enumerate(rows):
            read = [notation.read(cell) for cell in row.cells[:width]]
            values[i, : len(read)] = [math.nan if value is None else value for value in read]
            is_word[i, : len(read)] = [value is None for value in read]
        lower = slice(len(rows) // 2, None)
        numbers = (~np.isnan(values[lower])).sum(axis=0)
        return cls(rows, values, is_word, np.flatnonzero(numbers > is_word[lower].sum(axis=0)))

    def numbers(self, index: int) -> int:
        return int((~np.isnan(self.values[index, self.numeric])).sum())

    def texts(self, index: int) -> list[str]:
        """As written, since a name such as Na reads as a missing value."""
        cells = self.rows[index].cells
        return [cells[column].strip() if column < len(cells) else "" for column in self.numeric]

    def words(self, index: int) -> int:
        return int(self.is_word[index, self.numeric].sum())


def columns_of(
    rows: Iterator[FileRow], separator: str | None, hints: Hints, note: Note
) -> FileColumns:
    """`separator` is None for a workbook, whose rows may end early."""
    first = _first_rows(rows, hints.header or 0)
    if len(first) < 2:
        raise InputError("it has no rows of data" if first else "it is empty")
    notation = notation_of(first, separator, hints.decimal, note)
    head = Head.of(first, notation)
    if not len(head.numeric):
        row = first[len(first) // 2]
        raise InputError(
            f"found no column of numbers; row {row.number} reads {listed(row.cells)}. "
            "If that is split wrongly, pass --separator"
        )
    header, start = _header_and_start(head, hints.header)
    skipped = [row for row in first[:start] if row is not header]
    if skipped:
        numbers = ", ".join(str(row.number) for row in skipped[:10])
        note(f"skipped what stands above the data in row {numbers}")
    if start == len(first):
        raise InputError("it has no rows of data")
    width = median_low(_filled_length(row.cells) for row in first[start:])
    names = None if header is None else _names(header, head, start, width, separator)
    if names is None:
        note("found no header, so the columns are numbered")
        usual = median_low(len(row.cells) for row in first[start:]) if separator else math.inf
        width = max(_filled_length(row.cells) for row in first[start:] if len(row.cells) <= usual)
    body = _rectangular(chain(first[start:], rows), len(names) if names else width, separator)
    worded = np.flatnonzero(head.is_word[start:].mean(axis=0) > 0.5)
    label_column = int(worded[0] if len(worded) else head.numeric[0])
    return _parsed(body, names, notation, label_column)


def _first_rows(rows: Iterator[FileRow], past: int) -> list[FileRow]:
    first, cells, counted = [], 0, 0
    for row in rows:
        limits.check_shape(1, len(row.cells))
        first.append(row)
        cells += len(row.cells)
        counted += row.number > past
        if counted >= HEAD_ROWS or (cells > HEAD_CELLS and counted >= 8):
            break
    return first


def _filled_length(cells: list[str]) -> int:
    length = len(cells)
    while length and not cells[length - 1].strip():
        length -= 1
    return length


def _header_and_start(head: Head, chosen: int | None) -> tuple[FileRow | None, int]:
    """The header, if there is one, and the index of the first row of data."""
    indices = range(len(head.rows))
    if chosen is None:
        full = next((i for i in indices if 2 * head.numbers(i) > len(head.numeric)), len(indices))
        worded = [i for i in range(full) if head.words(i) > head.numbers(i)]
        header = _worded_header(head, worded)
        if header is None:
            header = _numeric_header(head, full)
        after = max([-1 if header is None else header, *worded])
    elif chosen == 0:
        header, after = None, -1
    else:
        header = next((i for i in indices if head.rows[i].number == chosen), None)
        if header is None:
            raise InputError(f"--header {chosen} names an empty row, or one past the end")
        after = header
    start = next(
        (i for i in indices[after + 1 :] if head.numbers(i) or _is_all_missing(head, i)),
        len(indices),
    )
    return None if header is None else head.rows[header], start


def _is_all_missing(head: Head, index: int) -> bool:
    return not head.words(index) and _filled_length(head.rows[index].cells) > head.numeric[-1]


def _worded_header(head: Head, worded: list[int]) -> int | None:
    """Of the rows of words above the data, the one that names the columns."""
    broad = [i for i in worded if 2 * head.texts(i)[1:].count("") < max(len(head.numeric) - 1, 1)]
    if len(broad) <= 1:
        return broad[0] if broad else None
    naming = [i for i in broad if _names_each_column(head.texts(i))]
    if len(naming) == 1:
        return naming[0]
    first, last = head.rows[broad[0]], head.rows[broad[-1]]
    raise InputError(
        f"row {first.number} ({listed(first.cells)}) and row {last.number} ({listed(last.cells)}) "
        "could both be the header. Pick one with --header ROW"
    )


def _names_each_column(texts: list[str]) -> bool:
    return all(texts[1:]) and len(set(texts)) == len(texts)  # the first may be an unnamed index


def _numeric_header(head: Head, index: int) -> int | None:
    """A first row of numbers is a header if it counts the columns; doubtful if it stands out."""
    if index + 1 >= len(head.rows):
        return None
    row = head.rows[index]
    top, rest = head.values[index, head.numeric], head.values[index + 1 :, head.numeric]
    blank_corner = not row.cells[0].strip() and all(
        r.cells[0].strip() for r in head.rows[index + 1 :]
    )
    if blank_corner and np.isnan(top[0]):
        top, rest = top[1:], rest[:, 1:]
    if not len(top):
        return None
    is_whole = bool((top == top.round()).all())
    rest_is_whole = (np.nan_to_num(rest) == np.nan_to_num(rest).round()).all(axis=1)
    counts = is_whole and top[0] in (0, 1) and len(top) > 1 and (np.diff(top) == 1).all()
    if counts and (blank_corner or len(top) >= 5 or not rest_is_whole.any()):
        return index
    rises = len(top) >= 8 and any(
        (sign * np.diff(top) > 0).all() and not (sign * np.diff(rest) > 0).all(axis=1).any()
        for sign in (1, -1)
    )
    labelled = head.is_word[index, 0] and 0 in head.numeric
    distinct = len(set(top)) == len(top)
    if blank_corner and distinct and (is_whole or rises or head.is_word[index + 1 :, 0].all()):
        return index
    if rises or (distinct and is_whole and not rest_is_whole.any()) or labelled:
        raise InputError(
            f"row {row.number} ({listed(row.cells)}) could be names or data. "
            f"Pass --header {row.number} if it is the header, or --header 0 if there is none"
        )
    return None


def _names(header: FileRow, head: Head, start: int, width: int, separator: str | None) -> list[str]:
    names = [tidy(cell) for cell in header.cells[: _filled_length(header.cells)]]
    if names[0].startswith("# ") or (names[0] == "#" and separator == " "):  # numpy.savetxt
        names = [*filter(None, [names[0][2:]]), *names[1:]]
    if width == len(names) + 1 and names[0] and len(header.cells) < len(head.rows[-1].cells):
        first = head.values[start:, 0]
        if head.is_word[start:, 0].all() or (np.diff(first) >= 1).all():  # R's write.table
            return ["", *names]
    return names + [""] * (min(width, len(header.cells)) - len(names))


def _rectangular(rows: Iterable[FileRow], width: int, separator: str | None) -> Iterator[FileRow]:
    for count, (number, cells) in enumerate(rows, 1):
        limits.check_shape(count, width)
        if len(cells) != width:
            if len(cells) < width and cells[0].startswith("#") and len(cells) == 1:
                continue
            if _filled_length(cells) > width or (len(cells) < width and separator is not None):
                raise InputError(
                    f"row {number} has {max(_filled_length(cells), min(len(cells), width))} cells "
                    f"where the table has {width} columns; it starts with {quoted(cells[0])}. "
                    "Mend or remove the row, or pass --header or --separator"
                )
            cells = cells[:width] + [""] * (width - len(cells))
        yield FileRow(number, cells)


def _parsed(
    rows: Iterable[FileRow], names: list[str] | None, notation: Notation, label_column: int
) -> FileColumns:
    """Rows become numbers as they stream past, so that their text is never all in memory."""
    values, numbers, labels = array("d"), array("q"), []
    words: dict[int, Words] = {}
    awkward: set[int] = set()  # columns that the quick way has failed on

    def read(number: int, column: int, cell: str) -> float:
        value = notation.read(cell)
        if value is None:
            words.setdefault(column, Words(number, cell)).count += 1
        if value is None or not cell.strip():
            awkward.add(column)
        return math.nan if value is None else value

    for number, cells in rows:
        plain = cells.copy()
        for column in awkward:
            plain[column] = "0"
        parsed = notation.read_plain(plain)
        if parsed is None:
            parsed = [read(number, column, cell) for column, cell in enumerate(cells)]
        else:
            for column in awkward:
                parsed[column] = read(number, column, cells[column])
        values.fromlist(parsed)
        numbers.append(number)
        labels.append(cells[label_column] if label_column < len(cells) else "")
    if not numbers:
        raise InputError("it has no rows of data")
    table = np.frombuffer(values).reshape(len(numbers), -1)
    return FileColumns(names, table, numbers, words, label_column, labels)
