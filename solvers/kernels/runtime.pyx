"""The OpenMP runtime, as far as Python needs to see it."""
from .primitives cimport OPENMP, max_threads, release_threads

HAS_OPENMP = OPENMP


def default_threads():
    """The threads that OpenMP would use here: the cores, or OMP_NUM_THREADS."""
    return max_threads()


def release():
    """End this thread's OpenMP workers: a child of `fork` would wait for them for ever."""
    release_threads()
