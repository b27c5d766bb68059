"""The values that pass between the stages of reading."""

import re
import unicodedata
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


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return ", ".join(map(quoted, names[:5])) + more


@dataclass(frozen=True)
class Hints:
    """What the user has settled about a file. None leaves the matter to detection."""

    transpose: bool = False
    covariance: bool = False
    header: int | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    drop: Sequence[str] = ()
    keep: Sequence[str] = ()


class FileRow(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]


@dataclass
class Words:
    """The cells of one column that are neither numbers nor missing."""

    first_row: int
    first: str
    count: int = 0


@dataclass
class FileColumns:
    """Every column of a file. `values` is NaN where a cell is no number.

    `labels` holds the text of the column most likely to name the rows, `label_column`.
    """

    names: list[str] | None
    values: Floats
    row_numbers: Sequence[int]
    words: dict[int, Words] = field(default_factory=dict)
    label_column: int | None = None
    labels: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class DataTable:
    """Variables in columns, with NaN for missing values.

    `place` says where in the file the entry (observation, variable) stands. `covariates`
    have one entry an observation: numbers with NaN, or text with "", where it is missing.
    """

    values: Floats
    names: list[str]
    row_labels: list[str] | None
    place: Callable[[int, int], str]
    covariates: dict[str, np.ndarray] = field(default_factory=dict)


Table = DataTable
