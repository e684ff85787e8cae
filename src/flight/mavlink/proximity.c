#include "flight/mavlink/proximity.h"

#include "math/rotation.h"

/* A distance of zero means that the obstacle touches the sensor, and must keep its direction. */
static const double TOUCHING_M = 0.05;
enum { SIGNAL_INVALID = 1 };

/* A sensor that sees nothing reports its longest distance, or more. */
static void add_hit(range_scan *scan, tango_vec3 direction, uint16_t distance_cm, uint16_t max_cm) {
    if (distance_cm < (max_cm > 0 ? max_cm : UINT16_MAX)) {
        scan->hits_m[scan->count++] = vec3_scale(direction, fmax(distance_cm / 100.0, TOUCHING_M));
    }
}

/* MAVLink's angles run clockwise. */
static tango_vec3 level_beam(double clockwise_deg) {
    return vec3_rotate_z(vec3(1, 0, 0), -clockwise_deg * PI / 180);
}

static void decode_sectors(const mavlink_message_t *message, range_scan *scan) {
    mavlink_obstacle_distance_t m;
    mavlink_msg_obstacle_distance_decode(message, &m);
    /* Every other frame that the message allows starts at north. */
    const bool from_nose = m.frame == MAV_FRAME_BODY_FRD || m.frame == MAV_FRAME_BODY_NED ||
                           m.frame == MAV_FRAME_BODY_OFFSET_NED;
    const double first_deg = (double)m.angle_offset - (from_nose ? 0 : 90);
    const double step_deg = m.increment_f != 0 ? (double)m.increment_f : m.increment;
    scan->axes = from_nose ? RANGE_LEVEL : RANGE_LOCAL;
    /* With wide sectors the rest of the array is padding. */
    for (int i = 0; i < RANGE_SECTORS && fabs((i + 0.5) * step_deg) < 360 && step_deg != 0; i++) {
        add_hit(scan, level_beam(first_deg + i * step_deg), m.distances[i], m.max_distance);
    }
}

/* Zero for a mounting that is not known here. */
static tango_vec3 beam_of(const mavlink_distance_sensor_t *m) {
    const double diagonal = sqrt(0.5);
    switch (m->orientation) {
    case MAV_SENSOR_ROTATION_PITCH_90:
        return vec3(0, 0, 1);
    case MAV_SENSOR_ROTATION_PITCH_180:
        return vec3(-1, 0, 0);
    case MAV_SENSOR_ROTATION_PITCH_270:
        return vec3(0, 0, -1);
    case MAV_SENSOR_ROTATION_PITCH_315:
        return vec3(diagonal, 0, -diagonal);
    case MAV_SENSOR_ROTATION_CUSTOM: {
        /* It is w x y z, in forward-right-down axes. */
        const tango_quat q =
            quat(m->quaternion[1], -m->quaternion[2], -m->quaternion[3], m->quaternion[0]);
        return quat_is_usable(q) ? quat_rotate(quat_unit(q), vec3(1, 0, 0)) : vec3(0, 0, 0);
    }
    default:
        return m->orientation <= MAV_SENSOR_ROTATION_YAW_315 ? level_beam(45.0 * m->orientation)
                                                             : vec3(0, 0, 0);
    }
}

static void decode_beam(const mavlink_message_t *message, range_scan *scan) {
    mavlink_distance_sensor_t m;
    mavlink_msg_distance_sensor_decode(message, &m);
    const tango_vec3 beam = beam_of(&m);
    scan->axes = RANGE_BODY;
    if (m.signal_quality != SIGNAL_INVALID && vec3_norm(beam) > 0) {
        add_hit(scan, beam, m.current_distance, m.max_distance);
    }
}

bool proximity_decode(const mavlink_message_t *message, range_scan *scan) {
    scan->count = 0;
    if (message->msgid == MAVLINK_MSG_ID_OBSTACLE_DISTANCE) {
        decode_sectors(message, scan);
    } else if (message->msgid == MAVLINK_MSG_ID_DISTANCE_SENSOR) {
        decode_beam(message, scan);
    }
    return scan->count > 0;
}
