/* A mission in flight: its tie, its check against the fence, and its nominal command. */
#ifndef TANGO_ONBOARD_MISSION_RUN_H
#define TANGO_ONBOARD_MISSION_RUN_H

#include "flight/supervisor/supervisor.h"
#include "onboard/mission_tie.h"
#include "plan/follower.h"

typedef struct {
    const mission *plan; /* null: there is none */
    tango_vec3 home_m;   /* the autopilot's local origin, in the mission's frame */
    bool starts_on_path; /* false: a leg is added, from wherever the vehicle is first handed over */
} mission_setup;

typedef struct {
    const char *lacking;   /* why the mission gives no command, as static text; or null */
    flight_reason refusal; /* the side of the fence that it would cross */
    bool tied;
    mission_tie tie; /* the last one */
    double progress_m;
    bool finished;
} mission_status;

/* Start with mission_run_init. Only `status` is public. */
typedef struct {
    mission_status status;

    mission plan;
    tango_vec3 home_m;
    bool starts_on_path;
    path *path; /* made when the mission first advances */
    follower follower;
    double followed_s;
    tango_vec3 local_origin_m; /* in the mission's frame */
    bool surveyed;
    bool fits_fence; /* checked since it last got underway */

    /* What the autopilot last said, and when. */
    tango_pose local;
    tango_vec3 v_local_mps;
    geo_point place;
    double above_home_m;
    double position_at_s, attitude_at_s, place_at_s;
} mission_run;

/* Copies the plan. Call mission_run_free whatever this returns. */
bool mission_run_init(mission_run *run, const mission_setup *setup, fault *f);
void mission_run_free(mission_run *run);

void mission_run_add_reading(mission_run *run, const witness_reading *reading, double at_s);
void mission_run_add_place(mission_run *run, geo_point place, double above_home_m, double at_s);

/* From now on the autopilot ties nothing, and a jump voids the tie until the next survey. */
void mission_run_survey(mission_run *run, mission_tie tie);
void mission_run_note_jump(mission_run *run);

/* The vehicle is being moved by someone else, so the autopilot will tie the mission anew. */
void mission_run_pause(mission_run *run);

/* Whether the mission can be flown from `pose`; if not, the status says why. With `underway` it is
 * also tied. Null `limits` allow any mission. */
bool mission_run_prepare(mission_run *run, const tango_pose *pose, const fence *limits,
                         bool underway, double now_s);

/* Moves a tie that the autopilot made toward what raw GPS shows, whose north is better than a
 * compass's. Call it at each step. */
void mission_run_follow_gps(mission_run *run, const gps_alignment *gps, const tango_pose *pose,
                            double now_s);

/* `filter` with its heights, taken as those of the mission's frame, moved into the estimator's.
 * Without a floor it is the height of home, or of the lowest waypoint if that is lower. */
tango_settings mission_run_limits(const mission_run *run, tango_settings filter);

/* The nominal command in the estimator's frame, for a mission that is prepared and underway. False
 * if no path leads to it. */
bool mission_run_step(mission_run *run, mission_tie tie, const tango_pose *pose, double now_s,
                      nominal_command *command);

#endif
