#include "flight/supervisor/estimate_monitor.h"

#include "math/rotation.h"

static const double CONTRADICTION_STANDS_S = 5;

void estimate_monitor_start(estimate_monitor *m) {
    *m = (estimate_monitor){.track = pose_track_start(), .heading_offset_rad = NAN};
}

bool estimate_monitor_sees_jump(const estimate_monitor *m, const witness *w,
                                const monitor_limits *limits, const tango_pose *pose,
                                double now_s) {
    const tango_pose *last = &m->track.pose;
    if (isnan(m->track.arrived_s)) {
        return false;
    }
    if (estimate_jumped(last, pose, limits->jump_m)) {
        return true;
    }
    /* That test allows more the longer the gap, until it allows a restart at a new origin. */
    if (pose->t_s - last->t_s <= limits->max_age_s) {
        return false;
    }
    const pose_track next = pose_track_extended(&m->track, pose, now_s);
    const bool witnessed = !limits->ignore_witness && !(limits->witness.aided & AIDED_POSITION) &&
                           witness_is_current(w->position_at_s, next.made_s);
    return (!witnessed &&
            vec3_distance(pose->p_world_m, last->p_world_m) > limits->jump_m + m->reach_m) ||
           (!limits->ignore_witness &&
            witness_check_denies_gap(&m->check, w, &limits->witness, pose, next.v_world_mps,
                                     next.made_s));
}

void estimate_monitor_note_jump(estimate_monitor *m) {
    m->track.arrived_s = m->track.made_s = NAN;
    m->motion = (motion_watch){0};
    witness_check_restart(&m->check);
    m->jumps++;
}

void estimate_monitor_add(estimate_monitor *m, const witness *w, const monitor_limits *limits,
                          const tango_pose *pose, double now_s) {
    m->track = pose_track_extended(&m->track, pose, now_s);
    const double made_s = m->track.made_s;
    m->reach_m = 0;
    if (now_s - made_s > limits->max_age_s) {
        return;
    }
    m->heading_offset_rad = witness_is_current(w->attitude_at_s, made_s)
                                ? w->fix.yaw_rad - quat_yaw(pose->q_world_body)
                                : (double)NAN;
    const flight_reason failed =
        witness_check_add(&m->check, w, &limits->witness, pose, m->track.v_world_mps, made_s);
    if (failed) {
        m->contradiction = failed;
        m->contradicted_s = now_s;
    }
}

flight_reason estimate_monitor_contradiction(const estimate_monitor *m, double now_s) {
    if (m->contradiction && fabs(now_s - m->contradicted_s) <= CONTRADICTION_STANDS_S) {
        return m->contradiction;
    }
    return m->check.mounting == MOUNTING_WRONG ? REASON_WRONG_MOUNTING : REASON_NONE;
}
