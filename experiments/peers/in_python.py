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


def gglasso_joint(shifted: Any, penalty: float, tol: float, coupling: float, kind: str) -> Any:
    from gglasso.solver.admm_solver import ADMM_MGL

    if kind == "fused" and len(shifted) > 2:
        raise ValueError("GGLasso fuses only consecutive groups, which is another problem")
    start, name = np.array([np.eye(shifted.shape[1])] * len(shifted)), kind[0].upper() + "GL"
    found, _ = ADMM_MGL(shifted, penalty, coupling, name, start, max_iter=MANY, tol=tol, rtol=tol)
    return found["Theta"]


def gglasso_latent(covariance: Any, penalty: float, tol: float, rank_penalty: float) -> Any:
    from gglasso.solver.single_admm_solver import ADMM_SGL

    limits, start = {"max_iter": MANY, "tol": tol, "rtol": tol}, np.eye(len(covariance))
    found, _ = ADMM_SGL(covariance, penalty, start, latent=True, mu1=rank_penalty, **limits)
    return found["Theta"], found["L"]


def pyhuge(shifted: Any, penalty: float, tol: float) -> Any:
    from pyhuge import huge_glasso

    return huge_glasso(shifted, lambda_=[penalty], verbose=False, input_type="covariance").icov[0]


def skglm(shifted: Any, penalty: float, tol: float) -> Any:
    from skglm.covariance import GraphicalLasso

    inner = min(tol, DEFAULT_INNER_TOL)
    estimator = GraphicalLasso(penalty, algo="primal", max_iter=MANY, tol=tol, inner_tol=inner)
    return estimator.fit(shifted, mode="precomputed").precision_
