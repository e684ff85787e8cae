#include "relay.h"

#include <errno.h>
#include <string.h>

#include "formats/frame_stream.h"
#include "math/rotation.h"

#define AUTOPILOT_TIMEOUT_S 1.0
#define VELOCITY_SPAN_S 0.1
#define MAX_AHEAD_S 0.1 /* stamps run ahead of a coarse /clock */

static tango_quat sensor_mounting(const node_config *c) {
    const double rad = PI / 180;
    return quat_mul(quat_from_yaw(c->sensor_yaw_deg * rad),
                    quat_mul(quat_exp(vec3(0, c->sensor_pitch_deg * rad, 0)),
                             quat_exp(vec3(c->sensor_roll_deg * rad, 0, 0))));
}

bool relay_open(relay *r, fault *f) {
    const node_config *c = &r->config;
    const char *mission_path = c->mission.text;
    const char *stream_path = c->frame_stream.text;
    r->frame_age.at_s = r->nominal_age.at_s = r->fix_age.at_s = r->earlier_s = NAN;
    r->released = !c->engaged;
    if (mission_path[0] && stream_path[0]) {
        return FAIL(f, "with frame_stream, give the mission to `tango fly --nominal` instead");
    }
    if (c->supervisor.fence_strict && !c->autopilot_pose_topic.text[0] && !stream_path[0]) {
        return FAIL(f, "fence_strict needs autopilot_pose_topic");
    }
    r->supervisor = supervisor_create(&c->filter, &c->supervisor, FRAME_STREAM_MAX_FEATURES, f);
    if (!r->supervisor || (mission_path[0] && !mission_read(mission_path, &r->mission.plan, f))) {
        return false;
    }
    if (r->mission.plan.has_origin) {
        warn_user("%s: its home is taken to be the origin of the map frame", mission_path);
    }
    if (stream_path[0]) {
        r->stream = strcmp(stream_path, "-") == 0 ? stdout : fopen(stream_path, "a");
        if (!r->stream) {
            return FAIL_AT(f, stream_path, 0, "%s", strerror(errno));
        }
    }
    r->matcher = matcher_create(FRAME_STREAM_MAX_FEATURES, sensor_mounting(c), f);
    return r->matcher != NULL;
}

void relay_close(relay *r) {
    if (r->stream && r->stream != stdout) {
        fclose(r->stream);
    }
    mission_run_free(&r->mission);
    matcher_destroy(r->matcher);
    supervisor_destroy(r->supervisor);
}

static bool apply_settings(relay *r, const node_config *config, fault *f) {
    const tango_settings filter =
        r->mission.path ? mission_run_limits(&r->mission, config->filter) : config->filter;
    return supervisor_configure(r->supervisor, &filter, &config->supervisor, f);
}

bool relay_configure(relay *r, const node_config *config, fault *f) {
    if (!apply_settings(r, config, f)) {
        return false;
    }
    r->config = *config;
    relay_engage(r, config->engaged);
    return true;
}

void relay_engage(relay *r, bool engaged) {
    r->config.engaged = engaged;
    r->released = r->released || !engaged;
}

/* When a message was made. One that is late must not pass for fresh, so its stamp counts, unless
 * this input has never shown a stamp of our clock. */
static double made_at_s(const relay *r, input_age *input, double stamp_s) {
    const double age_s = r->time.ros_s - stamp_s;
    if (stamp_s == 0 || r->time.ros_s == 0) {
        return r->time.now_s;
    }
    input->shares_clock = input->shares_clock || fabs(age_s) <= TOPICS_OTHER_CLOCK_S;
    return r->time.now_s - (input->shares_clock ? fmax(age_s, -MAX_AHEAD_S) : 0);
}

void relay_take_frames(relay *r) {
    tango_frame frame;
    while (matcher_next(r->matcher, &frame)) {
        r->frame_age.at_s = made_at_s(r, &r->frame_age, frame.pose.t_s);
        if (r->time.now_s - r->frame_age.at_s > r->config.filter.max_age_s) {
            r->frames_stale++;
        } else if (supervisor_add_frame(r->supervisor, &frame, r->frame_age.at_s) && r->stream) {
            frame_stream_write(r->stream, &(stream_line){.has_frame = true, .frame = frame});
        }
    }
}

static bool has_autopilot(const relay *r) { return r->config.autopilot_pose_topic.text[0] != 0; }

bool relay_lacks_autopilot(const relay *r) {
    return has_autopilot(r) && !(fabs(r->time.now_s - r->fix_age.at_s) <= AUTOPILOT_TIMEOUT_S);
}

bool relay_add_autopilot_pose(relay *r, const topic_odometry *pose) {
    tango_pose checked;
    if (!odometry_pose(pose, &checked)) {
        return false;
    }
    r->fix_age.at_s = made_at_s(r, &r->fix_age, checked.t_s);
    r->fix.p_local_m = checked.p_world_m;
    r->fix.yaw_rad = quat_yaw(checked.q_world_body);
    const double t_s = checked.t_s != 0 ? checked.t_s : r->time.now_s;
    const double span_s = t_s - r->earlier_s;
    if (!(span_s >= 0 && span_s < VELOCITY_SPAN_S)) {
        r->fix.v_local_mps =
            span_s > 0 ? vec3_scale(vec3_sub(checked.p_world_m, r->p_earlier_m), 1 / span_s)
                       : vec3(0, 0, 0);
        r->p_earlier_m = checked.p_world_m;
        r->earlier_s = t_s;
    }
    supervisor_set_fix(r->supervisor, &r->fix, r->fix_age.at_s);
    return true;
}

/* Without the autopilot's pose, the map is the estimator's world. */
static command_axes resolved(const relay *r, int axes) {
    return axes == AXES_MAP && !has_autopilot(r) ? AXES_ESTIMATOR : (command_axes)axes;
}

/* The map is reached through level axes and the autopilot's heading, on the way in and on the way
 * out, so a command that the filter leaves alone comes out exactly as it went in. */
static nominal_command nominal_for_supervisor(const relay *r) {
    nominal_command nominal = r->nominal;
    nominal.axes = r->nominal_axes == AXES_BODY        ? NOMINAL_BODY
                   : r->nominal_axes == AXES_ESTIMATOR ? NOMINAL_WORLD
                                                       : NOMINAL_LEVEL;
    if (r->nominal_axes == AXES_MAP) {
        nominal.v_mps = vec3_rotate_z(nominal.v_mps, -r->fix.yaw_rad);
    }
    return nominal;
}

/* Whether each heading that lies between the nominal command and `output` is fresh. */
static bool headings_known(const relay *r, command_axes output) {
    const command_axes input = r->nominal_axes;
    if ((input == AXES_MAP || output == AXES_MAP) && relay_lacks_autopilot(r)) {
        return false;
    }
    return (input == AXES_ESTIMATOR) == (output == AXES_ESTIMATOR) ||
           supervisor_pose(r->supervisor, r->time.now_s);
}

static void stream_nominal(const relay *r) {
    if (!headings_known(r, AXES_BODY) ||
        r->time.now_s - r->nominal_age.at_s > r->config.supervisor.nominal_timeout_s) {
        return;
    }
    const nominal_command nominal = nominal_for_supervisor(r);
    const tango_pose *pose = supervisor_pose(r->supervisor, r->time.now_s);
    stream_line line = {.has_nominal = true,
                        .v_nom_body_mps = nominal.v_mps,
                        .yaw_rate_radps = nominal.yaw_rate_radps};
    if (pose && nominal.axes != NOMINAL_BODY) {
        const double yaw_rad = nominal.axes == NOMINAL_LEVEL ? quat_yaw(pose->q_world_body) : 0;
        line.v_nom_body_mps =
            quat_unrotate(pose->q_world_body, vec3_rotate_z(nominal.v_mps, yaw_rad));
    }
    frame_stream_write(r->stream, &line);
}

bool relay_add_nominal(relay *r, topic_header header, tango_vec3 v_mps, double yaw_rate_radps,
                       fault *f) {
    const int named = r->config.nominal_frame;
    const command_axes labelled = axes_named(header.frame_id, matcher_frame_id(r->matcher));
    const command_axes axes = resolved(r, named == AXES_AUTO ? (int)labelled : named);
    if (axes == AXES_AUTO) {
        r->nominal_age.at_s = NAN;
        return FAIL(f, "the frame '%s' is not known; set nominal_frame", header.frame_id);
    }
    const double at_s = made_at_s(r, &r->nominal_age, header.t_s);
    if (at_s < r->nominal_age.at_s && r->nominal_age.at_s <= r->time.now_s) {
        return true; /* a later one has overtaken it */
    }
    r->nominal_age.at_s = at_s;
    r->nominal_axes = axes;
    r->nominal = (nominal_command){.v_mps = v_mps, .yaw_rate_radps = yaw_rate_radps};
    if (r->stream) {
        stream_nominal(r);
    }
    return true;
}

/* The mission is in the map frame. It is tied to the estimator's at each engagement, and again
 * after a jump. */
static bool follow_mission(relay *r, fault *f) {
    const tango_pose *pose = supervisor_pose(r->supervisor, r->time.now_s);
    const uint32_t jumps = supervisor_jumps(r->supervisor);
    r->tied = r->tied && r->jumps_at_tie == jumps && !r->released;
    r->nominal_age.at_s = NAN;
    if (!pose || r->released || (!r->tied && relay_lacks_autopilot(r))) {
        return true;
    }
    if (!r->tied) {
        const mission_tie tie = has_autopilot(r)
                                    ? mission_tie_from(pose, r->fix.p_local_m, r->fix.yaw_rad)
                                    : (mission_tie){0};
        if (!mission_run_tie(&r->mission, tie, pose, f) || !apply_settings(r, &r->config, f)) {
            return false;
        }
        r->tied = true;
        r->jumps_at_tie = jumps;
    }
    r->nominal = mission_run_step(&r->mission, pose, r->time.now_s);
    r->nominal_axes = AXES_ESTIMATOR;
    r->nominal_age.at_s = r->time.now_s;
    return true;
}

bool relay_step(relay *r, relay_output *out, fault *f) {
    const node_config *c = &r->config;
    if (r->stream && ferror(r->stream)) {
        return FAIL_AT(f, c->frame_stream.text, 0, "the frame stream cannot be written");
    }
    if (c->mission.text[0] && !follow_mission(r, f)) {
        return false;
    }
    const command_axes output = resolved(r, c->output_frame);
    const nominal_command nominal = nominal_for_supervisor(r);
    const bool usable = !isnan(r->nominal_age.at_s) && headings_known(r, output);
    supervisor_set_nominal(r->supervisor, usable ? &nominal : NULL, r->nominal_age.at_s);

    const supervisor_input input = {.now_s = r->time.now_s,
                                    .handover =
                                        r->released || r->stream ? HANDOVER_PILOT : HANDOVER_OURS,
                                    .bypass = !c->enabled};
    out->flight = supervisor_step(r->supervisor, &input);
    r->released = !c->engaged;
    const tango_vec3 in_axes[] = {[AXES_BODY] = out->flight.v_body_mps,
                                  [AXES_LEVEL] = out->flight.v_level_mps,
                                  [AXES_MAP] =
                                      vec3_rotate_z(out->flight.v_level_mps, r->fix.yaw_rad),
                                  [AXES_ESTIMATOR] = out->flight.v_world_mps};
    out->v_mps = in_axes[output];
    return true;
}
