/* Operations on rows and tiles that compilers do not vectorise by themselves: turning comparisons
   into bits, counting bits, and transposing.

   They use SSE2, which every x86-64 processor has. All are limited by loads, so wider registers
   would gain little. Other processors get the plain loops. */
#ifndef INVCOV_LINES_H
#define INVCOV_LINES_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__x86_64__) || defined(_M_X64)
#include <emmintrin.h>
#define INVCOV_SSE2
#endif

#ifdef __GNUC__
#define invcov_lowest_bit(word) __builtin_ctzll(word)
#define invcov_count_bits(word) __builtin_popcountll(word)
#else
static inline int invcov_count_bits(uint64_t word) {
    int count = 0;
    for (; word; word &= word - 1) count++;
    return count;
}
#define invcov_lowest_bit(word) invcov_count_bits(~(word) & ((word) - 1))
#endif

/* Bit j of marks says whether |a[j] - b[j]| > scale * widths[j] + slack. */
static inline void invcov_mark_floats(
    ptrdiff_t n, const float *a, const float *b, const float *widths, float scale, float slack,
    uint64_t *marks) {
    for (ptrdiff_t first = 0; first < n; first += 64) {
        ptrdiff_t j = first, stop = first + 64 < n ? first + 64 : n;
        uint64_t word = 0;
#ifdef INVCOV_SSE2
#define OUTSIDE(at) _mm_castps_si128(_mm_cmpgt_ps( \
    _mm_and_ps(_mm_sub_ps(_mm_loadu_ps(a + (at)), _mm_loadu_ps(b + (at))), \
               _mm_castsi128_ps(_mm_set1_epi32(INT32_MAX))), \
    _mm_add_ps(_mm_mul_ps(_mm_set1_ps(scale), _mm_loadu_ps(widths + (at))), _mm_set1_ps(slack))))
        for (; j + 16 <= stop; j += 16)
            word |= (uint64_t)_mm_movemask_epi8(_mm_packs_epi16(
                _mm_packs_epi32(OUTSIDE(j), OUTSIDE(j + 4)),
                _mm_packs_epi32(OUTSIDE(j + 8), OUTSIDE(j + 12)))) << (j - first);
#undef OUTSIDE
#endif
        for (; j < stop; j++)
            word |= (uint64_t)(fabsf(a[j] - b[j]) > scale * widths[j] + slack) << (j - first);
        marks[first / 64] = word;
    }
}

static inline void invcov_mark_doubles(
    ptrdiff_t n, const double *a, const double *b, const double *widths, double scale,
    double slack, uint64_t *marks) {
    for (ptrdiff_t first = 0; first < n; first += 64) {
        ptrdiff_t j = first, stop = first + 64 < n ? first + 64 : n;
        uint64_t word = 0;
#ifdef INVCOV_SSE2
#define OUTSIDE(at) _mm_castpd_ps(_mm_cmpgt_pd( \
    _mm_and_pd(_mm_sub_pd(_mm_loadu_pd(a + (at)), _mm_loadu_pd(b + (at))), \
               _mm_castsi128_pd(_mm_set1_epi64x(INT64_MAX))), \
    _mm_add_pd(_mm_mul_pd(_mm_set1_pd(scale), _mm_loadu_pd(widths + (at))), _mm_set1_pd(slack))))
#define FOUR(at) _mm_movemask_ps(_mm_shuffle_ps(OUTSIDE(at), OUTSIDE((at) + 2), 0x88))
        for (; j + 8 <= stop; j += 8) word |= (uint64_t)(FOUR(j) | FOUR(j + 4) << 4) << (j - first);
#undef FOUR
#undef OUTSIDE
#endif
        for (; j < stop; j++)
            word |= (uint64_t)(fabs(a[j] - b[j]) > scale * widths[j] + slack) << (j - first);
        marks[first / 64] = word;
    }
}

/* out[c][r] = in[r][c]. Each row of out is finished before the next but three is begun. */
static inline void invcov_transpose(
    ptrdiff_t rows, ptrdiff_t columns, const float *in, ptrdiff_t in_stride, float *out,
    ptrdiff_t out_stride) {
    ptrdiff_t c = 0;
#ifdef INVCOV_SSE2
    for (; rows % 4 == 0 && c + 4 <= columns; c += 4)
        for (ptrdiff_t r = 0; r < rows; r += 4) {
            const float *from = in + r * in_stride + c;
            float *to = out + c * out_stride + r;
            __m128 w = _mm_loadu_ps(from), x = _mm_loadu_ps(from + in_stride);
            __m128 y = _mm_loadu_ps(from + 2 * in_stride), z = _mm_loadu_ps(from + 3 * in_stride);
            _MM_TRANSPOSE4_PS(w, x, y, z);
            _mm_storeu_ps(to, w), _mm_storeu_ps(to + out_stride, x);
            _mm_storeu_ps(to + 2 * out_stride, y), _mm_storeu_ps(to + 3 * out_stride, z);
        }
#endif
    for (; c < columns; c++)
        for (ptrdiff_t r = 0; r < rows; r++) out[c * out_stride + r] = in[r * in_stride + c];
}

/* The largest |upper[i][j] - lower[j][i]| on a tile of even side; NaN if any is not finite. */
static inline double invcov_tile_asymmetry(
    ptrdiff_t side, const double *upper, const double *lower, ptrdiff_t stride) {
    double largest[2] = {0, 0}, total[2] = {0, 0};
#ifdef INVCOV_SSE2
    const __m128d unsigned_part = _mm_castsi128_pd(_mm_set1_epi64x(INT64_MAX));
    __m128d most = _mm_setzero_pd(), sum = _mm_setzero_pd();
    for (ptrdiff_t i = 0; i < side; i += 2)
        for (ptrdiff_t j = 0; j < side; j += 2) {
            const double *own = upper + i * stride + j, *mirror = lower + j * stride + i;
            __m128d a = _mm_loadu_pd(mirror), b = _mm_loadu_pd(mirror + stride);
            __m128d x = _mm_sub_pd(_mm_loadu_pd(own), _mm_unpacklo_pd(a, b));
            __m128d y = _mm_sub_pd(_mm_loadu_pd(own + stride), _mm_unpackhi_pd(a, b));
            x = _mm_and_pd(x, unsigned_part), y = _mm_and_pd(y, unsigned_part);
            most = _mm_max_pd(most, _mm_max_pd(x, y)), sum = _mm_add_pd(sum, _mm_add_pd(x, y));
        }
    _mm_storeu_pd(largest, most), _mm_storeu_pd(total, sum);
#else
    for (ptrdiff_t i = 0; i < side; i++)
        for (ptrdiff_t j = 0; j < side; j++) {
            double difference = fabs(upper[i * stride + j] - lower[j * stride + i]);
            largest[0] = difference > largest[0] ? difference : largest[0], total[0] += difference;
        }
#endif
    return isfinite(total[0] + total[1]) ? fmax(largest[0], largest[1]) : NAN;
}

#endif
