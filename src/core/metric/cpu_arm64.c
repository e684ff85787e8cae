/* NEON is part of every 64-bit Arm processor. */
#include "core/metric/kernel.h"

bool tango_kernels_vector(tango_backend backend, kernels *found) {
    if (backend == TANGO_BACKEND_NEON) {
        *found = tango_kernels_neon();
    }
    return backend == TANGO_BACKEND_NEON;
}
