"""The solvers. Private: users reach them through the names that `invcov` exports."""

# With OMP_PROC_BIND set, OpenMP binds this thread to one core as it loads. BLAS must have started
# its workers by then, or they would all inherit that core.
import scipy.linalg  # noqa: F401
