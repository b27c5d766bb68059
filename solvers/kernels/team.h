/* Cooperation inside one parallel region, for steps of a few microseconds.

   OpenMP's own barrier either spins, which stalls for a scheduler tick when two threads share a
   core, or sleeps, which is slow to wake from. This one yields. */
#ifndef INVCOV_TEAM_H
#define INVCOV_TEAM_H

typedef struct {
    int arrived, phase, claimed;
} invcov_team;

#if defined(_OPENMP) && defined(__GNUC__) && !defined(_WIN32)
#include <omp.h>
#include <sched.h>

#define invcov_team_size() omp_get_num_threads()

/* The next unclaimed task since the last meeting: 0, 1, 2 and so on. */
static inline int invcov_claim(invcov_team *team) {
    return __atomic_fetch_add(&team->claimed, 1, __ATOMIC_RELAXED);
}

/* Wait until every thread has come here. */
static inline void invcov_meet(invcov_team *team) {
    int phase = __atomic_load_n(&team->phase, __ATOMIC_ACQUIRE);
    if (__atomic_add_fetch(&team->arrived, 1, __ATOMIC_ACQ_REL) == omp_get_num_threads()) {
        team->arrived = team->claimed = 0;
        __atomic_store_n(&team->phase, phase + 1, __ATOMIC_RELEASE);
    }
    for (long spins = 0; __atomic_load_n(&team->phase, __ATOMIC_ACQUIRE) == phase; spins++)
        if (spins > 4000) sched_yield();
}

#define invcov_team_limit(threads) (threads)

#else

#define invcov_team_size() 1
#define invcov_team_limit(threads) 1
static inline int invcov_claim(invcov_team *team) { return team->claimed++; }
static inline void invcov_meet(invcov_team *team) { team->claimed = 0; }

#endif
#endif
