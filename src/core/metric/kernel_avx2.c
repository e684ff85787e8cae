#include <immintrin.h>

#include "core/metric/kernel.h"

enum { LANES = 4 };
typedef __m256d lanes;
typedef __m256d mask;

static inline lanes splat(double value) { return _mm256_set1_pd(value); }
static inline lanes mul_add(lanes a, lanes b, lanes c) { return _mm256_fmadd_pd(a, b, c); }
static inline lanes mul_sub(lanes a, lanes b, lanes c) { return _mm256_fnmadd_pd(a, b, c); }
static inline lanes inverse(lanes a) { return 1.0 / a; }
static inline lanes inverse_root(lanes a) { return 1.0 / _mm256_sqrt_pd(a); }
static inline mask above(lanes a, lanes b) { return _mm256_cmp_pd(a, b, _CMP_GT_OQ); }
static inline mask both(mask a, mask b) { return _mm256_and_pd(a, b); }
static inline mask first(size_t count) { return above(splat((double)count), (lanes){0, 1, 2, 3}); }
static inline bool same(mask a, mask b) { return _mm256_movemask_pd(a) == _mm256_movemask_pd(b); }
static inline lanes choose(mask m, lanes yes, lanes no) { return _mm256_blendv_pd(no, yes, m); }
static inline lanes keep(mask m, lanes a) { return _mm256_and_pd(m, a); }
static inline double total(lanes a) { return (a[0] + a[2]) + (a[1] + a[3]); }

static inline lanes load(const double *from, size_t count) {
    return count == LANES ? _mm256_loadu_pd(from)
                          : _mm256_maskload_pd(from, _mm256_castpd_si256(first(count)));
}

#include "core/metric/kernel_vector.h"

static inline lanes load_bytes(const uint8_t *from, size_t count) {
    const __m128i bytes = _mm_cvtsi64_si128((long long)pack_bytes(from, count));
    return _mm256_cvtepi32_pd(_mm_cvtepu8_epi32(bytes));
}

#include "core/metric/kernel_body.h"

kernels tango_kernels_avx2(void) { return these_kernels(); }
