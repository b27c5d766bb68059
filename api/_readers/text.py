"""The rows of a delimited text file."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain

from invcov._readers import limits
from invcov._readers.encodings import encoding_of
from invcov._readers.model import FileRow, Hints, Note
from invcov.solvers.errors import InputError

SEPARATORS = "\t;|, "  # by preference: commas and spaces also occur inside cells
SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}
SAMPLE_LINES = 200
SAMPLE_CHARACTERS = 2**22
QUOTED = re.compile(r'"[^"]*"')
SPACED_DECIMAL_COMMAS = re.compile(r"( +[-+]?\d+(,\d+)?){2,} *$")


def text_rows(content: bytes, hints: Hints, note: Note) -> tuple[Iterator[FileRow], str]:
    """The rows, and their separator."""
    encoding = encoding_of(content, hints.encoding, note)
    lines = _lines(io.TextIOWrapper(io.BytesIO(content), encoding))
    sample, size = [], 0
    for line in lines:
        sample.append(line)
        size += len(line)
        if len(sample) >= SAMPLE_LINES or (size > SAMPLE_CHARACTERS and len(sample) >= 8):
            break
    separator = SEPARATOR_NAMES.get(hints.separator or "", hints.separator)
    if sample and (declared := re.fullmatch(r'"?sep=(.)"?\s*', sample[0])):  # Excel's convention
        sample[0], separator = "\n", separator or declared[1]
    separator = separator or _separator_of(sample)
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError(f"--separator must be one character, tab or space, not {separator!r}")
    return _rows(chain(sample, lines), separator), separator


def _lines(stream: io.TextIOWrapper) -> Iterator[str]:
    while line := stream.readline(limits.LINE_CHARACTERS):
        if len(line) == limits.LINE_CHARACTERS:
            raise InputError(f"a row is longer than the limit of {len(line):,} characters")
        if len(line) > limits.COLUMNS:
            limits.check_shape(1, 1 + max(map(line.count, SEPARATORS[:-1])))
        yield line


def _separator_of(sample: list[str]) -> str:
    """The first separator that most lines hold, and hold about equally often."""
    lines = [QUOTED.sub("q", line).strip(" \n") for line in sample]
    lines = [line for line in lines if line.strip() and not line.startswith("#")]
    lines = lines[len(lines) // 3 :]  # titles are at the top
    if lines and all(SPACED_DECIMAL_COMMAS.fullmatch(f" {line}") for line in lines):
        return " "
    for separator in SEPARATORS:
        counts = Counter(line.strip().count(separator) > 0 for line in lines)
        if counts[True] > counts[False]:
            return separator
    return next((mark for mark in SEPARATORS[:-1] if any(mark in line for line in lines)), ",")


def _rows(lines: Iterable[str], separator: str) -> Iterator[FileRow]:
    if separator == " ":
        lines = (f"{line.strip()}\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and any(cell.count("\n") > 3 for cell in cells):
                raise csv.Error("a cell runs over many lines")
            if any(map(str.strip, cells)):
                yield FileRow(number, cells)
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {number}: {error}. Is a quotation mark left open?") from None
