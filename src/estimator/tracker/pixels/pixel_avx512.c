/* AVX-512 with its operations on bytes and words (BW). */
#include <immintrin.h>
#include <string.h>

#define RUNS 4
#include "estimator/tracker/pixels/pixel_lanes.h"

static inline __m128i two_runs(const uint8_t *from, ptrdiff_t apart) {
    return _mm_unpacklo_epi64(_mm_loadu_si64(from), _mm_loadu_si64(from + apart));
}

static inline lanes load_runs(const uint8_t *from, ptrdiff_t apart) {
    return (lanes)_mm512_cvtepu8_epi16(
        __builtin_constant_p(apart) && apart == RUN
            ? _mm256_loadu_si256((const __m256i_u *)from)
            : _mm256_set_m128i(two_runs(from + 2 * apart, apart), two_runs(from, apart)));
}

static inline __m512i join(__m256i low, __m256i high) {
    return _mm512_inserti64x4(_mm512_castsi256_si512(low), high, 1);
}

static inline lanes spread(const int16_t values[RUNS]) {
    int64_t all;
    memcpy(&all, values, sizeof all);
    const __m512i picks = join(_mm256_set_m128i(_mm_set1_epi16(0x302), _mm_set1_epi16(0x100)),
                               _mm256_set_m128i(_mm_set1_epi16(0x706), _mm_set1_epi16(0x504)));
    return (lanes)_mm512_shuffle_epi8(_mm512_set1_epi64(all), picks);
}

static inline __m256i two_sixteens(const uint8_t *from, const int32_t starts[2]) {
    return _mm256_loadu2_m128i((const __m128i_u *)(from + starts[1]),
                               (const __m128i_u *)(from + starts[0]));
}

/* The two bytes of a lane pick a pixel and its neighbour, and then weigh them. */
static inline lanes interpolate(const uint8_t *from, const int32_t starts[RUNS], lanes at) {
    const lanes picks = (at >> SUBPIXEL_BITS) * 0x101 + 0x100;
    const lanes weights = (at & (SUBPIXELS - 1)) * 0xff + SUBPIXELS;
    const __m512i pixels = join(two_sixteens(from, starts), two_sixteens(from, starts + 2));
    const __m512i centred = _mm512_add_epi8(pixels, _mm512_set1_epi8(-MID_GREY));
    return (lanes)_mm512_maddubs_epi16((__m512i)weights,
                                       _mm512_shuffle_epi8(centred, (__m512i)picks));
}

static inline lanes share_of(lanes a, lanes fraction) {
    return (lanes)_mm512_mulhrs_epi16((__m512i)a, (__m512i)(fraction << (15 - SUBPIXEL_BITS)));
}

static inline pair_sums pair_products(lanes a, lanes b) {
    return (pair_sums)_mm512_madd_epi16((__m512i)a, (__m512i)b);
}

static inline __m256i fold(pair_sums a) {
    return _mm256_add_epi32(_mm512_castsi512_si256((__m512i)a),
                            _mm512_extracti64x4_epi64((__m512i)a, 1));
}

static inline void add_up(const pair_sums sums[4], int32_t totals[4]) {
    const __m256i halves = _mm256_hadd_epi32(_mm256_hadd_epi32(fold(sums[0]), fold(sums[1])),
                                             _mm256_hadd_epi32(fold(sums[2]), fold(sums[3])));
    _mm_storeu_si128((__m128i_u *)totals, _mm_add_epi32(_mm256_castsi256_si128(halves),
                                                        _mm256_extracti128_si256(halves, 1)));
}

#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_avx512 = PIXEL_KERNELS("avx512");
