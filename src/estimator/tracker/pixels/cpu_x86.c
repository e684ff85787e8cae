#include "estimator/tracker/pixels/pixel_kernels.h"

const pixel_kernels *pixel_kernels_supported(int rank) {
    const pixel_kernels *all[2] = {0};
    int count = 0;
    if (__builtin_cpu_supports("avx512bw")) {
        all[count++] = &pixel_kernels_avx512;
    }
    if (__builtin_cpu_supports("avx2")) {
        all[count++] = &pixel_kernels_avx2;
    }
    return rank < count ? all[rank] : &pixel_kernels_portable;
}
