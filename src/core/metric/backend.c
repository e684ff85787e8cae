#include "core/metric/kernel.h"

static tango_backend find(tango_backend choice, kernels *found) {
    *found = tango_kernels_portable();
    if (choice == TANGO_BACKEND_PORTABLE) {
        return choice;
    }
    if (choice != TANGO_BACKEND_AUTO) {
        return tango_kernels_vector(choice, found) ? choice : TANGO_BACKEND_AUTO;
    }
    const tango_backend fastest_first[] = {TANGO_BACKEND_AVX512, TANGO_BACKEND_AVX2,
                                           TANGO_BACKEND_NEON};
    for (size_t i = 0; i < sizeof fastest_first / sizeof fastest_first[0]; i++) {
        if (tango_kernels_vector(fastest_first[i], found)) {
            return fastest_first[i];
        }
    }
    return TANGO_BACKEND_PORTABLE;
}

tango_backend tango_backend_resolve(tango_backend choice) {
    kernels found;
    return find(choice, &found);
}

kernels tango_kernels_choose(tango_backend choice) {
    kernels found;
    find(choice, &found);
    return found;
}
