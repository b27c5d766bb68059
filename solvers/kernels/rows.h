/* Reading rows of a matrix that is too large for the nearest caches. */
#ifndef INVCOV_ROWS_H
#define INVCOV_ROWS_H

#include <stddef.h>

#include "platform.h"

/* Ask for a cache line early. The processor's own guesses do not cross pages. */
#ifdef __GNUC__
#define invcov_prefetch(address) __builtin_prefetch(address)
#else
#define invcov_prefetch(address) ((void)0)
#endif

/* `invcov_panel_rows` on 32 floats. GCC keeps two arrays of 16 in registers, but not one of 32. */
INVCOV_VECTORISED static inline void invcov_single_panel_rows(
    ptrdiff_t first, ptrdiff_t last, const int *indptr, const int *indices,
    const float *data, const float *panel, float *out) {
    for (ptrdiff_t i = first; i < last; i++) {
        float left[16] = {0}, right[16] = {0};
        for (int k = indptr[i]; k < indptr[i + 1]; k++) {
            const float *row = panel + (ptrdiff_t)indices[k] * 32;
#ifdef __GNUC__
#pragma omp simd simdlen(16)
#endif
            for (int c = 0; c < 16; c++) {
                left[c] += data[k] * row[c];
                right[c] += data[k] * row[16 + c];
            }
        }
        for (int c = 0; c < 16; c++) out[i * 32 + c] = left[c];
        for (int c = 0; c < 16; c++) out[i * 32 + 16 + c] = right[c];
    }
}

#endif
