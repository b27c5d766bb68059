"""asv benchmarks. They run on one thread, so that counts and errors repeat exactly."""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", VECLIB_MAXIMUM_THREADS="1")
