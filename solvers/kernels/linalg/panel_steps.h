/* The vector steps of `conjugate_gradients.pyx`, on 16 columns side by side, in either precision.

   This is C because the 16 sums only stay in registers when the compiler is told which loop to
   vectorise. The file includes itself, once for floats and once for doubles. */
#ifndef INVCOV_PANEL_STEPS_H
#define INVCOV_PANEL_STEPS_H

#include <stddef.h>

#include "common/platform.h"

/* A *node* is a variable that the columns have touched. It is a *row* once its row of X has been
   copied here, and until then on the *front*, where the columns are zero but have a residual. */
typedef struct {
    int single;
    ptrdiff_t nodes, rows, fronts;
    int *node_of_row, *front;
    int *starts, *targets; /* the rows of X, by nodes */
    void *values;
    void *solution, *direction; /* by rows */
    void *residual, *product;   /* by nodes */
    double *scores;             /* along the front: the sum of the squared residuals */
} invcov_panel;

#ifdef __GNUC__ /* and Clang; MSVC rejects the pragma */
#define INVCOV_LANES _Pragma("omp simd simdlen(16)") for (int c = 0; c < 16; c++)
#else
#define INVCOV_LANES for (int c = 0; c < 16; c++)
#endif
#define INVCOV_LINE(array, at) ((REAL *)(array) + (ptrdiff_t)(at) * 16)

#define REAL float
#define NAMED(name) name##_single
#include "linalg/panel_steps.h"
#undef REAL
#undef NAMED
#define REAL double
#define NAMED(name) name##_double
#include "linalg/panel_steps.h"
#undef REAL
#undef NAMED

#define INVCOV_EITHER(name, panel, ...) \
    ((panel)->single ? name##_single(panel, __VA_ARGS__) : name##_double(panel, __VA_ARGS__))
#define invcov_multiply(panel, by) INVCOV_EITHER(invcov_multiply, panel, by, (panel)->product)
#define invcov_along(panel, curve, slope) INVCOV_EITHER(invcov_along, panel, curve, slope)
#define invcov_advance(panel, by, squares) INVCOV_EITHER(invcov_advance, panel, by, squares)
#define invcov_turn(panel, kept) INVCOV_EITHER(invcov_turn, panel, kept)
#define invcov_peaks(panel, out) INVCOV_EITHER(invcov_peaks, panel, out)

#elif defined(REAL)

/* product += X @ vectors. X is symmetric, so its rows serve as columns, and reach the front. */
INVCOV_VECTORISED static void NAMED(invcov_multiply)(
    const invcov_panel *at, const void *__restrict vectors, void *__restrict product) {
    const int *starts = at->starts, *targets = at->targets;
    const REAL *values = (const REAL *)at->values;
    for (ptrdiff_t m = 0; m < at->rows; m++) {
        const REAL *own = INVCOV_LINE(vectors, m);
        for (int k = starts[m], end = starts[m + 1]; k < end; k++) {
            REAL *line = INVCOV_LINE(product, targets[k]), value = values[k];
            INVCOV_LANES line[c] += value * own[c];
        }
    }
}

/* The direction's inner products with the product, and with the residual. */
INVCOV_VECTORISED static void NAMED(invcov_along)(
    const invcov_panel *at, double *curvature, double *slope) {
    REAL curved[16] = {0}, sloped[16] = {0};
    for (ptrdiff_t m = 0; m < at->rows; m++) {
        const REAL *d = INVCOV_LINE(at->direction, m);
        const REAL *q = INVCOV_LINE(at->product, at->node_of_row[m]);
        const REAL *r = INVCOV_LINE(at->residual, at->node_of_row[m]);
        INVCOV_LANES {
            curved[c] += d[c] * q[c];
            sloped[c] += d[c] * r[c];
        }
    }
    for (int c = 0; c < 16; c++) curvature[c] = curved[c], slope[c] = sloped[c];
}

/* Step along the direction, and erase the product. `squares` are of the residual on the rows. */
INVCOV_VECTORISED static void NAMED(invcov_advance)(
    const invcov_panel *at, const double *lengths, double *squares) {
    REAL by[16], sums[16] = {0};
    for (int c = 0; c < 16; c++) by[c] = (REAL)lengths[c];
    for (ptrdiff_t m = 0; m < at->rows; m++) {
        REAL *x = INVCOV_LINE(at->solution, m), *d = INVCOV_LINE(at->direction, m);
        REAL *q = INVCOV_LINE(at->product, at->node_of_row[m]);
        REAL *r = INVCOV_LINE(at->residual, at->node_of_row[m]);
        INVCOV_LANES {
            REAL left = r[c] - by[c] * q[c];
            x[c] += by[c] * d[c];
            r[c] = left, q[c] = 0;
            sums[c] += left * left;
        }
    }
    for (int c = 0; c < 16; c++) squares[c] = sums[c];
    for (ptrdiff_t m = 0; m < at->fronts; m++) {
        REAL *q = INVCOV_LINE(at->product, at->front[m]), square[16], score = 0;
        REAL *r = INVCOV_LINE(at->residual, at->front[m]);
        INVCOV_LANES {
            REAL left = r[c] - by[c] * q[c];
            r[c] = left, q[c] = 0;
            square[c] = left * left;
        }
        for (int c = 0; c < 8; c++) score += square[c] + square[c + 8];
        at->scores[m] = score;
    }
}

/* direction = residual + kept * direction */
INVCOV_VECTORISED static void NAMED(invcov_turn)(const invcov_panel *at, const double *kept) {
    REAL by[16];
    for (int c = 0; c < 16; c++) by[c] = (REAL)kept[c];
    for (ptrdiff_t m = 0; m < at->rows; m++) {
        REAL *d = INVCOV_LINE(at->direction, m), *r = INVCOV_LINE(at->residual, at->node_of_row[m]);
        INVCOV_LANES d[c] = r[c] + by[c] * d[c];
    }
}

/* Each row's largest absolute entry into `scores`. For each column, solution' residual into
   out[0:16], and its absolute sum into out[16:32]. */
INVCOV_VECTORISED static void NAMED(invcov_peaks)(const invcov_panel *at, double *out) {
    REAL overlaps[16] = {0}, sums[16] = {0};
    for (ptrdiff_t m = 0; m < at->rows; m++) {
        const REAL *x = INVCOV_LINE(at->solution, m);
        const REAL *r = INVCOV_LINE(at->residual, at->node_of_row[m]);
        REAL size[16], peak = 0;
        INVCOV_LANES {
            size[c] = x[c] < 0 ? -x[c] : x[c];
            overlaps[c] += x[c] * r[c];
            sums[c] += size[c];
        }
        for (int c = 0; c < 16; c++) peak = size[c] > peak ? size[c] : peak;
        at->scores[m] = peak;
    }
    for (int c = 0; c < 16; c++) out[c] = overlaps[c], out[16 + c] = sums[c];
}

#endif
