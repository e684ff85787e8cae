/* Processors without a vector back end. */
#include "estimator/tracker/pixels/pixel_kernels.h"

const pixel_kernels *pixel_kernels_supported(int rank) {
    (void)rank;
    return &pixel_kernels_portable;
}
