#include "core/metric/checked_window.h"

#include "core/metric/input_checks.h"

/* Over less time, the noise of two positions would swamp their difference. */
#define SHORTEST_CHORD_S 0.02

/* The derivative at pose j as weights of three neighbouring poses: the slope of the parabola
 * through them, which is exact at constant acceleration however uneven the times. */
typedef struct {
    size_t at[3];
    double weight[2]; /* of at[1] and at[2], each less at[0] */
} stencil;

static stencil stencil_at(const tango_pose *poses, size_t count, size_t j) {
    if (count < 3) {
        const double weight = count == 2 ? 1 / (poses[1].t_s - poses[0].t_s) : 0;
        return (stencil){{0, count - 1, 0}, {weight, 0}};
    }
    const size_t middle = j == 0 ? 1 : (j == count - 1 ? count - 2 : j);
    const double t1 = poses[middle].t_s - poses[middle - 1].t_s;
    const double t2 = poses[middle + 1].t_s - poses[middle - 1].t_s;
    const double t = poses[j].t_s - poses[middle - 1].t_s;
    const double gap = poses[middle + 1].t_s - poses[middle].t_s;
    return (stencil){{middle - 1, middle, middle + 1},
                     {(t2 - 2 * t) / (t1 * gap), (2 * t - t1) / (t2 * gap)}};
}

static tango_vec3 slope(const stencil *s, tango_vec3 a, tango_vec3 b, tango_vec3 c) {
    return vec3_add_scaled(vec3_scale(vec3_sub(b, a), s->weight[0]), vec3_sub(c, a), s->weight[1]);
}

static tango_vec3 velocity_from_poses(const tango_pose *poses, size_t count, size_t j) {
    const stencil s = stencil_at(poses, count, j);
    return slope(&s, poses[s.at[0]].p_world_m, poses[s.at[1]].p_world_m, poses[s.at[2]].p_world_m);
}

/* For a quaternion of any length, without the cost of a matrix or a square root. */
static inline tango_vec3 velocity_in_world(const tango_pose *pose) {
    const tango_quat q = pose->q_world_body;
    const tango_vec3 axis = vec3(q.x, q.y, q.z);
    const tango_vec3 across = vec3_cross(axis, pose->v_body_mps);
    return vec3_add_scaled(pose->v_body_mps, vec3_add_scaled(vec3_cross(axis, across), across, q.w),
                           2 / quat_norm_squared(q));
}

static double extent_squared_m2(const camera_pose *cameras, size_t count) {
    double most = 0;
    for (size_t j = 0; j + 1 < count; j++) {
        const tango_vec3 apart = vec3_sub(cameras[j].p_world_m, cameras[count - 1].p_world_m);
        most = vec3_dot(apart, apart) > most ? vec3_dot(apart, apart) : most;
    }
    return most;
}

/* A camera off the body's origin also moves when the body turns. */
static void add_lever_arm(const tango_pose *poses, size_t count, tango_vec3 p_body_camera_m,
                          camera_pose *cameras) {
    /* Velocities first, from positions that hold the arm alone. */
    for (size_t j = 0; j < count; j++) {
        cameras[j].p_world_m = mat3_apply(cameras[j].r_world_body, p_body_camera_m);
    }
    for (size_t j = 0; j < count; j++) {
        const stencil s = stencil_at(poses, count, j);
        const tango_vec3 swing = slope(&s, cameras[s.at[0]].p_world_m, cameras[s.at[1]].p_world_m,
                                       cameras[s.at[2]].p_world_m);
        cameras[j].v_world_mps = vec3_add(cameras[j].v_world_mps, swing);
    }
    for (size_t j = 0; j < count; j++) {
        cameras[j].p_world_m = vec3_add(cameras[j].p_world_m, poses[j].p_world_m);
    }
}

static inline void place_camera(const tango_pose *poses, size_t count, size_t j, bool with_rotation,
                                camera_pose *camera) {
    const tango_pose *pose = &poses[j];
    camera->p_world_m = pose->p_world_m;
    if (with_rotation) {
        camera->r_world_body = mat3_from_quat(pose->q_world_body);
    }
    if (!pose->has_velocity) {
        camera->v_world_mps = velocity_from_poses(poses, count, j);
    } else if (with_rotation) {
        camera->v_world_mps = mat3_apply(camera->r_world_body, pose->v_body_mps);
    } else {
        camera->v_world_mps = velocity_in_world(pose);
    }
}

static bool poses_are_usable(const tango_pose *poses, size_t count) {
    for (size_t j = 0; j < count; j++) {
        if (!pose_is_usable(&poses[j]) ||
            (j > 0 && poses[j].t_s - poses[j - 1].t_s < SAME_TIME_S)) {
            return false;
        }
    }
    return count > 0;
}

/* For a pose after the newest frame, which `out` describes. */
static void move_to_latest(const tango_pose *latest, const tango_settings *settings,
                           checked_window *out) {
    const double since_s = latest->t_s - out->t_s;
    if (latest->has_velocity) {
        out->v_world_mps = velocity_in_world(latest);
        out->has_velocity = true;
    } else if (since_s >= SHORTEST_CHORD_S) {
        out->v_world_mps = vec3_scale(vec3_sub(latest->p_world_m, out->p_world_m), 1 / since_s);
        out->has_velocity = true;
    }
    out->t_s = latest->t_s;
    out->p_world_m = latest->p_world_m;
    out->r_world_body = mat3_from_quat(latest->q_world_body);
    /* Poses without frames are dead reckoning: the last frame's features may be long gone. */
    if (since_s > fmax(settings->max_interval_s, out->interval_s) + settings->max_age_s) {
        out->input.feature_count = 0;
    }
}

bool tango_window_check(const tango_window *window, const tango_settings *settings,
                        camera_pose *cameras, checked_window *out) {
    const tango_pose *latest = window->latest;
    const bool has_frames = window->pose_count > 0;
    const tango_pose *poses = has_frames ? window->poses : latest;
    const size_t count = has_frames ? window->pose_count : latest != NULL;
    if (!poses_are_usable(poses, count) || (latest && !pose_is_usable(latest))) {
        return false;
    }
    const size_t newest = count - 1;
    const bool has_arm = vec3_dot(settings->p_body_camera_m, settings->p_body_camera_m) > 0;
    for (size_t j = 0; j < count; j++) {
        const bool turns = has_arm || window->bearings_body || j == newest;
        place_camera(poses, count, j, turns, &cameras[j]);
    }
    out->t_s = poses[newest].t_s;
    out->interval_s = newest > 0 ? (out->t_s - poses[0].t_s) / (double)newest : 0;
    out->newest_interval_s = newest > 0 ? out->t_s - poses[newest - 1].t_s : 0;
    out->fed_poses = latest != NULL;
    out->needs_no_parallax = window->needs_no_parallax;
    out->p_world_m = poses[newest].p_world_m;
    out->v_world_mps = cameras[newest].v_world_mps;
    out->has_velocity = newest > 0 || poses[newest].has_velocity;
    out->r_world_body = cameras[newest].r_world_body;
    cameras[newest].v_world_mps = vec3(0, 0, 0); /* it is the control input, so it belongs to g */
    if (has_arm) {
        add_lever_arm(poses, count, settings->p_body_camera_m, cameras);
    }
    out->input = (kernel_input){.cameras = cameras,
                                .pose_count = count,
                                .feature_count = has_frames ? window->feature_count : 0,
                                .stride = window->stride ? window->stride : window->feature_count,
                                .landmarks_world_m = window->landmarks_world_m,
                                .bearings_body = window->bearings_body,
                                .sights = window->sights,
                                .weights = window->weights,
                                .min_sightings = clamp((double)count, 2, settings->min_sightings),
                                .extent_squared_m2 = extent_squared_m2(cameras, count)};
    if (latest && latest->t_s - out->t_s >= SAME_TIME_S) {
        move_to_latest(latest, settings, out);
    }
    return true;
}
