"""Which peers there are, what they solve, and which of them are installed."""

import importlib.metadata
import shutil
import subprocess
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from invcov import InputError


@dataclass(frozen=True)
class Peer:
    """Another package's solver.

    Attributes:
        function: Its name in `in_python`. The others are in R, under their package's name.
        penalizes_diagonal: None if it does as it is told.
        can_shift: Otherwise, whether a shift of the diagonal of S makes up for that.
        options: The keys of a study's entry that `serve.R` passes on to it.
    """

    package: str
    function: str | None = None
    model: str = "precision"
    data: str = "covariance"
    has_tolerance: bool = True
    penalizes_diagonal: bool | None = None
    can_shift: bool = True
    options: tuple[str, ...] = ()

    def given(self, data: Any, penalty: float, penalize_diagonal: bool) -> Any:
        """A penalty on the precision's diagonal is the same as adding it to that of S."""
        if self.penalizes_diagonal in (None, penalize_diagonal):
            return data
        if not self.can_shift:
            raise InputError(
                f"{self.package} needs penalize_diagonal: {str(self.penalizes_diagonal).lower()}"
            )
        return data + (penalty if penalize_diagonal else -penalty) * np.eye(data.shape[-1])


PEERS = {
    "r-glassofast": Peer("glassoFast"),
    "r-quic": Peer("QUIC"),
    "r-glasso": Peer("glasso"),
    "r-huge": Peer("huge", has_tolerance=False, penalizes_diagonal=True),
    "pyhuge": Peer("pyhuge", "pyhuge", has_tolerance=False, penalizes_diagonal=True),
    "scikit-learn": Peer("scikit-learn", "scikit_learn", penalizes_diagonal=False),
    "gglasso": Peer("gglasso", "gglasso", penalizes_diagonal=False),
    "skglm": Peer("skglm", "skglm", penalizes_diagonal=False),
    "r-bigquic": Peer("BigQuic", data="samples", penalizes_diagonal=True, can_shift=False),
    "r-covglasso": Peer("covglasso", model="covariance", penalizes_diagonal=False, can_shift=False),
    "r-spcov": Peer("spcov", model="covariance", options=("start", "inner_tol", "inner_steps")),
    "r-jgl": Peer("JGL", model="joint", penalizes_diagonal=False),
    "gglasso-joint": Peer("gglasso", "gglasso_joint", "joint", penalizes_diagonal=False),
    "gglasso-latent": Peer(
        "gglasso", "gglasso_latent", "latent", penalizes_diagonal=False, can_shift=False
    ),
}

_LIST_VERSIONS = (
    "for (name in commandArgs(TRUE)) if (nzchar(system.file(package = name))) "
    "cat(name, format(utils::packageVersion(name)), fill = TRUE)"
)


@cache
def _r_versions() -> dict[str, str]:
    if shutil.which("Rscript") is None:
        return {}
    packages = ["qgraph", *(peer.package for peer in PEERS.values() if peer.function is None)]
    command = ["Rscript", "--default-packages=base", "-e", _LIST_VERSIONS]
    listing = subprocess.run([*command, *packages], capture_output=True, text=True, check=False)
    lines = (line.partition(" ") for line in listing.stdout.splitlines())
    return {name: version for name, _, version in lines}


def installed_version(peer: Peer) -> str | None:
    if peer.function is None:
        return _r_versions().get(peer.package)
    try:
        return importlib.metadata.version(peer.package)
    except importlib.metadata.PackageNotFoundError:
        return None
