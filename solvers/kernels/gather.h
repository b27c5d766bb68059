/* out[k] = row[at[k]]. Compilers tuned for no processor in particular leave this scalar. */
#ifndef INVCOV_GATHER_H
#define INVCOV_GATHER_H

#include <stddef.h>

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

__attribute__((target("avx2"))) static inline ptrdiff_t invcov_gather_eights(
    ptrdiff_t count, const int *at, const float *row, float *out) {
    ptrdiff_t k = 0;
    for (; k + 8 <= count; k += 8) {
        __m256i indices = _mm256_loadu_si256((const __m256i *)(at + k));
        _mm256_storeu_ps(out + k, _mm256_i32gather_ps(row, indices, 4));
    }
    return k;
}
#endif

static inline void invcov_gather(ptrdiff_t count, const int *at, const float *row, float *out) {
    ptrdiff_t k = 0;
#if defined(__x86_64__) && defined(__GNUC__)
    if (__builtin_cpu_supports("avx2")) k = invcov_gather_eights(count, at, row, out);
#endif
    for (; k < count; k++) out[k] = row[at[k]];
}

#endif
