#include "analysis/replay/pose_stream.h"

#include "math/rotation.h"

/* A time this near a pose's is that pose's, written with other digits. */
#define SAME_TIME_S 1e-3

static tango_vec3 world_velocity_mps(const tango_pose *pose) {
    return quat_rotate(pose->q_world_body, pose->v_body_mps);
}

static void set_velocity(tango_pose *pose, tango_vec3 v_world_mps) {
    if (!pose->has_velocity) {
        pose->v_body_mps = quat_unrotate(pose->q_world_body, v_world_mps);
        pose->has_velocity = true;
    }
}

static bool read_ahead(pose_stream *poses, fault *f) {
    const read_status status = trajectory_next(&poses->reader, &poses->ahead, f);
    poses->has_ahead = status == READ_OK;
    return status != READ_FAILED;
}

static bool advance(pose_stream *poses, fault *f) {
    poses->before = poses->after;
    poses->after = poses->ahead;
    if (!read_ahead(poses, f)) {
        return false;
    }
    tango_vec3 v_mps = pose_slope_mps(&poses->before, &poses->after);
    if (poses->has_ahead) {
        /* The shorter side counts for more, which is exact at constant acceleration. */
        const double share =
            (poses->after.t_s - poses->before.t_s) / (poses->ahead.t_s - poses->before.t_s);
        v_mps = vec3_lerp(v_mps, pose_slope_mps(&poses->after, &poses->ahead), share);
    }
    set_velocity(&poses->after, v_mps);
    return true;
}

bool pose_stream_open(pose_stream *poses, const char *path, const table_hints *hints, fault *f) {
    *poses = (pose_stream){0};
    if (!trajectory_open(&poses->reader, path, hints, f)) {
        return false;
    }
    if (poses->reader.untimed) {
        return FAIL_AT(f, path, 0, "has no times to match the tracks by; add a column t");
    }
    if (trajectory_next(&poses->reader, &poses->after, f) != READ_OK || !read_ahead(poses, f)) {
        return false;
    }
    poses->first_t_s = poses->after.t_s;
    set_velocity(&poses->after,
                 pose_slope_mps(&poses->after, poses->has_ahead ? &poses->ahead : &poses->after));
    poses->before = poses->after;
    return !poses->has_ahead || advance(poses, f);
}

void pose_stream_close(pose_stream *poses) { table_close(poses->reader.table); }

bool pose_stream_seek(pose_stream *poses, double t_s, fault *f) {
    while (poses->has_ahead && poses->after.t_s < t_s) {
        if (!advance(poses, f)) {
            return false;
        }
    }
    return true;
}

bool pose_stream_at(const pose_stream *poses, double t_s, double max_gap_s, tango_pose *pose) {
    const tango_pose *before = &poses->before;
    const tango_pose *after = &poses->after;
    const double span_s = after->t_s - before->t_s;
    if (t_s > before->t_s && t_s < after->t_s && span_s <= max_gap_s) {
        *pose = pose_between(before, after, t_s);
        set_velocity(pose, vec3_lerp(world_velocity_mps(before), world_velocity_mps(after),
                                     (t_s - before->t_s) / span_s));
        return true;
    }
    const tango_pose *nearest = t_s - before->t_s < after->t_s - t_s ? before : after;
    *pose = *nearest;
    pose->t_s = t_s;
    return fabs(t_s - nearest->t_s) <= SAME_TIME_S;
}
