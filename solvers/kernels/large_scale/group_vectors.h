/* The inner loops that write a group of 16 rows into W, on lines of 16 floats: one for each row.

   For a whole W, they multiply a 16 by 16 tile by the group's mixing matrix and transpose it. For a
   truncated W, they add a sparse row to the lines that it reaches, and drop the small entries. A
   line is one cache line, and one AVX-512 register. This is C, to name the instructions. */
#ifndef INVCOV_GROUP_VECTORS_H
#define INVCOV_GROUP_VECTORS_H

#include <stddef.h>
#include <string.h>

#include "common/platform.h"

#if defined(__GNUC__)
#define INVCOV_PRAGMA(text) _Pragma(#text)
#define INVCOV_LINE INVCOV_PRAGMA(omp simd simdlen(16))
#define INVCOV_LINE_COUNTING(total) INVCOV_PRAGMA(omp simd simdlen(16) reduction(+ : total))
#else
#define INVCOV_LINE
#define INVCOV_LINE_COUNTING(total)
#endif

/* rows += relaxation * (mixing @ sums - rows) on a tile of `width` rows, and columns = rows'.
   Returns the sum of squares of the change. */
INVCOV_VECTORISED static float invcov_plain_mix_tile(
    const float *mixing, const float *sums, ptrdiff_t stride, const float *relaxation,
    float *rows, float *columns, ptrdiff_t ld, int width, int height) {
    float tile[16][16] = {{0}}, squares[16] = {0}, total = 0;
    for (int m = 0; m < width; m++) {
        float line[16] = {0}, old[16];
        for (int n = 0; n < 16; n++) {
            INVCOV_LINE
            for (int c = 0; c < 16; c++) line[c] += mixing[m * 16 + n] * sums[n * stride + c];
        }
        memcpy(old, rows + m * ld, sizeof old);
        INVCOV_LINE
        for (int c = 0; c < 16; c++) {
            float change = line[c] - old[c];
            squares[c] += change * change;
            tile[m][c] = old[c] + relaxation[c] * change;
        }
        memcpy(rows + m * ld, tile[m], sizeof old);
    }
    for (int c = 0; c < height; c++) {
        for (int m = 0; m < 16; m++) columns[c * ld + m] = tile[m][c];
        total += squares[c];
    }
    return total;
}

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

/* The whole tile stays in registers, and its mirror is written without being read first. */
__attribute__((target("avx512f"))) static float invcov_wide_mix_tile(
    const float *mixing, const float *sums, ptrdiff_t stride, const float *relaxation,
    float *rows, float *columns, ptrdiff_t ld) {
    __m512 tile[16], next[16], squares = _mm512_setzero_ps();
    _Pragma("GCC unroll 16") for (int m = 0; m < 16; m++) tile[m] = _mm512_setzero_ps();
    for (int n = 0; n < 16; n++) {
        __m512 line = _mm512_loadu_ps(sums + n * stride);
        _Pragma("GCC unroll 16") for (int m = 0; m < 16; m++)
            tile[m] = _mm512_fmadd_ps(_mm512_set1_ps(mixing[m * 16 + n]), line, tile[m]);
    }
    _Pragma("GCC unroll 16") for (int m = 0; m < 16; m++) {
        __m512 old = _mm512_load_ps(rows + m * ld), change = _mm512_sub_ps(tile[m], old);
        squares = _mm512_fmadd_ps(change, change, squares);
        tile[m] = _mm512_fmadd_ps(_mm512_loadu_ps(relaxation), change, old);
        _mm512_store_ps(rows + m * ld, tile[m]);
    }
    /* Interleaving row m with row m + 8, four times over, transposes the tile. */
    const __m512i low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    const __m512i high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
    _Pragma("GCC unroll 4") for (int round = 0; round < 4; round++) {
        _Pragma("GCC unroll 8") for (int m = 0; m < 8; m++) {
            next[2 * m] = _mm512_permutex2var_ps(tile[m], low, tile[m + 8]);
            next[2 * m + 1] = _mm512_permutex2var_ps(tile[m], high, tile[m + 8]);
        }
        _Pragma("GCC unroll 16") for (int m = 0; m < 16; m++) tile[m] = next[m];
    }
    _Pragma("GCC unroll 16") for (int c = 0; c < 16; c++)
        _mm512_stream_ps(columns + c * ld, tile[c]);
    return _mm512_reduce_add_ps(squares);
}

/* The same, a quarter of the tile at a time. */
__attribute__((target("avx2,fma"))) static float invcov_narrow_mix_tile(
    const float *mixing, const float *sums, ptrdiff_t stride, const float *relaxation,
    float *rows, float *columns, ptrdiff_t ld) {
    __m256 upper[8], part[8], next[8], squares = _mm256_setzero_ps();
    for (int quarter = 0; quarter < 4; quarter++) {
        int left = quarter / 2 * 8, top = quarter % 2 * 8;
        _Pragma("GCC unroll 8") for (int m = 0; m < 8; m++) part[m] = _mm256_setzero_ps();
        for (int n = 0; n < 16; n++) {
            __m256 line = _mm256_loadu_ps(sums + n * stride + left);
            _Pragma("GCC unroll 8") for (int m = 0; m < 8; m++)
                part[m] = _mm256_fmadd_ps(_mm256_set1_ps(mixing[(top + m) * 16 + n]), line, part[m]);
        }
        _Pragma("GCC unroll 8") for (int m = 0; m < 8; m++) {
            float *row = rows + (top + m) * ld + left;
            __m256 old = _mm256_load_ps(row), change = _mm256_sub_ps(part[m], old);
            if (left) invcov_prefetch(row + 24);
            squares = _mm256_fmadd_ps(change, change, squares);
            part[m] = _mm256_fmadd_ps(_mm256_loadu_ps(relaxation + left), change, old);
            _mm256_store_ps(row, part[m]);
        }
        _Pragma("GCC unroll 4") for (int m = 0; m < 8; m += 2) {
            next[m] = _mm256_unpacklo_ps(part[m], part[m + 1]);
            next[m + 1] = _mm256_unpackhi_ps(part[m], part[m + 1]);
        }
        _Pragma("GCC unroll 4") for (int m = 0; m < 4; m++) {
            int at = m / 2 * 4 + m % 2;
            part[2 * m] = _mm256_shuffle_ps(next[at], next[at + 2], 0x44);
            part[2 * m + 1] = _mm256_shuffle_ps(next[at], next[at + 2], 0xEE);
        }
        _Pragma("GCC unroll 4") for (int m = 0; m < 4; m++) {
            next[m] = _mm256_permute2f128_ps(part[m], part[m + 4], 0x20);
            next[m + 4] = _mm256_permute2f128_ps(part[m], part[m + 4], 0x31);
        }
        _Pragma("GCC unroll 8") for (int c = 0; c < 8; c++) {
            if (top == 0) {
                upper[c] = next[c];
                continue;
            }
            _mm256_stream_ps(columns + (left + c) * ld, upper[c]);
            _mm256_stream_ps(columns + (left + c) * ld + 8, next[c]);
        }
    }
    float total = 0;
    for (int c = 0; c < 8; c++) total += squares[c];
    return total;
}

static inline float invcov_mix_tile(
    const float *mixing, const float *sums, ptrdiff_t stride, const float *relaxation,
    float *rows, float *columns, ptrdiff_t ld, int width, int height) {
    if (width == 16 && height == 16 && invcov_runs(512, "avx512f"))
        return invcov_wide_mix_tile(mixing, sums, stride, relaxation, rows, columns, ld);
    if (width == 16 && height == 16 && invcov_runs(256, "avx2") && invcov_runs(256, "fma"))
        return invcov_narrow_mix_tile(mixing, sums, stride, relaxation, rows, columns, ld);
    return invcov_plain_mix_tile(mixing, sums, stride, relaxation, rows, columns, ld, width,
                                 height);
}
#define invcov_finish_tiles() _mm_sfence()
#else
#define invcov_mix_tile invcov_plain_mix_tile
#define invcov_finish_tiles() ((void)0)
#endif

typedef struct {
    int index;
    float value;
} invcov_entry;

/* lines[slots[index] - 1] += value * factors, for each entry of a row. An index without a slot
   takes the next one, whose line must be zero. Returns the number of slots in use. */
INVCOV_VECTORISED static ptrdiff_t invcov_spread_row(
    const void *row, int count, const float *factors, int *slots, int *touched, ptrdiff_t used,
    float *lines) {
    const invcov_entry *entries = row;
    float own[16];
    memcpy(own, factors, sizeof own);
    for (int k = 0; k < count; k++) {
        int index = entries[k].index, slot = slots[index], is_new = slot == 0;
        float value = entries[k].value;
        touched[used] = index;
        used += is_new;
        slots[index] = slot |= -is_new & (int)used;
        float *line = lines + (ptrdiff_t)(slot - 1) * 16;
        INVCOV_LINE
        for (int c = 0; c < 16; c++) line[c] += value * own[c];
    }
    return used;
}

/* Over-relax a line from its old values, and drop what is at most the threshold. Adds the squares
   of the change to sums[0:16], and of what is dropped to sums[16:32]. Lists the lines that keep
   an entry or had one, and returns their number. */
INVCOV_VECTORISED static ptrdiff_t invcov_truncate_lines(
    ptrdiff_t first, ptrdiff_t last, const float *old, float relaxation, float threshold,
    float *lines, float *sums, int *listed) {
    float change[16] = {0}, dropped[16] = {0};
    ptrdiff_t count = 0;
    for (ptrdiff_t slot = first; slot < last; slot++) {
        static const float zeros[16];
        const float *before = old ? old + slot * 16 : zeros;
        float *line = lines + slot * 16;
        int kept = old != NULL;
        INVCOV_LINE_COUNTING(kept)
        for (int c = 0; c < 16; c++) {
            float fitted = line[c], value = before[c] + relaxation * (fitted - before[c]);
            int stays = (fitted > threshold) | (fitted < -threshold);
            float step = (stays ? fitted : 0) - before[c];
            change[c] += step * step;
            dropped[c] += stays ? 0 : fitted * fitted;
            line[c] = stays ? value : 0;
            kept += stays;
        }
        listed[count] = (int)slot;
        count += kept != 0;
    }
    for (int c = 0; c < 16; c++) sums[c] += change[c], sums[16 + c] += dropped[c];
    return count;
}

#endif
