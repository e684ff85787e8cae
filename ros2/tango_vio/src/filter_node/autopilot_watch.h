/* What the node knows of the autopilot: its pose, and its mode and landed state as MAVROS or
 * ArduPilot's DDS client report them. */
#ifndef TANGO_ROS_FILTER_AUTOPILOT_WATCH_H
#define TANGO_ROS_FILTER_AUTOPILOT_WATCH_H

#include "flight/supervisor/autopilot_status.h"
#include "node_time.h"
#include "stamp_clock.h"
#include "tango/types.h"

#define AUTOPILOT_POSE_TIMEOUT_S 1.0

/* A time is NaN before the first message of its kind. */
typedef struct {
    autopilot_status reported;
    double mode_at_s, landed_at_s;
    bool is_no_multicopter; /* MAVROS has named a mode that only other vehicles have */
    /* Older ArduPilot sends its DDS status only when that changes. So until a status is repeated,
     * each pose counts as repeating it. */
    uint64_t status_digest; /* zero before the first */
    bool repeats_status;
    bool flying, ekf_failsafe;
    bool taking_off;
    double rose_at_s, rose_to_m;

    stamp_clock clock;
    tango_vec3 p_local_m;
    double yaw_rad;
    double pose_at_s; /* when it was made */
    double heard_at_s;
    double ignored_since_s; /* commands to move have left the position exactly the same */
    bool frozen;
} autopilot_watch;

autopilot_watch autopilot_watch_start(void);

/* The fields of mavros_msgs/State and ExtendedState. */
void autopilot_watch_mavros_state(autopilot_watch *a, bool connected, bool armed, const char *mode,
                                  uint8_t system_status, double now_s);
void autopilot_watch_mavros_landed(autopilot_watch *a, uint8_t mav_landed_state, double now_s);

/* The fields of ardupilot_msgs/Status. */
typedef struct {
    uint8_t vehicle_type, mode;
    bool armed, flying;
    const uint8_t *failsafes;
    size_t failsafe_count;
} dds_status;
void autopilot_watch_dds_status(autopilot_watch *a, const dds_status *status, double now_s);

/* A finite pose in the map frame. It sets pose_at_s. */
void autopilot_watch_add_pose(autopilot_watch *a, const tango_pose *pose, node_time time);

/* Call it at each step, with the speed that was sent. */
void autopilot_watch_note_command(autopilot_watch *a, double speed_mps, double now_s);

/* Null if the pose can be used, else what is wrong with it, as in "no fresh pose on TOPIC". */
const char *autopilot_watch_pose_fault(const autopilot_watch *a, double now_s);

autopilot_status autopilot_watch_status(const autopilot_watch *a, double now_s);

#endif
