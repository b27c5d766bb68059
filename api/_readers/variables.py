"""Which columns are variables. The others are set aside with a note, or refused at a cell."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from invcov._readers.model import DataTable, FileColumns, Hints, Note, listed, quoted, tidy
from invcov.solvers.errors import InputError
from invcov.solvers.linalg.arrays import Floats

DATE_NAME = re.compile(r"(?i)(.*[ _.])?(date|datetime|timestamp|datum)|unnamed: 0")
ID_NAME = re.compile(
    r"(?i:(.*[ _.-])?id|(sample|subject|patient|gene|probe|entrez)(id|[ _.]?(no\.?|number))?"
    r"|index|row|obs|name|no\.?|nr\.?|#|year|time|day)|.*[a-z]I[Dd]"
)
# A number with a unit, a currency or an accountant's sign. Dates have two runs of digits or more.
QUANTITY = re.compile(r"[-+(<>$€£¥\s]*\d[\d ]*([.,]\d+)*\s*(\D{0,12})")
DOTTED_DATE = re.compile(r"\d{1,4}\.\d{1,2}\.\d{1,4}")
SUMMARY = re.compile(r"(?i)((grand )?totals?|sum|mean|average):?")


def variables_of(columns: FileColumns, hints: Hints, note: Note) -> DataTable:
    count, width = columns.values.shape
    if not count or not width:
        raise InputError("it has no rows of data")
    given = columns.names or [""] * width
    names = [name or f"V{column + 1}" for column, name in enumerate(given)]
    dropped, kept = (
        _positions(chosen, names, hints, columns) for chosen in (hints.drop, hints.keep)
    )
    count -= _ends_in_summary(columns, note)
    values = columns.values[:count]
    numbers = (~np.isnan(values)).sum(axis=0)
    used = np.array([bool(name) for name in given]) | (numbers > 0)
    used[list(columns.words)] = True
    first = int(used.argmax())
    used[list(dropped)] = False
    aside = [
        column
        for column in np.flatnonzero(used).tolist()
        if _is_label(
            columns, column, values[:, column], names[column], column == first, column in kept
        )
    ]
    if aside:
        shown = [given[column] or f"column {column + 1}" for column in aside]
        note(f"set aside as labels, dates or ids: {listed(shown)}. --keep NAME keeps a numeric one")
    used[aside] = False
    positions = np.flatnonzero(used)
    if not len(positions):
        raise InputError("found no column of numbers")
    labels = None
    if columns.label_column in [*aside, *dropped]:
        labels = [tidy(label) for label in columns.labels[:count]]
    if columns.names is None:
        for number, column in enumerate(positions, 1):
            names[column] = f"V{number}"

    def place(row: int, variable: int) -> str:
        return _place(columns.row_numbers[row], positions[variable], given[positions[variable]])

    values = values if used.all() else values[:, positions]
    if np.isinf(values).any():
        raise InputError(f"{place(*np.argwhere(np.isinf(values))[0])} is infinite")
    chosen = [names[column] for column in positions]
    if not hints.transpose:
        return DataTable(values, _distinct(chosen, note), labels, place)
    labels = [label or f"V{row + 1}" for row, label in enumerate(labels or [""] * count)]
    rows = [row for row, label in enumerate(labels) if label not in hints.drop]
    variables = _distinct([labels[row] for row in rows], note)
    values = values if len(rows) == count else values[rows]
    return DataTable(values.T, variables, chosen, lambda i, j: place(rows[j], i))


def _place(row_number: int, column: int, name: str) -> str:
    return f"row {row_number}, column {column + 1}" + (f" ({quoted(name)})" if name else "")


def _positions(
    chosen: Sequence[str], names: list[str], hints: Hints, columns: FileColumns
) -> set[int]:
    known = {*names, *(map(tidy, columns.labels) if hints.transpose and chosen else ())}
    if unknown := [name for name in chosen if name not in known]:
        raise InputError(f"there is no column {quoted(unknown[0])}; it has {listed(names)}")
    return {column for column, name in enumerate(names) if name in chosen}


def _ends_in_summary(columns: FileColumns, note: Note) -> bool:
    """Whether the last row holds totals. If so, its label stops counting as a stray word."""
    values, last = columns.values, columns.row_numbers[-1]
    if len(values) < 4 or not columns.labels:
        return False
    captions = [column for column, words in columns.words.items() if words.first_row == last]
    texts = [columns.labels[-1], *(columns.words[column].first for column in captions)]
    if not any(SUMMARY.fullmatch(text.strip()) for text in texts):
        filled = ~np.isnan(values[-1])
        sums = np.nansum(values[:-1], axis=0)[filled]
        if np.count_nonzero(sums) < 3 or not np.allclose(values[-1, filled], sums, 1e-5, 0):
            return False
    for column in captions:
        del columns.words[column]
    note(f"skipped row {last}, which sums up the others")
    return True


def _is_label(
    columns: FileColumns, column: int, values: Floats, name: str, is_first: bool, is_kept: bool
) -> bool:
    heading = columns.names[column] if columns.names else ""
    words = columns.words.get(column)
    if words is None:
        if is_kept or columns.names is None:
            return not is_kept and is_first and bool(columns.labels) and _counts_rows(values)
        if DATE_NAME.fullmatch(heading) or (is_first and (not heading or _counts_rows(values))):
            return True
        is_id = bool(ID_NAME.fullmatch(heading))
        return (
            is_id
            and bool((values == values.round()).all())
            and (heading.lower().endswith("id") or len(np.unique(values)) == len(values))
        )
    numbers = np.count_nonzero(~np.isnan(values))
    text = words.first.strip()
    is_named_label = DATE_NAME.fullmatch(heading) or ID_NAME.fullmatch(heading)
    is_index = is_first and columns.names is not None and not heading
    is_quantity = QUANTITY.fullmatch(text) and not DOTTED_DATE.fullmatch(text)
    is_code = is_first and not numbers and re.fullmatch(r"\d+[A-Za-z_]+", text)
    mostly_words = words.count > numbers if is_first else not numbers
    if not is_kept and (
        is_named_label or is_index or is_code or (mostly_words and not is_quantity)
    ):
        return True
    advice = (
        "give the decimal mark with --decimal"
        if re.fullmatch(r"[-\d.,]+", text)
        else ("empty it if the value is missing")
    )
    raise InputError(
        f"{_place(words.first_row, column, heading)}: {quoted(text)} is not a number. Mend the "
        f"cell, {advice}, or leave the column out with --drop {quoted(name)}"
        + (
            ". If this row is the header, pass --header"
            if _is_top(columns, words.first_row)
            else ""
        )
    )


def _is_top(columns: FileColumns, row_number: int) -> bool:
    return columns.names is None and row_number == columns.row_numbers[0]


def _counts_rows(values: Floats) -> bool:
    return len(values) >= 5 and values[0] % 1 == 0 and bool((np.diff(values) == 1).all())


def _distinct(names: list[str], note: Note) -> list[str]:
    taken, seen = set(names), Counter[str]()
    distinct = []
    for name in names:
        seen[name] += 1
        new = name
        while seen[name] > 1 and new in taken:
            new = f"{name} ({seen[name]})"
            seen[name] += new in taken
        taken.add(new)
        distinct.append(new)
    if repeated := [name for name, count in seen.items() if count > 1]:
        note(f"numbered the repeats of {listed(repeated)}")
    return distinct
