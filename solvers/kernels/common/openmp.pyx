"""The OpenMP runtime, as far as Python needs to see it: its threads, and where they run.

Without OpenMP there is one thread. Only Linux tells a thread's core and its number.
"""
import numpy as np

from cython.parallel cimport parallel, threadid

cdef extern from * nogil:
    """
    #ifdef __linux__
    #include <sched.h>
    #include <sys/syscall.h>
    #include <unistd.h>
    #define invcov_core() sched_getcpu()
    #define invcov_thread_id() ((int)syscall(SYS_gettid))
    #else
    #define invcov_core() (-1)
    #define invcov_thread_id() 0
    #endif
    """
    int core "invcov_core"()
    int thread_id "invcov_thread_id"()

cdef extern from "common/platform.h" nogil:
    bint OPENMP "INVCOV_OPENMP"
    bint is_llvm "invcov_is_llvm"()
    int max_threads "invcov_max_threads"()
    void release_threads "invcov_release_threads"()

HAS_OPENMP = OPENMP
IS_LLVM = is_llvm()  # or Intel's runtime, from which it descends


def default_threads():
    """The threads that OpenMP would use here: the cores, or OMP_NUM_THREADS."""
    return max_threads()


def release():
    """End this thread's OpenMP workers: a child of `fork` would wait for them for ever."""
    release_threads()


def current_core():
    """The core that this thread is on; -1 if the system does not say."""
    return core()


def worker_ids(int threads):
    """The system's numbers for the OpenMP workers that help this thread, where it has them."""
    found = np.zeros(threads, np.intc)
    cdef int[::1] ids = found
    with nogil, parallel(num_threads=threads):
        ids[threadid()] = thread_id()
    return [worker for worker in found[1:].tolist() if worker]
