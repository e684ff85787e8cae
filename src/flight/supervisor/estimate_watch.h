/* Two signs that an estimator has gone wrong: a jump, and motion that its camera does not see. */
#ifndef TANGO_FLIGHT_SUPERVISOR_ESTIMATE_WATCH_H
#define TANGO_FLIGHT_SUPERVISOR_ESTIMATE_WATCH_H

#include "tango/control.h"

/* Whether no multicopter gets from one pose to the next. Both have a unit quaternion. */
bool estimate_jumped(const tango_pose *before, const tango_pose *after, double jump_m);

enum { MOTION_WATCH_FEATURES = 64 };

/* Compares how far measured bearings have turned since a remembered frame with how far the
 * estimated motion should have turned them. Start from {0}. */
typedef struct {
    bool flagged;

    double t_s;
    tango_vec3 p_camera_world_m;
    size_t count;
    uint64_t ids[MOTION_WATCH_FEATURES];
    tango_vec3 bearings_world[MOTION_WATCH_FEATURES];
    int misses;
} motion_watch;

void motion_watch_add(motion_watch *watch, const tango_frame *frame,
                      const tango_settings *settings);

#endif
