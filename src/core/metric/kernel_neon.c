#include <arm_neon.h>

#include "core/metric/kernel.h"

enum { LANES = 2 };
typedef float64x2_t lanes;
typedef uint64x2_t mask;

static inline lanes splat(double value) { return vdupq_n_f64(value); }
static inline lanes mul_add(lanes a, lanes b, lanes c) { return vfmaq_f64(c, a, b); }
static inline lanes mul_sub(lanes a, lanes b, lanes c) { return vfmsq_f64(c, a, b); }
static inline lanes inverse(lanes a) { return vdivq_f64(splat(1), a); }
static inline lanes inverse_root(lanes a) { return inverse(vsqrtq_f64(a)); }
static inline mask above(lanes a, lanes b) { return vcgtq_f64(a, b); }
static inline mask both(mask a, mask b) { return vandq_u64(a, b); }
static inline mask first(size_t count) { return above(splat((double)count), (lanes){0, 1}); }
static inline bool same(mask a, mask b) { return a[0] == b[0] && a[1] == b[1]; }
static inline lanes choose(mask m, lanes yes, lanes no) { return vbslq_f64(m, yes, no); }
static inline lanes keep(mask m, lanes a) { return choose(m, a, splat(0)); }
static inline double total(lanes a) { return vaddvq_f64(a); }

static inline lanes load(const double *from, size_t count) {
    return count == LANES ? vld1q_f64(from) : (lanes){from[0], 0};
}

#include "core/metric/kernel_vector.h"

static inline lanes load_bytes(const uint8_t *from, size_t count) {
    return (lanes){from[0], count == LANES ? from[1] : 0};
}

#include "core/metric/kernel_body.h"

kernels tango_kernels_neon(void) { return these_kernels(); }
