#include "autopilot_watch.h"

#include <string.h>

#include "base/array.h"
#include "base/setting_text.h"
#include "math/rotation.h"

#define STATE_TIMEOUT_S 3.0 /* three of MAVLink's heartbeats */

#define FROZEN_S 1.5
#define MOVING_MPS 0.3

/* A take-off has ended when the vehicle has not risen so far for so long. */
#define RISE_M 0.3
#define RISE_S 3.0

enum { MAV_STATE_CRITICAL = 5 };
enum { DDS_COPTER = 2, DDS_HELICOPTER = 13, COPTER_GUIDED = 4, DDS_FAILSAFE_EKF = 24 };

autopilot_watch autopilot_watch_start(void) {
    return (autopilot_watch){.mode_at_s = NAN,
                             .landed_at_s = NAN,
                             .pose_at_s = NAN,
                             .heard_at_s = NAN,
                             .ignored_since_s = NAN};
}

static void set_failsafe(autopilot_watch *a, bool failsafe) {
    a->reported.failsafes += failsafe && !a->reported.failsafe;
    a->reported.failsafe = failsafe;
}

/* State does not name the firmware, but only PX4 has these modes. */
static bool is_px4_mode(const char *mode) {
    return strncmp(mode, "AUTO.", strlen("AUTO.")) == 0 ||
           choice_index("MANUAL|ALTCTL|POSCTL|OFFBOARD|STABILIZED|RATTITUDE", mode) >= 0;
}

/* Nor does it name the vehicle, and a plane, a rover and a submarine have a GUIDED too. */
static bool is_mode_of_other_vehicle(const char *mode) {
    return choice_index("TRAINING|FBWA|FBWB|CRUISE|QSTABILIZE|QHOVER|QLOITER|QLAND|QRTL|STEERING|"
                        "HOLD|SURFACE",
                        mode) >= 0;
}

void autopilot_watch_mavros_state(autopilot_watch *a, bool connected, bool armed, const char *mode,
                                  uint8_t system_status, double now_s) {
    autopilot_status *r = &a->reported;
    r->linked = connected;
    if (connected) {
        a->is_no_multicopter = a->is_no_multicopter || is_mode_of_other_vehicle(mode);
        /* MAVROS gives only the number for a helicopter, a decarotor or a dodecarotor. */
        r->in_mode = !a->is_no_multicopter && choice_index("GUIDED|CMODE(4)|OFFBOARD", mode) >= 0;
        r->px4 = is_px4_mode(mode) || (r->px4 && !r->in_mode);
        r->armed = armed;
        set_failsafe(a, system_status >= MAV_STATE_CRITICAL);
        a->mode_at_s = a->heard_at_s = now_s;
    }
}

void autopilot_watch_mavros_landed(autopilot_watch *a, uint8_t mav_landed_state, double now_s) {
    static const landed_state states[] = {LANDED_UNKNOWN, LANDED_ON_GROUND, LANDED_IN_AIR,
                                          LANDED_IN_TRANSITION, LANDED_IN_TRANSITION};
    a->reported.landed =
        mav_landed_state < COUNT_OF(states) ? states[mav_landed_state] : LANDED_UNKNOWN;
    a->landed_at_s = a->heard_at_s = now_s;
}

/* The message says `flying` from the start of a take-off in GUIDED, and any velocity would end
 * that. So the take-off is taken to last while the vehicle rises. */
static void renew_dds_status(autopilot_watch *a, double now_s) {
    autopilot_status *r = &a->reported;
    if (r->landed == LANDED_ON_GROUND && a->flying) {
        a->taking_off = true;
        a->rose_at_s = now_s;
        a->rose_to_m = a->p_local_m.z;
    }
    a->taking_off = a->taking_off && a->flying && r->in_mode && fabs(now_s - a->rose_at_s) < RISE_S;
    r->landed = a->taking_off ? LANDED_IN_TRANSITION : a->flying ? LANDED_IN_AIR : LANDED_ON_GROUND;
    a->mode_at_s = a->landed_at_s = a->heard_at_s = now_s;
}

void autopilot_watch_dds_status(autopilot_watch *a, const dds_status *status, double now_s) {
    autopilot_status *r = &a->reported;
    const bool copter =
        status->vehicle_type == DDS_COPTER || status->vehicle_type == DDS_HELICOPTER;
    const uint64_t digest = (uint64_t)status->failsafe_count << 16 | (unsigned)status->mode << 8 |
                            (unsigned)status->armed << 2 | (unsigned)status->flying << 1 | 1;
    a->repeats_status = a->repeats_status || digest == a->status_digest;
    a->status_digest = digest;
    a->flying = status->flying;
    r->linked = true;
    r->armed = status->armed;
    r->in_mode = copter && status->mode == COPTER_GUIDED;
    set_failsafe(a, status->failsafe_count > 0);
    a->ekf_failsafe = status->failsafe_count > 0 &&
                      memchr(status->failsafes, DDS_FAILSAFE_EKF, status->failsafe_count);
    renew_dds_status(a, now_s);
}

void autopilot_watch_add_pose(autopilot_watch *a, const tango_pose *pose, node_time time) {
    stamp_clock_observe(&a->clock, pose->t_s, time.ros_s);
    a->pose_at_s = time.now_s - stamp_clock_age_s(&a->clock, pose->t_s, time.ros_s);
    a->heard_at_s = time.now_s;
    if (!vec3_equal(pose->p_world_m, a->p_local_m)) {
        a->ignored_since_s = NAN;
        a->frozen = false;
    }
    a->frozen = a->frozen || time.now_s - a->ignored_since_s > FROZEN_S;
    a->p_local_m = pose->p_world_m;
    a->yaw_rad = quat_yaw(pose->q_world_body);
    if (a->p_local_m.z > a->rose_to_m + RISE_M) {
        a->rose_to_m = a->p_local_m.z;
        a->rose_at_s = time.now_s;
    }
    if (a->status_digest != 0 && !a->repeats_status) {
        renew_dds_status(a, time.now_s);
    }
}

/* An ArduPilot that has lost its position gives the last one new stamps. */
void autopilot_watch_note_command(autopilot_watch *a, double speed_mps, double now_s) {
    a->ignored_since_s = speed_mps > MOVING_MPS ? fmin(a->ignored_since_s, now_s) : NAN;
}

const char *autopilot_watch_pose_fault(const autopilot_watch *a, double now_s) {
    if (!(fabs(now_s - a->pose_at_s) <= AUTOPILOT_POSE_TIMEOUT_S)) {
        return "no fresh pose";
    }
    if (a->ekf_failsafe) {
        return "the EKF failsafe voids the pose";
    }
    return a->frozen ? "the position is frozen" : NULL;
}

autopilot_status autopilot_watch_status(const autopilot_watch *a, double now_s) {
    autopilot_status status = a->reported;
    status.linked = status.linked && fabs(now_s - a->mode_at_s) <= STATE_TIMEOUT_S;
    if (!(fabs(now_s - a->landed_at_s) <= STATE_TIMEOUT_S)) {
        status.landed = LANDED_UNKNOWN;
    }
    /* The states alone come too seldom to show a short silence. */
    status.silence_s = isnan(a->pose_at_s) ? 0 : fabs(now_s - a->heard_at_s);
    return status;
}
