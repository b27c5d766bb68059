"""Stored records. A file is either whole or absent."""

import json
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from invcov.experiments.errors import WorkflowError

FORMAT = 1


@contextmanager
def atomic(path: Path) -> Iterator[IO[bytes]]:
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


def write_record(path: Path, record: dict[str, Any], indent: int | None = None) -> None:
    text = json.dumps(
        {"format": FORMAT, **record}, default=lambda array: array.tolist(), indent=indent
    )
    write_bytes(path, text.encode())


def read_record(path: Path) -> dict[str, Any]:
    try:
        record = json.loads(path.read_bytes())
    except ValueError:
        raise damaged(path) from None
    if not isinstance(record, dict) or record.pop("format", None) != FORMAT:
        raise damaged(path)
    return record
