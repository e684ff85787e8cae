/* A mission flown on an estimator whose origin and heading are its own. */
#ifndef TANGO_FLIGHT_SUPERVISOR_MISSION_RUN_H
#define TANGO_FLIGHT_SUPERVISOR_MISSION_RUN_H

#include "flight/supervisor/supervisor.h"
#include "plan/follower.h"

/* The mission's frame as the estimator sees it. Both have z up. */
typedef struct {
    tango_vec3 origin_world_m;
    double heading_rad; /* of the mission's x axis, from the estimator's, to the left */
} mission_tie;

/* From one moment, known in both frames. */
mission_tie mission_tie_from(const tango_pose *estimated, tango_vec3 p_mission_m,
                             double yaw_mission_rad);

/* Start from {0} and read the mission into `plan`. The other fields are read only. */
typedef struct {
    mission plan;
    path *path; /* made at the first tie, from where the vehicle is then */
    follower follower;
    mission_tie tie;
    bool finished;
} mission_run;

/* Ties the mission, or ties it anew and keeps the progress. The first call allocates. */
bool mission_run_tie(mission_run *run, mission_tie tie, const tango_pose *pose, fault *f);

/* `filter` with its floor and ceiling, taken as heights in the mission's frame, moved into the
 * estimator's. Without a floor it is the mission's ground, or its lowest waypoint if lower. */
tango_settings mission_run_limits(const mission_run *run, tango_settings filter);

/* The nominal command, in the estimator's frame. Only after a tie. */
nominal_command mission_run_step(mission_run *run, const tango_pose *pose, double now_s);

void mission_run_free(mission_run *run);

#endif
