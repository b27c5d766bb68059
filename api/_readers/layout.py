"""Finding the table among a file's rows: where it starts, and what its columns are called."""

import math
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from itertools import accumulate, chain, islice
from statistics import median_low

import numpy as np

from invcov._readers import limits
from invcov._readers.body import COMMENT_SIGNS, filled_length, is_comment, parsed, rows_of_table
from invcov._readers.choices import missing_codes
from invcov._readers.model import FileColumns, FileRow, Hints, Note, listed, row_list, tidy
from invcov._readers.numbers import MARKS, Notation, notation_of, settle_words, starts_number
from invcov.solvers.errors import InputError

COMMENT_ROWS = 5000  # passed over in search of the table; data labelled #1, #2 look alike
HEADER_ROWS = 3  # the most that are joined into one name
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
    def of(cls, rows: list[FileRow], notation: Notation, marks: Set[str]) -> "Head":
        width = min(max(len(row.cells) for row in rows), HEAD_COLUMNS)
        values, amounts = np.full((2, len(rows), width), np.nan)
        is_word = np.zeros(values.shape, dtype=bool)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row.cells[:width]):
                if (value := notation.read(cell)) is not None:
                    values[i, j] = value
                elif amount := notation.read_with_unit(cell):
                    amounts[i, j] = amount[0]
                else:
                    is_word[i, j] = cell.strip().lower() not in marks
        has_unit = (~np.isnan(amounts)).sum(axis=0) > (~np.isnan(values)).sum(axis=0)
        np.copyto(values, amounts, where=has_unit & np.isnan(values))
        is_word |= ~np.isnan(amounts) & ~has_unit  # as in a column headed 25%
        filled = np.flatnonzero(~np.isnan(values).all(axis=1))
        lower = filled[len(filled) // 2 :]  # below titles, above notes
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
    first, comments = _without_comments(first, separator, hints.header)
    below = [row for row in first if row.number >= (hints.header or 0)]
    notation = notation_of(below, separator, hints.decimal, note)
    marks = MARKS | {code.lower() for _, code in missing_codes(hints)}
    head, header, start = _top(first, notation, marks, hints.header)
    ending: list[str] = []
    rest = chain(first[start:], rows)
    body = rows_of_table(rest, head.numeric.tolist(), notation, marks, ending.append)
    sample = list(islice(body, len(first) - start))
    if ending and sample:  # the table ends within the head, so judge it without what follows
        head, header, start = _top(first[:start] + sample, notation, marks, hints.header)
        sample = head.rows[start:]
    if not sample:
        raise InputError("it has no rows of data")
    above = [row for row in head.rows[:start] if row not in header]
    if skipped := sorted(row.number for row in above + comments):
        note(f"skipped what stands above the data in {row_list(skipped)}")
    width = median_low(filled_length(row.cells) for row in sample)
    names = _names(header, head, start, separator, note) if header else None
    if names is None:
        note("found no header, so the columns are numbered")
        usual = median_low(len(row.cells) for row in sample) if separator else math.inf
        width = max(filled_length(row.cells) for row in sample if len(row.cells) <= usual)
    width = len(names) if names else width
    worded = np.flatnonzero(head.is_word[start:].mean(axis=0) > 0.5)
    written = {int(column) for column in (0, head.numeric[0], *worded[:1]) if column < width}
    columns = parsed(chain(sample, body), width, separator, notation, written)
    for message in ending:
        note(message)
    settle_words(columns, notation, note)
    columns.names = names
    columns.annotations = {tidy(row.cells[0]): row.cells for row in above}
    return columns


def _top(
    rows: list[FileRow], notation: Notation, marks: Set[str], chosen: int | None
) -> tuple[Head, list[FileRow], int]:
    """The head, the rows of its header, and the index of the first row of data."""
    header = [row for row in rows if row.number == chosen]
    if chosen and not header:
        raise InputError(f"--header {chosen} names an empty row, or one past the end")
    head = Head.of(rows, notation, marks)
    if header:  # an earlier table says nothing about this one
        below = Head.of(rows[rows.index(header[0]) :], notation, marks)
        head = replace(head, numeric=below.numeric)
    if not len(head.numeric):
        row = rows[len(rows) // 2]
        raise InputError(
            f"found no column of numbers; row {row.number} reads {listed(row.cells)}. "
            "If that is split wrongly, pass --separator"
        )
    after = rows.index(header[0]) if header else -1
    if chosen is None:
        indices = range(len(rows))
        full = next((i for i in indices if 2 * head.numbers(i) > len(head.numeric)), len(rows))
        worded = [i for i in range(full) if head.words(i) > head.numbers(i)]
        found = _worded_header(head, worded)
        if not found and (counted := _numeric_header(head, full)) is not None:
            found = [counted]
        header, after = [rows[i] for i in found], max([-1, *found, *worded])
    data = (i for i in range(after + 1, len(rows)) if head.numbers(i) or _is_all_missing(head, i))
    return head, header, next(data, len(rows))


def _without_comments(
    rows: list[FileRow], separator: str | None, header: int | None
) -> tuple[list[FileRow], list[FileRow]]:
    """Takes out the opening comments, but for one that may be the header."""
    count = next((i for i, row in enumerate(rows) if not is_comment(row)), len(rows))
    if not 0 < count < len(rows):
        return rows, []
    lengths = [filled_length(row.cells) for row in rows[count:]]
    narrowest, widest = median_low(lengths), max(len(row.cells) for row in rows[count:])
    has_header = not any(map(starts_number, rows[count].cells))

    def may_be_header(row: FileRow) -> bool:
        cells = row.cells[row.cells[0] in COMMENT_SIGNS and separator == " " :]
        if header is not None or (separator == " " and has_header):
            return row.number == header or (header is not None and _is_labelled(row, narrowest))
        return max(narrowest - 1, 2) <= filled_length(cells) <= widest or len(cells) == widest

    kept = [row for row in rows[:count] if may_be_header(row)]
    if separator == " " and header is None:
        kept = [row for row in kept if not any(map(starts_number, row.cells[1:]))][-1:]
    return kept + rows[count:], [row for row in rows[:count] if row not in kept]


def _is_labelled(row: FileRow, width: int) -> bool:
    """Whether this is a row of data with a label such as #1."""
    return len(row.cells) >= width > 1 and row.cells[0][1:].isalnum()


def _first_rows(rows: Iterator[FileRow], past: int) -> list[FileRow]:
    first, cells, counted = [], 0, 0
    for row in rows:
        limits.check_shape(1, len(row.cells))
        first.append(row)
        cells += len(row.cells)
        counted += row.number > past and not (is_comment(row) and len(first) < COMMENT_ROWS)
        if counted >= HEAD_ROWS or (cells > HEAD_CELLS and counted >= 8):
            break
    return first


def _is_all_missing(head: Head, index: int) -> bool:
    return not head.words(index) and filled_length(head.rows[index].cells) > head.numeric[-1]


def _worded_header(head: Head, worded: list[int]) -> list[int]:
    """Of the rows of words above the data, the one that names the columns, or several that do."""
    broad = [i for i in worded if 2 * head.texts(i)[1:].count("") < max(len(head.numeric) - 1, 1)]
    naming = [i for i in broad if _names_each_column(head.texts(i))]
    if not broad or len(naming) == 1:
        return naming
    if {"StartDate", "ResponseId"} <= set(head.rows[broad[0]].cells):  # Qualtrics adds two rows
        return broad[:1]
    if not naming:
        for top in range(broad[-1] - 1, max(broad[-1] - HEADER_ROWS, -1), -1):
            stack = list(range(top, broad[-1] + 1))
            joined = _joined([head.rows[i] for i in stack])
            if _names_each_column([joined[j] if j < len(joined) else "" for j in head.numeric]):
                return stack
    if len(broad) == 1:
        return broad
    first, last = head.rows[broad[0]], head.rows[broad[-1]]
    raise InputError(
        f"row {first.number} ({listed(first.cells)}) and row {last.number} ({listed(last.cells)}) "
        "could both be the header. Pick one with --header ROW"
    )


def _joined(rows: list[FileRow]) -> list[str]:
    """One name from a header of several rows, in which a group's name spans the blanks after it."""
    *groups, last = ([tidy(cell) for cell in row.cells] for row in rows)
    for group in reversed(groups):
        spans: Iterator[str] = accumulate(group + [""] * len(last), lambda left, cell: cell or left)
        last = [name and f"{span} {name}".strip() for span, name in zip(spans, last, strict=False)]
    return last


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


def _names(
    header: list[FileRow], head: Head, start: int, separator: str | None, note: Note
) -> list[str]:
    cells, number = _joined(header), header[-1].number
    names = cells[: filled_length(cells)] or [""]
    if len(header) > 1:
        note(f"joined the names in {row_list([row.number for row in header])}")
        names[0] = names[0] if head.rows[start - 1] in header else ""  # as pandas writes an index
    if names[0].startswith("# ") or (names[0] in COMMENT_SIGNS and separator == " "):
        names = [*filter(None, [names[0][2:]]), *names[1:]] or [""]  # as numpy.savetxt writes them
        note(f"took the names from the comment in row {number}; --header 0 ignores it")
    data = head.rows[start:]
    width = median_low(filled_length(row.cells) for row in data)
    if width == len(names) + 1 and names[0] and len(cells) < len(data[-1].cells):
        first = head.values[start:, 0]
        are_ids = (first == first.round()).all() and len(set(first)) == len(first)
        if head.is_word[start:, 0].all() or are_ids or (np.diff(first) >= 1).all():
            return ["", *names]  # R's write.table leaves its row names without a heading
    return names + [""] * (min(width, len(cells)) - len(names))
