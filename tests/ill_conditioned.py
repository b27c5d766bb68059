"""Seeded problems over conditioning, scale and n against p.

python tests/ill_conditioned.py 500 counts those that `ipm` solves and `auto` does not.
"""

import sys
import warnings

import numpy as np

import invcov


def spectrum(rng, p, least, most):
    basis = np.linalg.qr(rng.standard_normal((p, p)))[0]
    return basis * np.geomspace(least, most, p) @ basis.T


def _covariance(rng, kind, p):
    if kind == 0:
        return spectrum(rng, p, 10 ** rng.uniform(-10, -2), 1)
    if kind == 1:
        return np.cov(rng.standard_normal((rng.integers(2, p + 3), p)), rowvar=False)
    if kind == 2:
        return (1 - 10 ** rng.uniform(-6, -1)) ** np.abs(np.subtract.outer(*[np.arange(p)] * 2))
    if kind == 3:
        loadings = rng.standard_normal((p, rng.integers(1, 4)))
        return loadings @ loadings.T + 10 ** rng.uniform(-8, -1) * np.eye(p)
    rows = rng.standard_normal((rng.integers(3, 2 * p), p)).cumsum(axis=1)
    return np.cov(rows * 10 ** rng.uniform(-1.5, 1.5, p), rowvar=False)


def problem(seed):
    """S, a penalty from 1e-6 of its largest off-diagonal entry up, and `penalize_diagonal`."""
    rng = np.random.default_rng(seed)
    S = _covariance(rng, seed % 5, rng.integers(3, 61)) * 10 ** rng.uniform(-4, 4)
    penalty = np.abs(np.triu(S, 1)).max() * 10 ** rng.uniform(-6, -1)
    return (S + S.T) / 2, float(penalty), bool(rng.random() < 0.25)


def main(count):
    warnings.simplefilter("ignore", invcov.ConvergenceWarning)
    solved = {"auto": set(), "ipm": set()}
    for seed in range(count):
        S, penalty, diagonal = problem(seed)
        for method, seeds in solved.items():
            result = invcov.solve(S, penalty, method=method, penalize_diagonal=diagonal)
            if result.status == "converged":
                seeds.add(seed)
    print({method: len(seeds) for method, seeds in solved.items()}, "converged")
    print("ipm alone:", sorted(solved["ipm"] - solved["auto"]))


if __name__ == "__main__":
    main(int(sys.argv[1]))
