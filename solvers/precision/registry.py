"""Every method for the precision problem, by name. The tests and the workflow read this."""

from invcov.solvers.precision.methods import (
    admm,
    alm,
    auto,
    bigquic,
    glasso,
    ipm,
    mixed_glasso,
    nl_coord,
    nl_fista,
    obn_cg,
    obn_cg_d,
    obn_lbfgs,
    pqn,
    psm,
    quic,
    sinco,
    sparse_newton,
)

_MODULES = (
    auto,
    mixed_glasso,
    sparse_newton,
    quic,
    bigquic,
    glasso,
    alm,
    admm,
    psm,
    pqn,
    sinco,
    ipm,
    nl_coord,
    nl_fista,
    obn_cg,
    obn_cg_d,
    obn_lbfgs,
)
REGISTRY = {module.METHOD.name: module.METHOD for module in _MODULES}
