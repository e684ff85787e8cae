/* All that runs on a vehicle. Stamped samples go in; commands, odometry and status come out.
 *
 *     IMU, aids, tracks or images --> perception --> estimate_frame --> onboard --> command
 *                                         ^                 ^              |        odometry
 *                                         |       an outside estimator     |        status
 *                                         +------------- the pace ---------+
 *
 * The first stage is onboard/perception.h, which onboard/live_perception.h runs on a thread of its
 * own. This is the second: the clock offset, the mission and its tie, the control step and the
 * supervisor. It does no I/O and reads no clock. It allocates when it is created and when its
 * mission begins, and is used by one thread at a time.
 *
 * Every time that is passed beside a sample is on one clock of the caller's, which need not be the
 * estimator's. */
#ifndef TANGO_ONBOARD_ONBOARD_H
#define TANGO_ONBOARD_ONBOARD_H

#include "base/aid_sample.h"
#include "base/estimate_frame.h"
#include "onboard/mission_run.h"
#include "onboard/odometry_relay.h"

typedef struct {
    /* Once a mission is tied, the filter's floor, ceiling and ground are heights in its frame. */
    tango_settings filter;
    supervisor_settings supervisor;
    size_t max_features; /* in one frame */
    mission_setup mission;
} onboard_config;

typedef struct onboard onboard;

/* Keeps no pointer into the configuration. Null with the fault set. */
onboard *onboard_create(const onboard_config *config, fault *f);
void onboard_destroy(onboard *o); /* takes null */

/* New settings in flight. A failure, also for another window length, changes nothing. */
bool onboard_configure(onboard *o, const tango_settings *filter,
                       const supervisor_settings *settings, fault *f);

/* False if the frame was dropped: it is not finite, it is not later than the last of its kind, or
 * its stamp has leapt ahead of those around it. */
bool onboard_add_estimate(onboard *o, const estimate_frame *estimate, double arrived_s);

/* The caller's clock less the estimator's, where that is known. The mission and the odometry then
 * allow for the whole delay of a pose, and not only for that beyond the quickest. */
void onboard_set_clock(onboard *o, double offset_s);

/* For an estimator that also says these between its frames. */
void onboard_set_health(onboard *o, estimate_health health, uint32_t resets);

/* What the last frame has for the autopilot, once. Null if there is nothing to send. */
const odometry_sample *onboard_take_odometry(onboard *o);

/* The autopilot's own measurements, for the fence, the mission's tie and the check of the estimate.
 * Pass each once, with the time when it was made or else when it arrived. */
void onboard_add_reading(onboard *o, const witness_reading *reading, double at_s);

/* The autopilot's place on the Earth, which ties a ground station's mission. */
void onboard_add_place(onboard *o, geo_point place, double above_home_m, double at_s);

/* A planner's or a pilot's command, made at `at_s`. Null withdraws it at once. */
void onboard_set_nominal(onboard *o, const nominal_command *nominal, double at_s);

/* Ties the mission by a survey, in place of the autopilot's position and heading. It holds until
 * the estimate next jumps. */
void onboard_set_tie(onboard *o, mission_tie tie);

/* The newest pose, carried on to `now_s` at its velocity. False before the first. */
bool onboard_pose_at(const onboard *o, double now_s, tango_pose *pose);

typedef struct {
    supervisor_input supervisor;
    unsigned aided; /* what the autopilot takes from our odometry, as a sum of aided_part */
    frame_choice odometry_frame;
    /* The mission gives the nominal command. It advances while the vehicle is ours, and is tied
     * anew each time that begins. */
    bool follows_mission;
    bool rehearses; /* it also advances while a pilot has the vehicle, as in a monitored flight */
    /* Optional, for experiments: the mission steers by this tie, and the limits keep their own. */
    const mission_tie *steer_by;
    /* Optional, for experiments too: a law that may change the nominal command before the
     * supervisor gets it. */
    void (*law)(void *context, nominal_command *nominal);
    void *law_context;
} onboard_input;

typedef struct {
    supervisor_output flight; /* the command, the state and the pace */
    nominal_command nominal;  /* as it was before any law; zero for none */
    mission_status mission;
    odometry_status odometry;
    tango_vec3 p_autopilot_m; /* its own position in its local frame; NaN without one */
    flight_reason would_stop; /* while it rehearses */
} onboard_output;

/* Call it at the filter's rate. */
onboard_output onboard_step(onboard *o, const onboard_input *input);

/* For supervisor_end, supervisor_inherit_stop and the supervisor's queries. */
supervisor *onboard_supervisor(const onboard *o);

#endif
