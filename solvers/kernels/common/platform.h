/* What the kernels need from the compiler and the processor, with a portable fallback for each:
   a choice of vector instructions at run time, prefetching, OpenMP, and flushing subnormal numbers.
   One binary must run on any processor of its family, so no instruction set is assumed. */
#ifndef INVCOV_PLATFORM_H
#define INVCOV_PLATFORM_H

#include <stdlib.h>

/* The build's `vector_bits` caps the instruction set, so that one machine can test them all. */
#define invcov_runs(bits, feature) (INVCOV_VECTOR_BITS >= (bits) && __builtin_cpu_supports(feature))

/* A function marked so is compiled once per instruction set; the loader picks one. */
#if !defined(__x86_64__) || !defined(__GLIBC__) || !defined(__GNUC__) || defined(__clang__) || \
    INVCOV_VECTOR_BITS < 256
#define INVCOV_VECTORISED
#elif INVCOV_VECTOR_BITS < 512
#define INVCOV_VECTORISED __attribute__((target_clones("fma", "default")))
#else
#define INVCOV_VECTORISED __attribute__((target_clones("avx512f", "fma", "default")))
#endif

/* Ask for a cache line early. The processor's own guesses do not cross pages. */
#ifdef __GNUC__
#define invcov_prefetch(address) __builtin_prefetch(address)
#else
#define invcov_prefetch(address) ((void)0)
#endif

#ifdef _OPENMP
#include <omp.h>
#define INVCOV_OPENMP 1
#define invcov_max_threads() omp_get_max_threads()
#else
#define INVCOV_OPENMP 0
#define invcov_max_threads() 1
#endif

/* Asked of the runtime that is loaded: conda puts LLVM's in the place of GCC's. */
#if defined(_OPENMP) && defined(__ELF__)
extern int __kmpc_ok_to_fork(void *) __attribute__((weak));
#define invcov_is_llvm() (__kmpc_ok_to_fork != NULL)
#elif defined(_OPENMP) && defined(__clang__)
#define invcov_is_llvm() 1
#else
#define invcov_is_llvm() 0
#endif

#ifdef INVCOV_CAN_PAUSE
#define invcov_release_threads() ((void)omp_pause_resource_all(omp_pause_soft))
#else
#define invcov_release_threads() ((void)0)
#endif

/* Columns of an inverse decay into subnormal numbers, on which x86 is 100 times slower.
   A kernel flushes them to zero while it runs, then restores its thread's mode. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
static inline unsigned invcov_flush_subnormals(void) {
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);
    return mode;
}
#define invcov_restore_mode(mode) _mm_setcsr(mode)
#else
#define invcov_flush_subnormals() 0u
#define invcov_restore_mode(mode) ((void)(mode))
#endif

#endif
