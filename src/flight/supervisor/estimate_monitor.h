/* Everything that the supervisor knows of the estimate: its newest pose, its jumps, its health,
 * and what the camera and the witness say of it. */
#ifndef TANGO_FLIGHT_SUPERVISOR_ESTIMATE_MONITOR_H
#define TANGO_FLIGHT_SUPERVISOR_ESTIMATE_MONITOR_H

#include "base/estimate_frame.h"
#include "flight/supervisor/estimate_watch.h"
#include "flight/supervisor/pose_track.h"
#include "flight/supervisor/witness_check.h"

typedef struct {
    double max_age_s, jump_m;
    witness_limits witness;
    bool ignore_witness;
} monitor_limits;

typedef struct {
    pose_track track;
    estimate_health health;
    uint32_t jumps;
    motion_watch motion;
    witness_check check;
    /* The autopilot's heading less the estimator's, at the newest pose; NaN if unknown. */
    double heading_offset_rad;
    /* How far the vehicle can have gone since that pose. The supervisor adds to it at each step. */
    double reach_m;

    flight_reason contradiction; /* the witness's last */
    double contradicted_s;
} estimate_monitor;

void estimate_monitor_start(estimate_monitor *m);

/* Whether a pose that is later than the newest cannot be in the same frame as that. */
bool estimate_monitor_sees_jump(const estimate_monitor *m, const witness *w,
                                const monitor_limits *limits, const tango_pose *pose, double now_s);

void estimate_monitor_note_jump(estimate_monitor *m);

/* A pose with a unit quaternion, later than the newest. */
void estimate_monitor_add(estimate_monitor *m, const witness *w, const monitor_limits *limits,
                          const tango_pose *pose, double now_s);

/* What the witness has against the estimate. A contradiction stands for a few seconds, so that a
 * pilot is told of it and cannot hand over. */
flight_reason estimate_monitor_contradiction(const estimate_monitor *m, double now_s);

#endif
