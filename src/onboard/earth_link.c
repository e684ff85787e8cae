#include "onboard/earth_link.h"

void earth_link_add_reading(earth_link *link, const witness_reading *reading) {
    if (reading->has_gps && reading->gps.has_fix && geo_is_valid(reading->gps.place) &&
        vec3_is_finite(reading->p_gps_local_m)) {
        link->has_fix = true;
        link->fix = reading->gps.place;
        link->p_fix_local_m = reading->p_gps_local_m;
    }
}

gps_alignment earth_link_alignment(const earth_link *link, gps_alignment by_witness) {
    const earth_place *earth = &link->earth;
    if (!by_witness.known || by_witness.current || !link->has_fix || !earth->known ||
        earth->sigma_yaw_rad > by_witness.sigma_heading_rad) {
        return by_witness;
    }
    const tango_vec3 from_fix_m = vec3_sub(earth->p_enu_m, geo_to_world(earth->origin, link->fix));
    return (gps_alignment){.known = true,
                           .p_world_m = earth->p_world_m,
                           .p_local_m = vec3_level(vec3_add(link->p_fix_local_m, from_fix_m)),
                           .heading_rad = earth->yaw_enu_world_rad,
                           .speed_mps = by_witness.speed_mps,
                           .sigma_m = earth->sigma_level_m / M_SQRT2,
                           .sigma_heading_rad = earth->sigma_yaw_rad};
}
