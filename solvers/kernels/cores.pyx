"""Where threads run, as Linux tells it."""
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
