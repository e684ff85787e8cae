#include <immintrin.h>

#include "core/metric/kernel.h"

enum { LANES = 8 };
typedef __m512d lanes;
typedef __mmask8 mask;

static inline lanes splat(double value) { return _mm512_set1_pd(value); }
static inline mask first(size_t count) { return (mask)((1U << count) - 1); }
static inline lanes mul_add(lanes a, lanes b, lanes c) { return _mm512_fmadd_pd(a, b, c); }
static inline lanes mul_sub(lanes a, lanes b, lanes c) { return _mm512_fnmadd_pd(a, b, c); }
static inline mask above(lanes a, lanes b) { return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ); }
static inline mask both(mask a, mask b) { return a & b; }
static inline bool same(mask a, mask b) { return a == b; }
static inline lanes choose(mask m, lanes yes, lanes no) { return _mm512_mask_blend_pd(m, no, yes); }
static inline lanes keep(mask m, lanes a) { return _mm512_maskz_mov_pd(m, a); }
static inline double total(lanes a) { return _mm512_reduce_add_pd(a); }

static inline lanes load(const double *from, size_t count) {
    return _mm512_maskz_loadu_pd(first(count), from);
}

/* The divider is as slow as all the rest of an observation, so refine a 14-bit estimate instead. */
static inline lanes inverse(lanes a) {
    const lanes guess = _mm512_rcp14_pd(a);
    const lanes error = mul_sub(a, guess, splat(1));
    const lanes better = mul_add(guess, error, guess);
    return mul_add(better, error * error, better);
}

static inline lanes inverse_root(lanes a) {
    lanes guess = _mm512_rsqrt14_pd(a);
    for (int step = 0; step < 2; step++) {
        guess = mul_add(guess * 0.5, mul_sub(a * guess, guess, splat(1)), guess);
    }
    return guess;
}

#include "core/metric/kernel_vector.h"

static inline lanes load_bytes(const uint8_t *from, size_t count) {
    const __m128i bytes = _mm_cvtsi64_si128((long long)pack_bytes(from, count));
    return _mm512_cvtepi32_pd(_mm256_cvtepu8_epi32(bytes));
}

#include "core/metric/kernel_body.h"

kernels tango_kernels_avx512(void) { return these_kernels(); }
