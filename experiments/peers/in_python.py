"""Peers in Python. `Peer.given` shifts S to make up for how each treats the diagonal."""

from typing import Any

import numpy as np

MANY = 100_000  # iterations: the tolerance or the time limit is to end a call
DEFAULT_INNER_TOL = 1e-4


def scikit_learn(shifted: Any, penalty: float, tol: float) -> Any:
    from sklearn.covariance import graphical_lasso

    # It tests |gap| < tol, which inexact lassos can keep it from ever passing. So the lassos
    # tighten with the tolerance, and the sweeps keep their default limit.
    inner = min(tol, DEFAULT_INNER_TOL)
    return graphical_lasso(shifted, penalty, tol=tol, enet_tol=inner)[1]


def gglasso(shifted: Any, penalty: float, tol: float) -> Any:
    from gglasso.solver.single_admm_solver import block_SGL

    start = np.eye(len(shifted))
    return block_SGL(shifted, penalty, start, max_iter=MANY, tol=tol, rtol=tol)["Theta"]


def pyhuge(shifted: Any, penalty: float, tol: float) -> Any:
    from pyhuge import huge_glasso

    return huge_glasso(shifted, lambda_=[penalty], verbose=False, input_type="covariance").icov[0]


def skglm(shifted: Any, penalty: float, tol: float) -> Any:
    from skglm.covariance import GraphicalLasso

    inner = min(tol, DEFAULT_INNER_TOL)
    estimator = GraphicalLasso(penalty, algo="primal", max_iter=MANY, tol=tol, inner_tol=inner)
    return estimator.fit(shifted, mode="precomputed").precision_
