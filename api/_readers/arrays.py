"""The columns of typed files: npy, npz, MAT and Parquet. Nothing is unpickled."""

import io
import math
import zipfile
from typing import IO, Any

import numpy as np
from scipy.sparse import issparse

from invcov._readers import limits
from invcov._readers.model import FileColumns, Note, Words, listed, quoted, tidy
from invcov._readers.numbers import Notation
from invcov.solvers.errors import InputError


def npy_columns(content: bytes) -> FileColumns:
    _check_shape(_npy_header(io.BytesIO(content))[0])
    return _plain(np.load(io.BytesIO(content), allow_pickle=False))


def npz_columns(content: bytes, chosen: str | None, note: Note) -> FileColumns:
    archive = zipfile.ZipFile(io.BytesIO(content))
    unpacked = sum(part.file_size for part in archive.infolist())
    limits.check_bytes("the unpacked archive", unpacked, limits.FILE_BYTES)
    headers = {name[:-4]: _npy_header(archive.open(name)) for name in archive.namelist()}
    shapes = {name: shape for name, (shape, kind) in headers.items() if kind in "fiub"}
    return npy_columns(archive.read(f"{_only_matrix(shapes, chosen, note)}.npy"))


def mat_columns(content: bytes, chosen: str | None, note: Note) -> FileColumns:
    from scipy.io import loadmat, whosmat

    shapes = {
        name: shape
        for name, shape, kind in whosmat(io.BytesIO(content))
        if kind not in ("cell", "struct", "char", "object")
    }
    name = _only_matrix(shapes, chosen, note)
    _check_shape(shapes[name])
    matrix = loadmat(io.BytesIO(content), variable_names=[name])[name]
    return _plain(matrix.toarray() if issparse(matrix) else matrix)


def parquet_columns(content: bytes) -> FileColumns:
    import pyarrow as pa
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(content))
    count, metadata = file.metadata.num_rows, file.metadata
    limits.check_shape(count, metadata.num_columns)
    unpacked = sum(metadata.row_group(i).total_byte_size for i in range(metadata.num_row_groups))
    limits.check_bytes("the unpacked file", unpacked, limits.FILE_BYTES)
    table = file.read()
    index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    stored = table.column_names
    order = sorted(range(len(stored)), key=lambda position: stored[position] not in index)
    names = ["" if stored[position] in index else tidy(stored[position]) for position in order]
    columns = FileColumns(names, np.empty((count, len(order)), order="F"), range(1, count + 1))
    for place, position in enumerate(order):
        column = table.column(position)
        is_number = pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
        if is_number and stored[position] not in index:
            columns.values[:, place] = column.to_numpy()
        else:
            _add_text(columns, place, ["" if v is None else str(v) for v in column.to_pylist()])
    return columns


def _add_text(columns: FileColumns, place: int, cells: list[str]) -> None:
    notation = Notation()
    for row, cell in enumerate(cells):
        value = notation.read(cell)
        columns.values[row, place] = math.nan if value is None else value
        if value is None:
            columns.words.setdefault(place, Words(row + 1, cell)).count += 1
    if columns.label_column is None and (place == 0 or place in columns.words):
        columns.label_column, columns.labels = place, cells


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], str]:
    npy = np.lib.format
    read = (
        npy.read_array_header_1_0 if npy.read_magic(stream)[0] == 1 else npy.read_array_header_2_0
    )
    shape, _, dtype = read(stream)
    return shape, dtype.kind


def _only_matrix(shapes: dict[str, tuple[int, ...]], chosen: str | None, note: Note) -> str:
    matrices = [name for name, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    if not matrices:
        raise InputError("it holds no dense matrix of numbers")
    if chosen in matrices:
        return chosen
    if chosen is not None or len(matrices) > 1:
        raise InputError(f"pick one of the matrices {listed(matrices)} with --sheet")
    if len(shapes) > 1:
        note(f"read the matrix {quoted(matrices[0])}")
    return matrices[0]


def _check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise InputError(f"the array must have rows and columns, but its shape is {shape}")
    limits.check_shape(*shape)


def _plain(array: Any) -> FileColumns:
    if array.dtype.kind not in "fiub":
        raise InputError(f"the array must hold real numbers, not {array.dtype.name} values")
    return FileColumns(None, np.asarray(array, dtype=np.float64), range(1, len(array) + 1))
