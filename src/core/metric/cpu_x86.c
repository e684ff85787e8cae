/* Asks the processor itself: __builtin_cpu_supports would bring in global state. */
#include <cpuid.h>

#include "core/metric/kernel.h"

/* Registers that the operating system must save, as bits of XCR0. */
enum { SAVES_YMM = 0x06, SAVES_ZMM = 0xe6 };

static bool supports(unsigned feature_bits, unsigned saved_bits) {
    const unsigned basics = bit_OSXSAVE | bit_AVX | bit_FMA;
    unsigned a = 0;
    unsigned b = 0;
    unsigned c = 0;
    unsigned d = 0;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basics) != basics) {
        return false;
    }
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & saved_bits) == saved_bits && __get_cpuid_count(7, 0, &a, &b, &c, &d) &&
           (b & feature_bits) == feature_bits;
}

bool tango_kernels_vector(tango_backend backend, kernels *found) {
    if (backend == TANGO_BACKEND_AVX512 && supports(bit_AVX2 | bit_AVX512F, SAVES_ZMM)) {
        *found = tango_kernels_avx512();
        return true;
    }
    if (backend == TANGO_BACKEND_AVX2 && supports(bit_AVX2, SAVES_YMM)) {
        *found = tango_kernels_avx2();
        return true;
    }
    return false;
}
