/* What the filter node does with its messages, once they are out of their ROS types: it feeds the
 * stage on board, and turns commands between the planner's axes, the estimator's and the
 * receiver's. */
#ifndef TANGO_ROS_FILTER_COMMANDER_H
#define TANGO_ROS_FILTER_COMMANDER_H

#include "autopilot_watch.h"
#include "estimate_feed.h"
#include "filter_parameters.h"
#include "pace_stream.h"

typedef struct {
    filter_config config;
    /* The caller keeps these three current. */
    node_time time;
    bool needs_state;   /* nothing is commanded unless `autopilot` reports the mode */
    bool pace_is_heard; /* the estimator may be spacing its keyframes */

    onboard *onboard;
    supervisor *supervisor; /* onboard's */
    estimate_feed estimate;
    autopilot_watch autopilot;
    FILE *stream; /* with frame_stream */
    pace_stream pace;

    bool released; /* disengaged at some time since the last step */

    mission_status mission;

    stamp_clock nominal_clock;
    double nominal_at_s; /* when it was made; NaN for none */
    command_axes nominal_axes;
    nominal_command nominal;    /* in nominal_axes, whatever its own field says */
    constraint_set constraints; /* in nominal_axes too */
    double constraints_at_s;    /* NaN for none */
    bool constraints_are_bad;
} commander;

/* Start from zeros, with `config` filled. commander_close is safe after a failure. */
bool commander_open(commander *c, fault *f);
void commander_close(commander *c);

/* A failure changes nothing. */
bool commander_configure(commander *c, const filter_config *config, fault *f);
void commander_engage(commander *c, bool engaged);

/* Fails, and withdraws the last command, if the axes are not known. */
bool commander_add_nominal(commander *c, topic_header header, tango_vec3 v_mps,
                           double yaw_rate_radps, fault *f);

/* Four numbers for each. After a failure no command is followed until good ones come, or until they
 * would have expired. */
bool commander_add_constraints(commander *c, const double *numbers, size_t count, fault *f);

/* False if it is not finite. */
bool commander_add_autopilot_pose(commander *c, const topic_odometry *pose);

/* Null unless autopilot_pose_topic is named and its pose cannot be used. */
const char *commander_pose_fault(const commander *c);

typedef struct {
    supervisor_output flight;
    tango_vec3 v_mps; /* in output_frame */
    double pace_s;
} commander_output;

/* Fails if the frame stream cannot be written. */
bool commander_step(commander *c, commander_output *out, fault *f);

#endif
