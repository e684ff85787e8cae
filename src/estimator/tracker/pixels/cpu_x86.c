#include "estimator/tracker/pixels/pixel_kernels.h"

const pixel_kernels *pixel_kernels_fastest(void) {
    return __builtin_cpu_supports("avx2") ? &pixel_kernels_avx2 : &pixel_kernels_portable;
}
