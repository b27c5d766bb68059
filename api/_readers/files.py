"""Opening a file and telling its format, from its content and not from its name."""

import gzip
import io
import sys
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from invcov._readers import limits
from invcov._readers.arrays import mat_columns, npy_columns, npz_columns, parquet_columns
from invcov._readers.layout import columns_of
from invcov._readers.model import DataTable, FileColumns, FileRow, Hints, Note
from invcov._readers.text import text_rows
from invcov._readers.variables import variables_of
from invcov._readers.workbook import workbook_rows
from invcov.solvers.errors import InputError

GZIP, ZIP = b"\x1f\x8b", b"PK\x03\x04"
UNREAD_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an .xls or password-protected workbook",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 7.3": "a MAT file of version 7.3 (MATLAB's save -v7 writes one that is read)",
    b"\x80\x04": "a pickle, which is never loaded",
    b"\x80\x05": "a pickle, which is never loaded",
    b"RDX": "an R data file",
    b"X\n\x00\x00": "an R data file",
    b"%PDF": "a PDF",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh91AY": "compressed with bzip2",
}


def read_table(path: Path, hints: Hints, note: Note, covariates: Sequence[str] = ()) -> DataTable:
    """The numeric variables of a file. Whatever is skipped or assumed is told to `note`."""
    with _blaming(path):
        columns = _columns(_content(path), hints, note)
        table = variables_of(columns, replace(hints, drop=[*hints.drop, *covariates]), note)
        found = {}
        for name in covariates:
            column, count = (columns.names or []).index(name), len(table.values)
            is_text = column in columns.words and column == columns.label_column
            found[name] = np.array(columns.labels if is_text else columns.values[:, column])[:count]
        return replace(table, covariates=found)


def read_rows(path: Path, hints: Hints, note: Note) -> list[FileRow]:
    """The cells of a text file or a workbook, as text."""
    with _blaming(path):
        content = _content(path)
        if content.startswith(ZIP):
            return list(workbook_rows(content, None, note))
        return list(text_rows(content, hints, note)[0])


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@contextmanager
def _decoding(kind: str) -> Iterator[None]:
    """The libraries that read binary formats raise every kind of exception on a damaged file."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"cannot be read as {kind}: {error}") from None


def _columns(content: bytes, hints: Hints, note: Note) -> FileColumns:
    if content.startswith(b"\x93NUMPY"):
        with _decoding("a NumPy array"):
            return npy_columns(content)
    if content.startswith(b"MATLAB 5"):
        with _decoding("a MAT file"):
            return mat_columns(content, hints.sheet, note)
    if content.startswith(b"PAR1") and b"\0" in content[:4096]:
        with _decoding("Parquet"):
            return parquet_columns(content)
    if content.startswith(ZIP):
        with _decoding("an .xlsx workbook or an .npz archive"):
            members = zipfile.ZipFile(io.BytesIO(content)).namelist()
            if all(member.endswith(".npy") for member in members):
                return npz_columns(content, hints.sheet, note)
            return columns_of(workbook_rows(content, hints.sheet, note), None, hints, note)
    return columns_of(*text_rows(content, hints, note), hints, note)


def _content(path: Path) -> bytes:
    try:
        if str(path) == "-":
            content = _bounded(sys.stdin.buffer, "the input")
        else:
            limits.check_bytes("the file", path.stat().st_size, limits.FILE_BYTES)
            with path.open("rb") as stream:
                content = _bounded(stream, "the file")
        if content.startswith(GZIP):
            content = _bounded(gzip.GzipFile(fileobj=io.BytesIO(content)), "the unpacked file")
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data are damaged: {error}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    for magic, kind in UNREAD_FORMATS.items():
        if content.startswith(magic):
            raise InputError(f"this is {kind}. Save the table as CSV, xlsx, Parquet or npy")
    return content


def _bounded(stream: IO[bytes] | gzip.GzipFile, what: str) -> bytes:
    collected = io.BytesIO()
    while chunk := stream.read(2**24):
        collected.write(chunk)
        limits.check_bytes(what, collected.tell(), limits.FILE_BYTES)
    return collected.getvalue()
