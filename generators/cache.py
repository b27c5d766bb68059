"""Finding and fetching the files of the real data sets. Only `fetch` uses the network."""

import hashlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pooch

from invcov.generators.catalogue import FILES, DataFile

TIMEOUT_SECONDS = 30


class DataError(RuntimeError):
    """A data set is absent, damaged or cannot be fetched. The message says what to do."""


def folders() -> list[Path]:
    """Where files are looked for: INVCOV_DATA if it is set, then the user's cache."""
    chosen = os.environ.get("INVCOV_DATA")
    return [*([Path(chosen).expanduser()] if chosen else []), Path(pooch.os_cache("invcov"))]


def find(name: str) -> Path | None:
    paths = (folder / FILES[name].name for folder in folders())
    return next((path for path in paths if path.is_file()), None)


def _is_intact(path: Path, file: DataFile) -> bool:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest() == file.sha256


def verified(name: str) -> Path:
    path = find(name)
    if path is None:
        raise DataError(f"the data set {name!r} is not here; get it with: invcov data fetch {name}")
    if not _is_intact(path, FILES[name]):
        raise DataError(
            f"{path} is damaged: its checksum is wrong. Replace it with: invcov data fetch {name}"
        )
    return path


def fetch(name: str, mirror: str | None = None) -> Path:
    """Download a data set, unless it is here and intact. A failure leaves no file behind.

    Args:
        mirror: The URL of a folder that holds the files, in place of their own hosts.
    """
    if name not in FILES:
        raise DataError(f"unknown data set {name!r}; choose from {', '.join(FILES)}")
    file, present = FILES[name], find(name)
    if present is not None and _is_intact(present, file):
        return present
    destination = present or folders()[0] / file.name
    try:
        destination.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=destination.parent, prefix=".partial-") as staging:
            staged = Path(staging, file.name)
            _download(file, staged, mirror)
            if not staged.is_file() or not _is_intact(staged, file):
                raise DataError(f"{file.name} arrived with the wrong checksum, and was discarded")
            staged.replace(destination)
    except OSError as error:
        raise DataError(f"cannot write {destination}: {error.strerror or error}") from None
    return destination


def _download(file: DataFile, target: Path, mirror: str | None) -> None:
    import requests

    advice = f"Are you offline? You can also copy {file.name} into {folders()[0]} by hand"
    if file.is_wheel and mirror is None:
        command = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:"]
        done = subprocess.run(
            [*command, "--retries=1", "--dest", str(target.parent), file.source],
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode:
            reason = done.stderr.strip().rpartition("\n")[2]
            raise DataError(f"pip could not download {file.source} ({reason}). {advice}")
        return
    url = f"{(mirror or file.source).rstrip('/')}/{file.name}"
    try:
        pooch.HTTPDownloader(timeout=TIMEOUT_SECONDS)(url, target, None)
    except requests.HTTPError as error:
        raise DataError(f"could not download {url}: {error}") from None
    except requests.RequestException as error:
        raise DataError(f"could not download {url} ({type(error).__name__}). {advice}") from None
