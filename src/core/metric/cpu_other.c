/* Processors without a vector back end. */
#include "core/metric/kernel.h"

bool tango_kernels_vector(tango_backend backend, kernels *found) {
    (void)backend;
    (void)found;
    return false;
}
