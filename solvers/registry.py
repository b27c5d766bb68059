"""Every method for the precision problem, by name. The tests and the workflow read this."""

from invcov.solvers.methods import (
    admm,
    alm,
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
)

_MODULES = (
    mixed_glasso,
    quic,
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
REGISTRY["auto"] = mixed_glasso.METHOD
