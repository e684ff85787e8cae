#include <immintrin.h>
#include <stdint.h>

typedef __m256 half;

static inline half half_splat(float a) { return _mm256_set1_ps(a); }
static inline half half_load(const float *from) { return _mm256_loadu_ps(from); }
static inline void half_store(float *to, half a) { _mm256_storeu_ps(to, a); }
static inline half half_add(half a, half b) { return _mm256_add_ps(a, b); }
static inline half half_sub(half a, half b) { return _mm256_sub_ps(a, b); }
static inline half half_mul(half a, half b) { return _mm256_mul_ps(a, b); }
static inline half half_root(half a) { return _mm256_sqrt_ps(a); }
static inline half half_whole(half a) { return _mm256_round_ps(a, _MM_FROUND_TRUNC); }

static inline half half_load_bytes(const uint8_t *from) {
    return _mm256_cvtepi32_ps(_mm256_cvtepu8_epi32(_mm_loadl_epi64((const __m128i_u *)from)));
}

static inline float half_total(half a) {
    const __m128 four = _mm_add_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    const __m128 two = _mm_add_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)));
}

static inline half byte_of(__m256i words, int byte) {
    return _mm256_cvtepi32_ps(
        _mm256_and_si256(_mm256_srli_epi32(words, 8 * byte), _mm256_set1_epi32(255)));
}

/* The pairs of pixels that `picks` names among the sixteen from `first` on. */
static inline __m256i pick_pairs(const uint8_t *first, __m256i picks) {
    const __m128i pixels = _mm_loadu_si128((const __m128i_u *)first);
    return _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(pixels), picks);
}

/* The positions lie on a line. Unless the patch has turned far they keep within two rows, and then
 * three loads and shuffles cost a third of the gather instructions. */
static inline void half_gather(const uint8_t *image, int32_t stride, half column, half row,
                               half near[4]) {
    const __m256i u = _mm256_cvttps_epi32(column);
    const __m256i v = _mm256_cvttps_epi32(row);
    const int32_t left = _mm256_cvtsi256_si32(u);
    const int32_t first_row = _mm256_cvtsi256_si32(v);
    const int32_t last_row = _mm256_extract_epi32(v, 7);
    const int32_t top = first_row < last_row ? first_row : last_row;
    const int32_t width = _mm256_extract_epi32(u, 7) - left;
    __m256i upper;
    __m256i lower;
    if (width >= 0 && width < 15 && first_row + last_row - 2 * top <= 1) {
        const __m256i across = _mm256_sub_epi32(u, _mm256_set1_epi32(left));
        const __m256i picks = _mm256_add_epi32(
            _mm256_or_si256(across, _mm256_slli_epi32(across, 8)), _mm256_set1_epi32(0x100));
        const __m256i on_top = _mm256_cmpeq_epi32(v, _mm256_set1_epi32(top));
        const uint8_t *at = image + top * stride + left;
        const __m256i middle = pick_pairs(at + stride, picks);
        const uint8_t *bottom = at + (1 + (first_row != last_row)) * stride;
        upper = _mm256_blendv_epi8(middle, pick_pairs(at, picks), on_top);
        lower = _mm256_blendv_epi8(pick_pairs(bottom, picks), middle, on_top);
    } else {
        const __m256i index = _mm256_add_epi32(_mm256_mullo_epi32(v, _mm256_set1_epi32(stride)), u);
        upper = _mm256_i32gather_epi32((const void *)image, index, 1);
        lower = _mm256_i32gather_epi32((const void *)(image + stride), index, 1);
    }
    near[0] = byte_of(upper, 0);
    near[1] = byte_of(upper, 1);
    near[2] = byte_of(lower, 0);
    near[3] = byte_of(lower, 1);
}

#include "estimator/tracker/pixels/pixel_halves.h"
/* The body needs the halves. */
#include "estimator/tracker/pixels/pixel_body.h"

const pixel_kernels pixel_kernels_avx2 = PIXEL_KERNELS("avx2");
