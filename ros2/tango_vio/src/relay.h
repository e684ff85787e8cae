/* What the node does with its messages, once they are out of their ROS types: it feeds the
 * supervisor, and turns commands between the planner's axes, the estimator's and the receiver's. */
#ifndef TANGO_ROS_RELAY_H
#define TANGO_ROS_RELAY_H

#include <stdio.h>

#include "config.h"
#include "flight/supervisor/mission_run.h"
#include "formats/topics/matcher.h"

typedef struct {
    double now_s; /* steady, so that setting the system's clock stops nothing; or simulated */
    double ros_s; /* what stamps are compared with */
} relay_time;

/* When the newest message of one input was made, as a now_s. */
typedef struct {
    double at_s; /* NaN before the first */
    bool shares_clock;
} input_age;

typedef struct {
    node_config config;
    relay_time time; /* the caller keeps it current */
    matcher *matcher;
    supervisor *supervisor;
    FILE *stream; /* with frame_stream */

    bool released; /* disengaged at some time since the last step */

    mission_run mission;
    bool tied;
    uint32_t jumps_at_tie;

    input_age frame_age, nominal_age, fix_age;
    uint64_t frames_stale;
    command_axes nominal_axes;
    nominal_command nominal; /* in nominal_axes, whatever its own field says */
    vehicle_fix fix;
    tango_vec3 p_earlier_m; /* of the autopilot, for its velocity */
    double earlier_s;
} relay;

/* Start from zero with `config` filled. relay_close is safe after a failure. */
bool relay_open(relay *r, fault *f);
void relay_close(relay *r);

/* A failure changes nothing. */
bool relay_configure(relay *r, const node_config *config, fault *f);
void relay_engage(relay *r, bool engaged);

/* Call it after each message that went to the matcher. */
void relay_take_frames(relay *r);

/* Fails, and withdraws the last command, if the axes are not known. */
bool relay_add_nominal(relay *r, topic_header header, tango_vec3 v_mps, double yaw_rate_radps,
                       fault *f);

/* False if it is not finite. */
bool relay_add_autopilot_pose(relay *r, const topic_odometry *pose);

/* Whether autopilot_pose_topic is named but has nothing fresh. */
bool relay_lacks_autopilot(const relay *r);

typedef struct {
    supervisor_output flight;
    tango_vec3 v_mps; /* in output_frame */
} relay_output;

/* Fails if the mission cannot be flown or the frame stream cannot be written. */
bool relay_step(relay *r, relay_output *out, fault *f);

#endif
