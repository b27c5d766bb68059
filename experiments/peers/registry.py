"""Which peers there are, what they solve, and which of them are installed."""

import importlib.metadata
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True)
class Peer:
    """`adapter` is a function of `in_python`. The others are in R, under their package's name."""

    package: str
    adapter: str | None = None
    model: str = "precision"
    data: str = "covariance"
    has_tolerance: bool = True


PEERS = {
    "r-glassofast": Peer("glassoFast"),
    "r-quic": Peer("QUIC"),
    "r-glasso": Peer("glasso"),
    "r-huge": Peer("huge", has_tolerance=False),
    "scikit-learn": Peer("scikit-learn", "scikit_learn"),
    "gglasso": Peer("gglasso", "gglasso"),
    "skglm": Peer("skglm", "skglm"),
    "r-bigquic": Peer("BigQuic", data="samples"),
    "r-covglasso": Peer("covglasso", model="covariance"),
}

_LIST_VERSIONS = (
    "for (name in commandArgs(TRUE)) if (nzchar(system.file(package = name))) "
    "cat(name, format(utils::packageVersion(name)), fill = TRUE)"
)


@cache
def _r_versions() -> dict[str, str]:
    if shutil.which("Rscript") is None:
        return {}
    packages = [peer.package for peer in PEERS.values() if peer.adapter is None]
    command = ["Rscript", "--default-packages=base", "-e", _LIST_VERSIONS]
    listing = subprocess.run([*command, *packages], capture_output=True, text=True, check=False)
    lines = (line.partition(" ") for line in listing.stdout.splitlines())
    return {name: version for name, _, version in lines}


def installed_version(peer: Peer) -> str | None:
    if peer.adapter is None:
        return _r_versions().get(peer.package)
    try:
        return importlib.metadata.version(peer.package)
    except importlib.metadata.PackageNotFoundError:
        return None
