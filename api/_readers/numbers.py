"""How a file writes its numbers."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from invcov._readers.model import FileRow, Note, quoted
from invcov.solvers.errors import InputError

MISSING = frozenset(["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "."])
SAMPLE_CELLS = 200  # of each row
OTHER_MARK = {".": ",", ",": "."}
SPACED = re.compile(r"[-+]?\d{1,3}([ '\u2019]\d{3})+([.,]\d*)?")
GROUPED = {
    point: re.compile(rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{point}\d*)?")
    for point, group in OTHER_MARK.items()
}


@dataclass(frozen=True)
class Notation:
    """`point` is the decimal mark. With `grouped`, the other mark separates thousands."""

    point: str = "."
    grouped: bool = False

    def read(self, cell: str) -> float | None:
        """The cell's number, NaN if it is missing, or None if it is a word."""
        text = cell.strip()
        if not text.isascii():
            text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
        if text.lower() in MISSING:
            return math.nan
        if SPACED.fullmatch(text):
            text = re.sub(r"[ '\u2019]", "", text)
        elif self.grouped and GROUPED[self.point].fullmatch(text):
            text = text.replace(OTHER_MARK[self.point], "")
        if "_" in text or OTHER_MARK[self.point] in text:
            return None
        try:
            return float(text.replace(",", "."))
        except ValueError:
            return None

    def read_plain(self, cells: list[str]) -> list[float] | None:
        """The quick way, for a row of nothing but plain numbers. None for any other."""
        joined = "\0".join(cells)
        if "_" in joined or OTHER_MARK[self.point] in joined:
            return None
        parts = cells if self.point == "." else joined.replace(",", ".").split("\0")
        try:
            return list(map(float, parts)) if len(parts) == len(cells) else None
        except ValueError:
            return None


def notation_of(
    rows: Sequence[FileRow], separator: str | None, chosen: str | None, note: Note
) -> Notation:
    """The notation that the first rows prove. 1,234 alone proves nothing."""
    if chosen is not None:
        if chosen not in OTHER_MARK:
            raise InputError(f"--decimal must be . or , and not {chosen!r}")
        return Notation(chosen, grouped=True)
    readings = {point: Notation(point, grouped=True) for point in OTHER_MARK}
    votes: Counter[str] = Counter()
    grouped = set()
    doubtful: dict[str, str] = {}
    for row in rows:
        for column, cell in enumerate(row.cells[:SAMPLE_CELLS], 1):
            marks = [mark for mark in OTHER_MARK if mark in cell]
            valid = [
                point for point in OTHER_MARK if marks and readings[point].read(cell) is not None
            ]
            if len(valid) == 1:
                votes[valid[0]] += 1
                if OTHER_MARK[valid[0]] in marks:
                    grouped.add(valid[0])
            elif valid and cell.strip() != ".":
                doubtful.setdefault(marks[0], f"row {row.number}, column {column}: {quoted(cell)}")
    if not votes and (place := doubtful.get(",") or (separator == ";" and doubtful.get("."))):
        raise InputError(
            f"{place} could be a fraction or thousands. Give the decimal mark: "
            "--decimal . or --decimal ,"
        )
    point = "," if votes[","] > votes["."] else "."
    if point == ",":
        note("read commas as decimal marks")
    quoted_thousands = separator == "," and votes["."] > 0 and not votes[","]
    return Notation(point, point in grouped or quoted_thousands)
