"""The hot loops, in Cython. Each has a plain NumPy twin in the tests."""

import os
from importlib import import_module

# By default idle OpenMP workers spin for milliseconds, as BLAS's do, and each pool then starves
# the other. libgomp reads this variable once, as it loads, so the process need not keep it.
_is_ours = not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & os.environ.keys()
if _is_ours:
    os.environ["GOMP_SPINCOUNT"] = "2000"
_runtime = import_module(f"{__name__}.runtime")
if _is_ours:
    del os.environ["GOMP_SPINCOUNT"]

if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_runtime.release)
