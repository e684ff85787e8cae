#include "sim/vehicle/pose_spline.h"

static tango_quat quat_add_scaled(tango_quat a, tango_quat b, double k) {
    return quat(a.x + k * b.x, a.y + k * b.y, a.z + k * b.z, a.w + k * b.w);
}

/* Quaternions are blended by component, so neighbours must have the same sign. */
static bool add_knot(trajectory *knots, tango_pose knot, fault *f) {
    if (knots->count > 0) {
        const tango_quat q_before = knots->poses[knots->count - 1].q_world_body;
        if (quat_mul(quat_inverse(q_before), knot.q_world_body).w < 0) {
            knot.q_world_body = quat_add_scaled(quat(0, 0, 0, 0), knot.q_world_body, -1);
        }
    }
    return trajectory_append(knots, &knot, f);
}

static double next_knot_s(const pose_spline *spline) {
    return (double)spline->knots.count * spline->interval_s;
}

bool pose_spline_add(pose_spline *spline, const tango_pose *pose, fault *f) {
    const bool first = spline->knots.count == 0;
    if (first) {
        spline->t_first_s = pose->t_s;
    }
    tango_pose next = *pose;
    next.t_s -= spline->t_first_s;
    if (!first && next.t_s <= spline->newest.t_s) {
        return true;
    }
    while (next_knot_s(spline) <= next.t_s) {
        const tango_pose knot =
            first ? next : pose_between(&spline->newest, &next, next_knot_s(spline));
        if (!add_knot(&spline->knots, knot, f)) {
            return false;
        }
    }
    spline->newest = next;
    return true;
}

double pose_spline_end_s(const pose_spline *spline) {
    return ((double)spline->knots.count - 3) * spline->interval_s;
}

vehicle_state pose_spline_at(const pose_spline *spline, double t_s) {
    const double dt_s = spline->interval_s;
    const double span = clamp(floor(t_s / dt_s), 0, (double)spline->knots.count - 4);
    const tango_pose *knots = spline->knots.poses + (size_t)span;
    const double u = t_s / dt_s - span;
    const double w = 1 - u;
    const double value[4] = {w * w * w / 6, 2.0 / 3 - u * u * (1 - u / 2),
                             2.0 / 3 - w * w * (1 - w / 2), u * u * u / 6};
    const double slope[4] = {-w * w / 2, u * (1.5 * u - 2), w * (2 - 1.5 * w), u * u / 2};
    const double curve[4] = {w, 3 * u - 2, 3 * w - 2, u};

    vehicle_state s = {.t_s = t_s, .rotor_speed = 1};
    tango_quat q = quat(0, 0, 0, 0);
    tango_quat q_per_s = q;
    for (int i = 0; i < 4; i++) {
        const tango_vec3 p_m = knots[i].p_world_m;
        s.p_world_m = vec3_add_scaled(s.p_world_m, p_m, value[i]);
        s.v_world_mps = vec3_add_scaled(s.v_world_mps, p_m, slope[i] / dt_s);
        s.a_world_mps2 = vec3_add_scaled(s.a_world_mps2, p_m, curve[i] / (dt_s * dt_s));
        q = quat_add_scaled(q, knots[i].q_world_body, value[i]);
        q_per_s = quat_add_scaled(q_per_s, knots[i].q_world_body, slope[i] / dt_s);
    }
    const tango_quat turn = quat_mul(quat_inverse(q), q_per_s);
    s.rate_body_radps = vec3_scale(vec3(turn.x, turn.y, turn.z), 2 / quat_norm_squared(q));
    s.q_world_body = quat_unit(q);
    return s;
}

void pose_spline_free(pose_spline *spline) { trajectory_free(&spline->knots); }
