#include "base/geo.h"

#include "math/vec3.h"

static const double EQUATOR_RADIUS_M = 6378137;
static const double ECCENTRICITY_SQUARED = 6.69437999014e-3;
static const double RAD_PER_DEG = PI / 180;

bool geo_is_valid(geo_point point) {
    return fabs(point.latitude_deg) <= 90 && fabs(point.longitude_deg) <= 180 &&
           isfinite(point.altitude_m);
}

static tango_vec3 earth_centred(double latitude_rad, double longitude_rad, double height_m) {
    const double normal_m =
        EQUATOR_RADIUS_M / sqrt(1 - ECCENTRICITY_SQUARED * square(sin(latitude_rad)));
    const double from_axis_m = (normal_m + height_m) * cos(latitude_rad);
    return vec3(from_axis_m * cos(longitude_rad), from_axis_m * sin(longitude_rad),
                (normal_m * (1 - ECCENTRICITY_SQUARED) + height_m) * sin(latitude_rad));
}

tango_vec3 geo_to_world(geo_point origin, geo_point point) {
    const double latitude_rad = RAD_PER_DEG * origin.latitude_deg;
    const tango_vec3 chord =
        vec3_sub(earth_centred(RAD_PER_DEG * point.latitude_deg,
                               RAD_PER_DEG * (point.longitude_deg - origin.longitude_deg),
                               origin.altitude_m),
                 earth_centred(latitude_rad, 0, origin.altitude_m));
    const double north_m = chord.z * cos(latitude_rad) - chord.x * sin(latitude_rad);
    /* The whole chord's length, so that the far side of the Earth does not come out near. */
    const double bearing_rad = atan2(chord.y, north_m);
    return vec3(vec3_norm(chord) * sin(bearing_rad), vec3_norm(chord) * cos(bearing_rad),
                point.altitude_m - origin.altitude_m);
}

geo_point geo_from_world(geo_point origin, tango_vec3 p_world_m) {
    const double m_per_deg = EQUATOR_RADIUS_M * RAD_PER_DEG;
    geo_point point = origin;
    point.altitude_m += p_world_m.z;
    for (int step = 0; step < 5; step++) {
        const tango_vec3 miss_m = vec3_sub(p_world_m, geo_to_world(origin, point));
        point.longitude_deg += miss_m.x / (m_per_deg * cos(RAD_PER_DEG * point.latitude_deg));
        point.latitude_deg += miss_m.y / m_per_deg;
    }
    point.longitude_deg = remainder(point.longitude_deg, 360);
    return point;
}
