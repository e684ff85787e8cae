/* Plain C11, one feature at a time: the reference for the vector back ends. */
#include "core/metric/kernel.h"

enum { LANES = 1 };
typedef double lanes;
typedef bool mask;

static inline lanes splat(double value) { return value; }
static inline lanes load(const double *from, size_t count) { return count ? *from : 0; }
static inline lanes load_bytes(const uint8_t *from, size_t count) { return count ? *from : 0; }
static inline lanes mul_add(lanes a, lanes b, lanes c) { return c + a * b; }
static inline lanes mul_sub(lanes a, lanes b, lanes c) { return c - a * b; }
static inline lanes inverse(lanes a) { return 1 / a; }
static inline lanes inverse_root(lanes a) { return 1 / sqrt(a); }
static inline lanes logarithm(lanes a) { return log(a); }
static inline mask above(lanes a, lanes b) { return a > b; }
static inline mask both(mask a, mask b) { return a && b; }
static inline mask first(size_t count) { return count > 0; }
static inline bool same(mask a, mask b) { return a == b; }
static inline lanes choose(mask m, lanes yes, lanes no) { return m ? yes : no; }
static inline lanes keep(mask m, lanes a) { return m ? a : 0; }
static inline double total(lanes a) { return a; }

#include "core/metric/kernel_body.h"

kernels tango_kernels_portable(void) { return these_kernels(); }
