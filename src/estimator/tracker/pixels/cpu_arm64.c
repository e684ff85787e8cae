/* NEON is part of every 64-bit Arm processor. */
#include "estimator/tracker/pixels/pixel_kernels.h"

const pixel_kernels *pixel_kernels_supported(int rank) {
    return rank == 0 ? &pixel_kernels_neon : &pixel_kernels_portable;
}
