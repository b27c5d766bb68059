"""The values that pass between the stages of reading."""

import re
import sys
import unicodedata
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from invcov.solvers.linalg.arrays import Floats

Note = Callable[[str], None]

_UNPRINTABLE = re.compile(r"[\s\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff]+")


def tidy(name: str) -> str:
    """A name on one line, free of the control characters that terminals obey and XML forbids."""
    return _UNPRINTABLE.sub(" ", unicodedata.normalize("NFC", name)).strip()


def quoted(text: str) -> str:
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def listed(names: Sequence[str], most: int = 5) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + more


def pick_one(kind: str, names: Sequence[str]) -> str:
    """The names are given whole, since the user has to type one."""
    more = f" and {len(names) - 20:,} more" if len(names) > 20 else ""
    return f"pick one of the {kind} {', '.join(map(repr, names[:20]))}{more} with --sheet"


def row_list(numbers: Sequence[int]) -> str:
    """Rows as messages name them: row 3, rows 1, 4 or rows 1 to 9."""
    if len(numbers) > 2 and numbers[-1] - numbers[0] == len(numbers) - 1:
        return f"rows {numbers[0]} to {numbers[-1]}"
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:10]))}{more}"


@dataclass(frozen=True)
class Hints:
    """What the user has settled about a file. None leaves the matter to detection."""

    transpose: bool = False
    covariance: bool = False
    columns: Sequence[str] = ()
    rows: Sequence[str] = ()
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()
    missing_values: Sequence[str] = ()
    header: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    mask: str | None = None

    def __post_init__(self) -> None:
        for name in ("columns", "rows", "drop", "keep", "missing_values"):
            given = getattr(self, name)  # a study's YAML may give one item, or numbers
            items = [given] if isinstance(given, str | int | float) else given
            object.__setattr__(self, name, tuple(map(str, items)))


class FileRow(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]


class Words:
    """The cells of one column that are neither numbers nor missing, and their rows' indices."""

    def __init__(self) -> None:
        self.rows = array("q")
        self.texts: list[str] = []

    def add(self, row: int, text: str) -> None:
        self.rows.append(row)
        self.texts.append(sys.intern(text.strip()))

    def among(self, chosen: np.ndarray) -> list[tuple[int, str]]:
        """Those in the rows that the mask `chosen` marks."""
        return [(self.rows[i], self.texts[i]) for i in np.flatnonzero(chosen[self.rows]).tolist()]


@dataclass
class FileColumns:
    """Every column of a file. `values` is NaN where a cell is no number."""

    names: list[str] | None
    values: Floats
    row_numbers: Sequence[int]
    words: dict[int, Words] = field(default_factory=dict)
    # As written, the columns that may name the rows, where 007 and NA are names.
    written: dict[int, list[str]] = field(default_factory=dict)
    # Why a row, by its index, cannot be used. It is an error only if the row is wanted.
    faults: dict[int, str] = field(default_factory=dict)
    # What the format itself says: which columns describe the rows (the first names them),
    # which rows describe the columns, and whether a row is a gene or a taxon.
    descriptive: list[int] = field(default_factory=list)
    annotations: dict[str, list[str]] = field(default_factory=dict)
    rows_are_features: bool = False

    def text(self, column: int) -> list[str]:
        if column in self.written:
            return [tidy(cell) for cell in self.written[column]]
        cells = ["" if value != value else f"{value:.15g}" for value in self.values[:, column]]
        if words := self.words.get(column):
            for row, word in zip(words.rows, words.texts, strict=True):
                cells[row] = tidy(word)
        return cells


@dataclass(frozen=True)
class DataTable:
    """Variables in columns, with NaN for missing values.

    `place` says where in the file the entry (observation, variable) stands. `covariates` have one
    entry an observation: numbers with NaN, or text with "", where it is missing. `set_aside` gives
    the reason for each column that is no variable.
    """

    values: Floats
    names: list[str]
    row_labels: list[str] | None
    place: Callable[[int, int], str]
    covariates: dict[str, np.ndarray] = field(default_factory=dict)
    set_aside: dict[str, str] = field(default_factory=dict)
