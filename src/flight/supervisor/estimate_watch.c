#include "flight/supervisor/estimate_watch.h"

#include "math/rotation.h"

static const double MAX_ACCEL_MPS2 = 5;
static const double MAX_SPEED_MPS = 20; /* for poses that carry no velocity */
static const double MAX_TURN_RADPS = 6;
static const double JUMP_RAD = 0.35;

static const double MIN_SPAN_S = 0.3;
static const double MAX_SPAN_S = 3;
static const double MIN_TURN_RAD = 0.002;
static const double MIN_SEEN_SHARE = 0.3;
enum { MIN_MATCHES = 4, MISSES_TO_FLAG = 2 };

bool estimate_jumped(const tango_pose *before, const tango_pose *after, double jump_m) {
    const double dt_s = after->t_s - before->t_s;
    tango_vec3 expected_m = before->p_world_m;
    double allowed_m = jump_m;
    if (before->has_velocity && after->has_velocity) {
        const tango_vec3 v_mps =
            vec3_lerp(quat_rotate(before->q_world_body, before->v_body_mps),
                      quat_rotate(after->q_world_body, after->v_body_mps), 0.5);
        expected_m = vec3_add_scaled(expected_m, v_mps, dt_s);
        /* The most that speeding up and slowing again can hide from the mean of both ends. */
        allowed_m += MAX_ACCEL_MPS2 * dt_s * dt_s / 4;
    } else {
        allowed_m += MAX_SPEED_MPS * dt_s;
    }
    const tango_quat turn = quat_mul(quat_inverse(before->q_world_body), after->q_world_body);
    return !(vec3_distance(after->p_world_m, expected_m) <= allowed_m &&
             vec3_norm(quat_log(turn)) <= JUMP_RAD + MAX_TURN_RADPS * dt_s);
}

static bool is_measured(const tango_feature *feature) {
    const double length = vec3_norm(feature->bearing_body);
    return length > 0 && isfinite(length) && vec3_is_finite(feature->p_world_m);
}

static tango_vec3 bearing_world(const tango_frame *frame, const tango_feature *feature) {
    return vec3_unit(quat_rotate(frame->pose.q_world_body, feature->bearing_body));
}

static void remember(motion_watch *watch, const tango_frame *frame, tango_vec3 p_camera_world_m) {
    watch->t_s = frame->pose.t_s;
    watch->p_camera_world_m = p_camera_world_m;
    watch->count = 0;
    for (size_t i = 0; i < frame->feature_count && watch->count < MOTION_WATCH_FEATURES; i++) {
        if (is_measured(&frame->features[i])) {
            watch->ids[watch->count] = frame->features[i].id;
            watch->bearings_world[watch->count++] = bearing_world(frame, &frame->features[i]);
        }
    }
}

typedef struct {
    size_t matches;
    double claimed_rad2; /* sum of the squared turns that the estimate implies */
    double seen_rad2;    /* sum of the measured turns projected on those; noise averages out */
} comparison;

static comparison compare(const motion_watch *watch, const tango_frame *frame,
                          tango_vec3 p_camera_world_m) {
    comparison c = {0};
    for (size_t i = 0; i < frame->feature_count; i++) {
        const tango_feature *feature = &frame->features[i];
        size_t k = 0;
        while (k < watch->count && watch->ids[k] != feature->id) {
            k++;
        }
        if (k == watch->count || !is_measured(feature)) {
            continue;
        }
        const tango_vec3 claimed =
            vec3_sub(vec3_unit(vec3_sub(feature->p_world_m, p_camera_world_m)),
                     vec3_unit(vec3_sub(feature->p_world_m, watch->p_camera_world_m)));
        const tango_vec3 seen = vec3_sub(bearing_world(frame, feature), watch->bearings_world[k]);
        c.matches++;
        c.claimed_rad2 += vec3_dot(claimed, claimed);
        c.seen_rad2 += vec3_dot(claimed, seen);
    }
    return c;
}

void motion_watch_add(motion_watch *watch, const tango_frame *frame,
                      const tango_settings *settings) {
    const double span_s = frame->pose.t_s - watch->t_s;
    if (watch->count > 0 && span_s < MIN_SPAN_S) {
        return;
    }
    const tango_vec3 p_camera_world_m = vec3_add(
        frame->pose.p_world_m, quat_rotate(frame->pose.q_world_body, settings->p_body_camera_m));
    const comparison c = compare(watch, frame, p_camera_world_m);
    const double clear_rad = fmax(2 * settings->bearing_noise_rad, MIN_TURN_RAD);
    if (c.matches >= MIN_MATCHES) {
        const bool claims_motion = c.claimed_rad2 > (double)c.matches * square(clear_rad);
        if (!claims_motion && span_s < MAX_SPAN_S) {
            return;
        }
        const bool missed = claims_motion && c.seen_rad2 < MIN_SEEN_SHARE * c.claimed_rad2;
        watch->misses = missed ? watch->misses + (watch->misses < MISSES_TO_FLAG) : 0;
        watch->flagged = watch->misses == MISSES_TO_FLAG;
    }
    remember(watch, frame, p_camera_world_m);
}
