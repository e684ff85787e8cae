/* AVX-512 with its byte permutations (VBMI). A row of a patch is one vector. */
#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>

typedef __m512 lanes;

static inline lanes splat(float a) { return _mm512_set1_ps(a); }
static inline lanes load(const float *from) { return _mm512_loadu_ps(from); }
static inline void store(float *to, lanes a) { _mm512_storeu_ps(to, a); }
static inline lanes add(lanes a, lanes b) { return _mm512_add_ps(a, b); }
static inline lanes sub(lanes a, lanes b) { return _mm512_sub_ps(a, b); }
static inline lanes mul(lanes a, lanes b) { return _mm512_mul_ps(a, b); }
static inline lanes root(lanes a) { return _mm512_sqrt_ps(a); }
static inline lanes whole(lanes a) { return _mm512_cvtepi32_ps(_mm512_cvttps_epi32(a)); }

static inline lanes load_bytes(const uint8_t *from, ptrdiff_t apart) {
    const __m128i pixels =
        __builtin_constant_p(apart) && apart == 8
            ? _mm_loadu_si128((const __m128i_u *)from)
            : _mm_unpacklo_epi64(_mm_loadl_epi64((const __m128i_u *)from),
                                 _mm_loadl_epi64((const __m128i_u *)(from + apart)));
    return _mm512_cvtepi32_ps(_mm512_cvtepu8_epi32(pixels));
}

static inline float total(lanes a) {
    const __m256 eight = _mm256_add_ps(_mm512_castps512_ps256(a), _mm512_extractf32x8_ps(a, 1));
    const __m128 four = _mm_add_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
    const __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

static inline lanes byte_of(__m512i words, unsigned byte) {
    return _mm512_cvtepi32_ps(
        _mm512_and_si512(_mm512_srli_epi32(words, 8 * byte), _mm512_set1_epi32(255)));
}

/* 32 pixels from each of two rows. */
static inline __m512i two_rows(const uint8_t *first, const uint8_t *second) {
    return _mm512_inserti64x4(_mm512_castsi256_si512(_mm256_loadu_si256((const __m256i_u *)first)),
                              _mm256_loadu_si256((const __m256i_u *)second), 1);
}

static inline int32_t first_lane(__m512i a) { return _mm_cvtsi128_si32(_mm512_castsi512_si128(a)); }

static inline int32_t last_lane(__m512i a) {
    return _mm_extract_epi32(_mm512_extracti32x4_epi32(a, 3), 3);
}

/* The positions lie on a line. Unless the patch has turned far they keep within three rows, and
 * then one permutation picks every pixel. */
static inline void gather(const uint8_t *image, int32_t stride, lanes column, lanes row,
                          lanes near[4]) {
    const __m512i u = _mm512_cvttps_epi32(column);
    const __m512i v = _mm512_cvttps_epi32(row);
    const int32_t left = first_lane(u);
    const int32_t top = first_lane(v) < last_lane(v) ? first_lane(v) : last_lane(v);
    const int32_t width = last_lane(u) - left;
    const int32_t height = first_lane(v) + last_lane(v) - 2 * top;
    __m512i squares;
    if (width >= 0 && width < 31 && height <= 2) {
        const __m512i place = _mm512_sub_epi32(_mm512_add_epi32(_mm512_slli_epi32(v, 5), u),
                                               _mm512_set1_epi32(32 * top + left));
        const __m512i picks =
            _mm512_add_epi32(_mm512_mullo_epi32(place, _mm512_set1_epi32(0x01010101)),
                             _mm512_set1_epi32(0x21200100));
        const uint8_t *at = image + top * stride + left;
        const uint8_t *third = at + (1 + (height > 0)) * stride;
        squares = _mm512_permutex2var_epi8(two_rows(at, at + stride), picks,
                                           two_rows(third, at + (1 + height) * stride));
    } else {
        const __m512i index = _mm512_add_epi32(_mm512_mullo_epi32(v, _mm512_set1_epi32(stride)), u);
        const __m512i upper = _mm512_i32gather_epi32(index, image, 1);
        const __m512i lower = _mm512_i32gather_epi32(index, image + stride, 1);
        squares = _mm512_or_si512(_mm512_and_si512(upper, _mm512_set1_epi32(0xffff)),
                                  _mm512_slli_epi32(lower, 16));
    }
    for (unsigned i = 0; i < 4; i++) {
        near[i] = byte_of(squares, i);
    }
}

#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_avx512 = PIXEL_KERNELS("avx512");
