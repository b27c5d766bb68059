"""Stored records. A file is either whole or absent."""

import gzip
import hashlib
import json
import os
import uuid
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from invcov.experiments.errors import WorkflowError

FORMAT = 2  # 1 kept a results folder's records in work/batches


def digest(*parts: Any) -> str:
    """A short hash of plain data, under which to store what follows from it."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:16]


def checksum(path: str | Path) -> str:
    """The SHA-256 of a file."""
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


@contextmanager
def atomic(path: Path) -> Iterator[IO[bytes]]:
    """A stream whose content replaces the file once all of it is on the disk."""
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())  # a full disk may not show before this
        partial.replace(path)
    except OSError as error:
        raise WorkflowError(
            f"cannot write {path}: {error.strerror or error}. Finished runs are kept"
        ) from None
    finally:
        if partial.exists():
            partial.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as stream:
        stream.write(content)


def damaged(path: Path) -> WorkflowError:
    return WorkflowError(f"{path} is damaged or of another format. Delete it and run again")


def _listed(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _encoded(record: dict[str, Any], indent: int | None = None) -> bytes:
    marked = {"format": FORMAT, **record}
    return json.dumps(marked, default=_listed, indent=indent).encode()


def _decoded(content: bytes, path: Path) -> dict[str, Any]:
    try:
        record = json.loads(content)
    except ValueError:
        raise damaged(path) from None
    if not isinstance(record, dict) or not isinstance(version := record.pop("format", None), int):
        raise damaged(path)
    if version > FORMAT:
        raise WorkflowError(
            f"{path} is in format {version}, and this invcov reads up to {FORMAT}. Upgrade invcov"
        )
    return record


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise WorkflowError(f"cannot read {path}: {error.strerror or error}") from None


def write_record(path: Path, record: dict[str, Any], indent: int | None = None) -> None:
    write_bytes(path, _encoded(record, indent))


def read_record(path: Path) -> dict[str, Any]:
    return _decoded(_content(path), path)


def write_records(path: Path, records: Iterable[dict[str, Any]]) -> None:
    """As JSON Lines, compressed if the name ends in .gz."""
    content = b"".join(_encoded(record) + b"\n" for record in records)
    write_bytes(path, gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)


def read_records(path: Path) -> list[dict[str, Any]]:
    try:
        content = gzip.decompress(_content(path)) if path.suffix == ".gz" else _content(path)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise damaged(path) from None
    return [_decoded(line, path) for line in content.splitlines()]
