"""Every method for the precision problem, by name. The tests and the workflow read this."""

from invcov.solvers.methods import glasso, mixed_glasso, quic

REGISTRY = {module.METHOD.name: module.METHOD for module in (mixed_glasso, quic, glasso)}
REGISTRY["auto"] = mixed_glasso.METHOD
