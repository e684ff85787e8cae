/* Processors without a vector back end. */
#include "estimator/tracker/pixels/pixel_kernels.h"

const pixel_kernels *pixel_kernels_fastest(void) { return &pixel_kernels_portable; }
