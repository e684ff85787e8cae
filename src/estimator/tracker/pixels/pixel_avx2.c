#include <immintrin.h>
#include <stdint.h>

typedef __m256 lanes;

static inline lanes splat(float a) { return _mm256_set1_ps(a); }
static inline lanes load(const float *from) { return _mm256_loadu_ps(from); }
static inline void store(float *to, lanes a) { _mm256_storeu_ps(to, a); }
static inline lanes add(lanes a, lanes b) { return _mm256_add_ps(a, b); }
static inline lanes sub(lanes a, lanes b) { return _mm256_sub_ps(a, b); }
static inline lanes mul(lanes a, lanes b) { return _mm256_mul_ps(a, b); }
static inline lanes root(lanes a) { return _mm256_sqrt_ps(a); }
static inline lanes whole(lanes a) { return _mm256_round_ps(a, _MM_FROUND_TRUNC); }

static inline lanes load_bytes(const uint8_t *from) {
    return _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i_u *)from)));
}

static inline float total(lanes a) {
    const __m128 four = _mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    const __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

static inline lanes byte_of(__m256i words, int byte) {
    return _mm256_cvtepi32_ps(
        _mm256_and_si256(_mm256_srli_epi32(words, 8 * byte), _mm256_set1_epi32(255)));
}

/* Each load takes four bytes. The lower row's begins two early, so that both stay in the image. */
static inline void gather(const uint8_t *image, int32_t stride, lanes column, lanes row,
                          lanes near[4]) {
    const __m256i index =
        _mm256_add_epi32(_mm256_mullo_epi32(_mm256_cvttps_epi32(row), _mm256_set1_epi32(stride)),
                         _mm256_cvttps_epi32(column));
    const __m256i upper = _mm256_i32gather_epi32((const void *)image, index, 1);
    const __m256i lower = _mm256_i32gather_epi32((const void *)(image + stride - 2), index, 1);
    near[0] = byte_of(upper, 0);
    near[1] = byte_of(upper, 1);
    near[2] = byte_of(lower, 2);
    near[3] = byte_of(lower, 3);
}

#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_avx2 = PIXEL_KERNELS("avx2");
