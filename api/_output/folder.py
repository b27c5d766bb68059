"""The output folder: written whole or not at all, and read back by `load`."""

import json
import os
import tempfile
from pathlib import Path

from scipy.sparse import csr_array, load_npz, save_npz

from invcov._network import WEIGHT_NAMES, Network
from invcov._output.edge_list import edge_csv
from invcov.solvers.errors import InputError

FORMAT_VERSION = 1
RECORD = "record.json"
FILES = (RECORD, "edges.csv", "network.graphml", "network.html", "precision.npz", "covariance.npz")


def check_destination(folder: Path, force: bool, inputs: list[Path]) -> None:
    """Called before the solve too, so that a long one is not lost to a mistyped path."""
    try:
        nearest = next(
            path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)
        )
        if not nearest.is_dir():
            raise InputError(f"cannot write to {folder}: {nearest} is not a folder")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"cannot write to {folder}: permission denied")
        for path in (folder / name for name in FILES):
            if path.is_dir() or any(path.resolve() == given.resolve() for given in inputs):
                raise InputError(f"{path} is an input or a folder; choose another --out")
            if os.path.lexists(path) and not force:
                raise InputError(f"{path} exists. Choose another --out, or replace it with --force")
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None


def save(network: Network, folder: Path) -> None:
    """Replace our own files in `folder`, and no others."""
    try:
        folder.absolute().parent.mkdir(parents=True, exist_ok=True)
        beside = folder if folder.is_dir() else folder.absolute().parent
        with tempfile.TemporaryDirectory(dir=beside, prefix=".partial-") as staging:
            new = Path(staging, "new")
            new.mkdir()
            _write(network, new)
            if folder.is_dir():
                _swap(new, folder, Path(staging))
            else:
                new.rename(folder)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror or error}") from None


def load(folder: str | os.PathLike[str]) -> Network:
    """Read what `invcov fit --out` wrote.

    Raises:
        InputError: The folder is incomplete, damaged, or in a later format.
    """
    try:
        record = json.loads(Path(folder, RECORD).read_bytes())
        if record["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} is in format {record['format_version']}, and this invcov reads up to "
                f"{FORMAT_VERSION}. Upgrade invcov"
            )
        names, model = record["variables"], record["model"]
        if model not in WEIGHT_NAMES:
            raise ValueError(f"unknown model {model!r}")
        with Path(folder, f"{model}.npz").open("rb") as stream:
            matrix = csr_array(load_npz(stream))
        matrix.check_format()
        if matrix.shape != (len(names), len(names)):
            raise ValueError("the matrix does not match the variables")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, json and NumPy each have their own
        raise InputError(f"{folder} is no intact output of invcov fit: {error}") from None
    return Network(names, matrix, model, record)


def _write(network: Network, folder: Path) -> None:
    import networkx as nx

    from invcov._output.page import page_html

    (folder / "edges.csv").write_bytes(edge_csv(network))
    save_npz(folder / f"{network.model}.npz", network.matrix)
    graph = network.to_networkx()
    modules = dict(zip(network.names, network.record["modules"], strict=True))
    nx.set_node_attributes(graph, modules, "module")
    nx.write_graphml(graph, folder / "network.graphml")
    (folder / "network.html").write_text(page_html(network), encoding="utf-8")
    text = json.dumps(network.record, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / RECORD).write_text(f"{text}\n", encoding="utf-8")


def _swap(new: Path, folder: Path, attic: Path) -> None:
    """The record leaves first and arrives last, so `load` never sees a mixture of two runs."""
    moves = [(folder / name, attic / name) for name in FILES if os.path.lexists(folder / name)]
    moves += [(new / name, folder / name) for name in reversed(FILES) if (new / name).exists()]
    done = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
