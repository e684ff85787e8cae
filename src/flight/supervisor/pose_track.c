#include "flight/supervisor/pose_track.h"

#include "math/rotation.h"

static const double VELOCITY_SPAN_S = 0.1;

pose_track pose_track_start(void) {
    return (pose_track){.pose.q_world_body = quat_identity(), .arrived_s = NAN, .made_s = NAN};
}

pose_track pose_track_extended(const pose_track *track, const tango_pose *pose, double now_s) {
    pose_track next = *track;
    if (isnan(track->arrived_s)) {
        next = (pose_track){.p_first_m = pose->p_world_m,
                            .delay_s = track->delay_s,
                            .p_earlier_m = pose->p_world_m,
                            .earlier_s = pose->t_s};
    }
    const double span_s = pose->t_s - next.earlier_s;
    if (span_s >= VELOCITY_SPAN_S) {
        next.v_world_mps = vec3_scale(vec3_sub(pose->p_world_m, next.p_earlier_m), 1 / span_s);
        next.p_earlier_m = pose->p_world_m;
        next.earlier_s = pose->t_s;
    }
    if (pose->has_velocity) {
        next.v_world_mps = quat_rotate(pose->q_world_body, pose->v_body_mps);
    }
    next.pose = *pose;
    next.arrived_s = now_s;
    next.made_s = now_s - track->delay_s;
    return next;
}
