#include "flight/mavlink/receiver.h"

#include "formats/ned.h"

enum {
    LEAST_SATELLITES = 6,   /* both autopilots' default */
    FIXES_BEFORE_DATUM = 5, /* in which a better datum than the first fix would have come */
    MISSES_BEFORE_NEW_DATUM = 3
};
static const double SAME_MOMENT_S = 0.3;
static const double DATUM_SLEW_M = 0.05; /* for each message */
static const double DATUM_MISS_M = 3;

/* ArduPilot sends zeros until it knows where it is. */
static bool read_place(int32_t latitude, int32_t longitude, int32_t altitude_mm, geo_point *place) {
    *place = (geo_point){latitude * 1e-7, longitude * 1e-7, altitude_mm * 1e-3};
    return (latitude != 0 || longitude != 0) && geo_is_valid(*place);
}

static tango_vec3 local_position_m(const receiver *r, double later_s) {
    const mavlink_local_position_ned_t *l = &r->local;
    return enu_from_ned(
        vec3_add_scaled(vec3(l->x, l->y, l->z), vec3(l->vx, l->vy, l->vz), later_s));
}

static void set_datum(receiver *r, datum_source source, geo_point place, tango_vec3 local_m) {
    if (source >= r->source && vec3_is_finite(local_m)) {
        r->source = source;
        r->datum = place;
        r->datum_local_m = local_m;
        r->datum_misses = 0;
    }
}

/* The global and the local position are one estimate in two forms. So the pair gives the
 * autopilot's own map projection, whatever it fuses. A reset between the two spoils one pair. */
static void take_global_position(receiver *r, const mavlink_message_t *message, double now_s) {
    mavlink_global_position_int_t global;
    mavlink_msg_global_position_int_decode(message, &global);
    const double later_s = 1e-3 * ((double)global.time_boot_ms - (double)r->local.time_boot_ms);
    geo_point place;
    if (!read_place(global.lat, global.lon, global.alt, &place) || !r->has_local ||
        fabs(now_s - r->local_at_s) > SAME_MOMENT_S) {
        return;
    }
    const tango_vec3 local_m = local_position_m(r, fabs(later_s) <= SAME_MOMENT_S ? later_s : 0);
    if (r->source != DATUM_BOTH_POSITIONS || r->datum_misses >= MISSES_BEFORE_NEW_DATUM) {
        set_datum(r, DATUM_BOTH_POSITIONS, place, local_m);
        return;
    }
    const tango_vec3 miss_m =
        vec3_sub(local_m, vec3_add(r->datum_local_m, geo_to_world(r->datum, place)));
    if (vec3_is_finite(miss_m)) {
        r->datum_misses = vec3_norm(vec3_level(miss_m)) > DATUM_MISS_M ? r->datum_misses + 1 : 0;
        r->datum_local_m = vec3_add(r->datum_local_m, vec3_limit(miss_m, DATUM_SLEW_M));
    }
}

static void take_origin(receiver *r, const mavlink_message_t *message) {
    mavlink_gps_global_origin_t origin;
    mavlink_msg_gps_global_origin_decode(message, &origin);
    geo_point place;
    if (read_place(origin.latitude, origin.longitude, origin.altitude, &place)) {
        set_datum(r, DATUM_ORIGIN, place, vec3(0, 0, 0));
    }
}

/* GPS_RAW_INT has no rate of climb. */
static tango_vec3 velocity_enu_mps(const mavlink_gps_raw_int_t *raw) {
    if (raw->vel == UINT16_MAX || (raw->cog == UINT16_MAX && raw->vel > 0)) {
        return vec3(NAN, NAN, NAN);
    }
    const double course_rad = raw->cog * (PI / 18000);
    return vec3(0.01 * raw->vel * sin(course_rad), 0.01 * raw->vel * cos(course_rad), NAN);
}

static void take_fix(receiver *r, const mavlink_message_t *message, double now_s,
                     witness_reading *reading) {
    mavlink_gps_raw_int_t raw;
    mavlink_msg_gps_raw_int_decode(message, &raw);
    geo_point place;
    const bool few = raw.satellites_visible > 0 && raw.satellites_visible < LEAST_SATELLITES;
    const bool has_fix = read_place(raw.lat, raw.lon, raw.alt, &place) &&
                         raw.fix_type >= GPS_FIX_TYPE_3D_FIX && !few && !r->unhealthy &&
                         !r->glitching;
    r->fitted = r->fitted || raw.fix_type != GPS_FIX_TYPE_NO_GPS;
    r->had_fix = r->had_fix || has_fix;
    reading->has_gps = true;
    if (!has_fix) {
        return;
    }
    r->fixes += r->fixes < FIXES_BEFORE_DATUM;
    if (!r->source && r->fixes == FIXES_BEFORE_DATUM && r->has_local &&
        fabs(now_s - r->local_at_s) <= SAME_MOMENT_S) {
        set_datum(r, DATUM_FIRST_FIX, place, local_position_m(r, 0));
    }
    reading->gps = (gps_fix){.has_fix = true,
                             .place = place,
                             .v_enu_mps = velocity_enu_mps(&raw),
                             .sigma_level_m = 1e-3 * raw.h_acc,
                             .sigma_up_m = 1e-3 * raw.v_acc,
                             .sigma_speed_mps = 1e-3 * raw.vel_acc};
    reading->p_gps_local_m =
        r->source ? vec3_add(r->datum_local_m, geo_to_world(r->datum, place)) : vec3(NAN, NAN, NAN);
}

void receiver_take(receiver *r, const mavlink_message_t *message, double now_s,
                   witness_reading *reading) {
    switch (message->msgid) {
    case MAVLINK_MSG_ID_GPS_RAW_INT:
        take_fix(r, message, now_s, reading);
        break;
    case MAVLINK_MSG_ID_LOCAL_POSITION_NED:
        mavlink_msg_local_position_ned_decode(message, &r->local);
        r->has_local = true;
        r->local_at_s = now_s;
        break;
    case MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
        take_global_position(r, message, now_s);
        break;
    case MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN:
        take_origin(r, message);
        break;
    case MAVLINK_MSG_ID_SYS_STATUS:
        r->unhealthy = mavlink_msg_sys_status_get_onboard_control_sensors_present(message) &
                       ~mavlink_msg_sys_status_get_onboard_control_sensors_health(message) &
                       MAV_SYS_STATUS_SENSOR_GPS;
        break;
    case MAVLINK_MSG_ID_EKF_STATUS_REPORT:
        r->glitching = mavlink_msg_ekf_status_report_get_flags(message) & EKF_GPS_GLITCHING;
        break;
    case MAVLINK_MSG_ID_ESTIMATOR_STATUS:
        r->glitching = mavlink_msg_estimator_status_get_flags(message) & ESTIMATOR_GPS_GLITCH;
        break;
    default:
        break;
    }
}
