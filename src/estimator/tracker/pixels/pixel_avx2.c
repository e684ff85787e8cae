#include <immintrin.h>
#include <string.h>

#define RUNS 2
#include "estimator/tracker/pixels/pixel_lanes.h"

static inline lanes load_runs(const uint8_t *from, ptrdiff_t apart) {
    return (lanes)_mm256_cvtepu8_epi16(
        __builtin_constant_p(apart) && apart == RUN
            ? _mm_loadu_si128((const __m128i_u *)from)
            : _mm_unpacklo_epi64(_mm_loadu_si64(from), _mm_loadu_si64(from + apart)));
}

static inline lanes spread(const int16_t values[RUNS]) {
    int32_t all;
    memcpy(&all, values, sizeof all);
    const __m256i picks = _mm256_setr_m128i(_mm_set1_epi16(0x100), _mm_set1_epi16(0x302));
    return (lanes)_mm256_shuffle_epi8(_mm256_set1_epi32(all), picks);
}

/* The two bytes of a lane pick a pixel and its neighbour, and then weigh them. */
static inline lanes interpolate(const uint8_t *from, const int32_t starts[RUNS], lanes at) {
    const lanes picks = (at >> SUBPIXEL_BITS) * 0x101 + 0x100;
    const lanes weights = (at & (SUBPIXELS - 1)) * 0xff + SUBPIXELS;
    const __m256i pixels = _mm256_loadu2_m128i((const __m128i_u *)(from + starts[1]),
                                               (const __m128i_u *)(from + starts[0]));
    const __m256i centred = _mm256_add_epi8(pixels, _mm256_set1_epi8(-MID_GREY));
    return (lanes)_mm256_maddubs_epi16((__m256i)weights,
                                       _mm256_shuffle_epi8(centred, (__m256i)picks));
}

static inline lanes share_of(lanes a, lanes fraction) {
    return (lanes)_mm256_mulhrs_epi16((__m256i)a, (__m256i)(fraction << (15 - SUBPIXEL_BITS)));
}

static inline pair_sums pair_products(lanes a, lanes b) {
    return (pair_sums)_mm256_madd_epi16((__m256i)a, (__m256i)b);
}

static inline void add_up(const pair_sums sums[4], int32_t totals[4]) {
    const __m256i halves = _mm256_hadd_epi32(_mm256_hadd_epi32((__m256i)sums[0], (__m256i)sums[1]),
                                             _mm256_hadd_epi32((__m256i)sums[2], (__m256i)sums[3]));
    _mm_storeu_si128((__m128i_u *)totals, _mm_add_epi32(_mm256_castsi256_si128(halves),
                                                        _mm256_extracti128_si256(halves, 1)));
}

#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_avx2 = PIXEL_KERNELS("avx2");
