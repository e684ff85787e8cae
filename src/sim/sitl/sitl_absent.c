#include "sim/sitl/sitl.h"

vehicle *sitl_create(const char *link, const vehicle_start *start, double ground_m, fault *f) {
    (void)start;
    (void)ground_m;
    fault_set(f, "cannot open %s: this build has no MAVLink; docs/flying.md says how to add it",
              link);
    return NULL;
}
