/* NEON is part of every 64-bit Arm processor. */
#include "estimator/tracker/pixels/pixel_kernels.h"

const pixel_kernels *pixel_kernels_fastest(void) { return &pixel_kernels_neon; }
