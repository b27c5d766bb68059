/* A sparse matrix times 16 dense columns. In C, because the sums only stay in registers
   when the compiler is told which loop to vectorise. */
#ifndef INVCOV_PANEL_H
#define INVCOV_PANEL_H

#include <stddef.h>

#include "platform.h"

INVCOV_VECTORISED static inline void invcov_panel_rows(
    ptrdiff_t first, ptrdiff_t last, const int *indptr, const int *indices,
    const double *data, const double *panel, double *out) {
    for (ptrdiff_t i = first; i < last; i++) {
        double sums[16] = {0};
        for (int k = indptr[i]; k < indptr[i + 1]; k++) {
            const double *row = panel + (ptrdiff_t)indices[k] * 16;
#ifdef __GNUC__ /* and Clang; MSVC rejects the pragma */
#pragma omp simd simdlen(8)
#endif
            for (int c = 0; c < 16; c++) sums[c] += data[k] * row[c];
        }
        for (int c = 0; c < 16; c++) out[i * 16 + c] = sums[c];
    }
}

#endif
