"""The four gene-expression sets of the QUIC paper."""

import warnings
from typing import Any

import numpy as np
from scipy.io import loadmat

from invcov.generators import cache
from invcov.generators.model import Draw

HEREDITARY_GENES = 1869


def read_r_objects(name: str) -> dict[str, Any]:
    import rdata

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Unknown encoding")
        return rdata.read_rda(cache.verified(name))


def er() -> Draw:
    """Only the correlations are published. The samples are made to have exactly those."""
    correlations = np.array(read_r_objects("er")["S"], dtype=np.float64, order="C")
    values, vectors = np.linalg.eigh(correlations)
    kept = values > 1e-8
    root = vectors[:, kept] * np.sqrt(values[kept])
    count = root.shape[1] + 1
    centred_basis = np.linalg.qr(np.eye(count) - 1 / count)[0][:, :-1]
    return Draw(samples=np.sqrt(count - 1) * centred_basis @ root.T, given_covariance=correlations)


def arabidopsis() -> Draw:
    return Draw(samples=loadmat(cache.verified("arabidopsis"))["X"])


def leukemia() -> Draw:
    return Draw(samples=loadmat(cache.verified("leukemia"))["X"])


def hereditary() -> Draw:
    """A reconstruction of Li and Toh's file: the genes most correlated with some other gene."""
    samples = np.log2(read_r_objects("hereditary")["hedenf"].to_numpy(dtype=np.float64)).T
    strength = np.abs(np.corrcoef(samples, rowvar=False))
    np.fill_diagonal(strength, 0)
    kept = np.sort(np.argsort(-strength.max(axis=0), kind="stable")[:HEREDITARY_GENES])
    return Draw(samples=samples[:, kept])
