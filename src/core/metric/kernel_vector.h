/* What the vector back ends share, in the compilers' vector extension. Include it after the
 * back end's own operations. */
#ifndef TANGO_CORE_METRIC_KERNEL_VECTOR_H
#define TANGO_CORE_METRIC_KERNEL_VECTOR_H

#include <string.h>

typedef uint64_t lane_bits __attribute__((vector_size(sizeof(lanes))));

/* Up to LANES bytes, the first lowest, reading none past `count`. */
static inline uint64_t pack_bytes(const uint8_t *from, size_t count) {
    uint64_t packed = 0;
    if (count == LANES) {
        memcpy(&packed, from, LANES);
        return packed;
    }
    for (size_t i = 0; i < count; i++) {
        packed |= (uint64_t)from[i] << (8 * i);
    }
    return packed;
}

/* Of positive normal numbers, to 1e-15: a = 2^e m with m near 1, and log m = 2 artanh z. */
static inline lanes logarithm(lanes a) {
    const uint64_t one = 0x3ff0000000000000U;
    const uint64_t root_half = 0x3fe6a09e667f3bcdU;
    const lane_bits biased_exponent = ((lane_bits)a + (one - root_half)) >> 52U;
    const lanes m = (lanes)((lane_bits)a - (biased_exponent << 52U) + one);
    /* An integer in the low bits of 2^52 reads as 2^52 plus that integer. */
    const lanes e = (lanes)(biased_exponent | 0x4330000000000000U) - (0x1p52 + 1023);
    const lanes z = (m - 1.0) / (m + 1.0);
    const lanes z2 = z * z;
    const lanes z4 = z2 * z2;
    lanes even = splat(2.0 / 17);
    lanes odd = splat(2.0 / 19);
    for (int power = 13; power > 0; power -= 4) {
        even = mul_add(even, z4, splat(2.0 / power));
        odd = mul_add(odd, z4, splat(2.0 / (power + 2)));
    }
    return mul_add(e, splat(0.69314718055994530942), z * mul_add(odd, z2, even));
}

#endif
