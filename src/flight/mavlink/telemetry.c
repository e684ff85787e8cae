#include "flight/mavlink/telemetry.h"

#include "formats/ned.h"

static const double MILLI_G_MPS2 = 9.80665e-3;
static const double LOCAL_POSITION_WAIT_S = 1;

telemetry telemetry_start(void) {
    return (telemetry){.fix.yaw_rad = NAN,
                       .position_at_s = -INFINITY,
                       .attitude_at_s = -INFINITY,
                       .place_at_s = -INFINITY,
                       .rc_at_s = -INFINITY};
}

double telemetry_uptime_s(const mavlink_message_t *message) {
    switch (message->msgid) {
    case MAVLINK_MSG_ID_ATTITUDE:
        return 1e-3 * mavlink_msg_attitude_get_time_boot_ms(message);
    case MAVLINK_MSG_ID_LOCAL_POSITION_NED:
        return 1e-3 * mavlink_msg_local_position_ned_get_time_boot_ms(message);
    default:
        return 0;
    }
}

static tango_vec3 from_forward_right_down(double forward, double right, double down) {
    return vec3(forward, -right, -down);
}

static witness_reading position_reading(tango_vec3 p_local_m, tango_vec3 v_local_mps) {
    return (witness_reading){.has_position = true,
                             .has_velocity = true,
                             .p_local_m = p_local_m,
                             .v_local_mps = v_local_mps};
}

static void take_local_position(telemetry *t, const mavlink_message_t *message, double now_s) {
    mavlink_local_position_ned_t local;
    mavlink_msg_local_position_ned_decode(message, &local);
    const tango_vec3 p_m = enu_from_ned(vec3(local.x, local.y, local.z));
    const tango_vec3 v_mps = enu_from_ned(vec3(local.vx, local.vy, local.vz));
    if (vec3_is_finite(p_m)) {
        t->fix.p_local_m = p_m;
        t->fix.v_local_mps = vec3_is_finite(v_mps) ? v_mps : vec3(0, 0, 0);
        t->position_at_s = now_s;
        t->has_local_position = true;
        t->reading = position_reading(p_m, v_mps);
    }
}

static void take_place(telemetry *t, const mavlink_message_t *message, double now_s) {
    mavlink_global_position_int_t global;
    mavlink_msg_global_position_int_decode(message, &global);
    const geo_point place = {global.lat * 1e-7, global.lon * 1e-7, global.alt * 1e-3};
    /* ArduPilot sends zeros until it knows where it is. */
    if ((global.lat == 0 && global.lon == 0) || !geo_is_valid(place)) {
        return;
    }
    if (isinf(t->place_at_s)) {
        t->first_place = place;
        t->first_place_at_s = now_s;
    }
    t->place = place;
    t->above_home_m = global.relative_alt * 1e-3;
    t->place_at_s = now_s;
    if (!t->has_local_position) {
        t->fix.p_local_m = geo_to_world(t->first_place, place);
        t->fix.p_local_m.z = t->above_home_m;
        t->fix.v_local_mps = vec3_scale(enu_from_ned(vec3(global.vx, global.vy, global.vz)), 0.01);
        t->position_at_s = now_s;
        /* A local position that came after this one would look like a step. */
        if (now_s - t->first_place_at_s > LOCAL_POSITION_WAIT_S) {
            t->reading = position_reading(t->fix.p_local_m, t->fix.v_local_mps);
        }
    }
}

static void take_attitude(telemetry *t, const mavlink_message_t *message, double now_s) {
    mavlink_attitude_t angles;
    mavlink_msg_attitude_decode(message, &angles);
    if (!isfinite(angles.yaw)) {
        return;
    }
    t->fix.yaw_rad = wrap_angle(PI / 2 - (double)angles.yaw);
    t->attitude_at_s = now_s;
    const tango_quat q_level_body =
        quat_mul(quat_exp(vec3(0, -angles.pitch, 0)), quat_exp(vec3(angles.roll, 0, 0)));
    t->reading =
        (witness_reading){.has_attitude = true,
                          .has_rate = true,
                          .q_local_body = quat_mul(quat_from_yaw(t->fix.yaw_rad), q_level_body),
                          .rate_body_radps = from_forward_right_down(
                              angles.rollspeed, angles.pitchspeed, angles.yawspeed)};
}

static void take_sticks(telemetry *t, const mavlink_message_t *message, double now_s) {
    mavlink_rc_channels_t rc;
    mavlink_msg_rc_channels_decode(message, &rc);
    const uint16_t pulses_us[AUTOPILOT_RC_CHANNELS] = {
        rc.chan1_raw,  rc.chan2_raw,  rc.chan3_raw,  rc.chan4_raw,  rc.chan5_raw,  rc.chan6_raw,
        rc.chan7_raw,  rc.chan8_raw,  rc.chan9_raw,  rc.chan10_raw, rc.chan11_raw, rc.chan12_raw,
        rc.chan13_raw, rc.chan14_raw, rc.chan15_raw, rc.chan16_raw, rc.chan17_raw, rc.chan18_raw};
    for (size_t i = 0; i < AUTOPILOT_RC_CHANNELS; i++) {
        t->rc_us[i] = i < rc.chancount && pulses_us[i] != UINT16_MAX ? pulses_us[i] : 0;
    }
    t->rc_at_s = now_s;
}

/* After loss of the radio ArduPilot may go on sending the last sticks; only this bit tells. */
static void take_health(telemetry *t, const mavlink_message_t *message) {
    mavlink_sys_status_t status;
    mavlink_msg_sys_status_decode(message, &status);
    const uint32_t radio = MAV_SYS_STATUS_SENSOR_RC_RECEIVER;
    const bool healthy = (status.onboard_control_sensors_health & radio) != 0;
    t->has_radio = t->has_radio || healthy || (status.onboard_control_sensors_present & radio);
    t->rc_failed = t->has_radio && !healthy;
}

static void take_force(telemetry *t, tango_vec3 force_body_mps2) {
    t->reading.has_specific_force = true;
    t->reading.specific_force_body_mps2 = force_body_mps2;
}

static void take_pressure(telemetry *t, double pressure_hpa) {
    t->reading.has_pressure_height = pressure_hpa > 0;
    t->reading.pressure_height_m = aid_pressure_height_m(100 * pressure_hpa);
}

void telemetry_take(telemetry *t, const mavlink_message_t *message, double now_s) {
    t->reading = (witness_reading){0};
    receiver_take(&t->gps, message, now_s, &t->reading);
    switch (message->msgid) {
    case MAVLINK_MSG_ID_LOCAL_POSITION_NED:
        take_local_position(t, message, now_s);
        break;
    case MAVLINK_MSG_ID_GLOBAL_POSITION_INT:
        take_place(t, message, now_s);
        break;
    case MAVLINK_MSG_ID_ATTITUDE:
        take_attitude(t, message, now_s);
        break;
    case MAVLINK_MSG_ID_HIGHRES_IMU:
        take_force(t, from_forward_right_down(mavlink_msg_highres_imu_get_xacc(message),
                                              mavlink_msg_highres_imu_get_yacc(message),
                                              mavlink_msg_highres_imu_get_zacc(message)));
        break;
    case MAVLINK_MSG_ID_SCALED_IMU:
        take_force(t, vec3_scale(from_forward_right_down(mavlink_msg_scaled_imu_get_xacc(message),
                                                         mavlink_msg_scaled_imu_get_yacc(message),
                                                         mavlink_msg_scaled_imu_get_zacc(message)),
                                 MILLI_G_MPS2));
        break;
    case MAVLINK_MSG_ID_SCALED_PRESSURE:
        take_pressure(t, mavlink_msg_scaled_pressure_get_press_abs(message));
        break;
    case MAVLINK_MSG_ID_RC_CHANNELS:
        take_sticks(t, message, now_s);
        break;
    case MAVLINK_MSG_ID_SYS_STATUS:
        take_health(t, message);
        break;
    default:
        break;
    }
}
