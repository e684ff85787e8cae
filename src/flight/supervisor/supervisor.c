#include "flight/supervisor/supervisor.h"

#include <stdlib.h>

#include "base/control_heap.h"
#include "base/setting_text.h"
#include "flight/supervisor/estimate_watch.h"
#include "math/rotation.h"

static const double FIX_TIMEOUT_S = 2;
static const double NEAR_GROUND_M = 2;
static const double RECOVERY_S = 0.5; /* of good input, before a stop for stale input ends */
static const double ZERO_COMMAND_MPS = 0.1;
static const double MAX_YAW_RATE_RADPS = 2 * PI;
static const double SAME_COMMAND_MPS = 1e-6;

struct supervisor {
    control_heap heap;
    tango_settings filter;
    supervisor_settings settings;

    tango_pose pose;
    double pose_at_s; /* like the two below, NaN before the first */
    tango_vec3 first_p_world_m;
    uint32_t jumps;
    bool jump_pending;
    motion_watch motion;
    nominal_command nominal;
    double nominal_at_s;
    vehicle_fix fix;
    double fix_at_s;
    bool was_above_floor;

    flight_reason end;
    bool flew; /* since the handover */
    bool bypass;
    flight_reason stop;
    double stop_at_s; /* NaN until braking begins */
    double blocked_at_s;
    flight_state last_state;
    flight_reason last_reason;
};

bool supervisor_validate(const tango_settings *filter, const supervisor_settings *settings,
                         fault *f) {
    const tango_setting_info *info = NULL;
    for (size_t i = 0; (info = supervisor_setting_at(i)) != NULL; i++) {
        if (info->kind != TANGO_SETTING_REAL) {
            continue;
        }
        const double value = *(const double *)((const char *)settings + info->offset);
        if (!(value >= info->min && value <= info->max)) {
            return FAIL(f, "setting %s cannot be %g (%s)", info->key, value, info->help);
        }
    }
    if (settings->fence.ceiling_m <= settings->fence.floor_m) {
        return FAIL(f, "the fence's ceiling, %g m, is not above its floor, %g m",
                    settings->fence.ceiling_m, settings->fence.floor_m);
    }
    return settings_validate(filter, f);
}

supervisor *supervisor_create(const tango_settings *filter, const supervisor_settings *settings,
                              size_t max_features, fault *f) {
    if (!supervisor_validate(filter, settings, f)) {
        return NULL;
    }
    supervisor *s = malloc(sizeof *s);
    if (!s) {
        fault_set(f, "out of memory");
        return NULL;
    }
    *s = (supervisor){.filter = *filter,
                      .settings = *settings,
                      .pose.q_world_body = quat_identity(),
                      .pose_at_s = NAN,
                      .nominal_at_s = NAN,
                      .fix_at_s = NAN};
    if (!control_heap_create(&s->heap, filter, max_features, f)) {
        supervisor_destroy(s);
        return NULL;
    }
    return s;
}

void supervisor_destroy(supervisor *s) {
    if (s) {
        control_heap_destroy(&s->heap);
        free(s);
    }
}

bool supervisor_configure(supervisor *s, const tango_settings *filter,
                          const supervisor_settings *settings, fault *f) {
    if (!supervisor_validate(filter, settings, f)) {
        return false;
    }
    if (tango_control_configure(s->heap.control, filter) != TANGO_OK) {
        return FAIL(f, "the window's length cannot change in flight");
    }
    s->filter = *filter;
    s->settings = *settings;
    return true;
}

void supervisor_note_jump(supervisor *s) {
    if (isnan(s->pose_at_s)) {
        return;
    }
    tango_control_reset(s->heap.control);
    s->motion = (motion_watch){0};
    s->pose_at_s = NAN;
    s->jumps++;
    s->jump_pending = true;
}

static bool pose_is_finite(const tango_pose *pose) {
    return isfinite(pose->t_s) && vec3_is_finite(pose->p_world_m) &&
           quat_is_usable(pose->q_world_body) &&
           (!pose->has_velocity || vec3_is_finite(pose->v_body_mps));
}

bool supervisor_add_frame(supervisor *s, const tango_frame *frame, double now_s) {
    if (!pose_is_finite(&frame->pose)) {
        return false;
    }
    tango_frame unit = *frame;
    unit.pose.q_world_body = quat_unit(frame->pose.q_world_body);
    const double dt_s = unit.pose.t_s - s->pose.t_s;
    if (dt_s < -s->filter.max_age_s ||
        (dt_s > 0 && estimate_jumped(&s->pose, &unit.pose, s->settings.jump_m))) {
        supervisor_note_jump(s);
    }
    if (tango_control_add_frame(s->heap.control, &unit) != TANGO_OK) {
        return false;
    }
    if (isnan(s->pose_at_s)) {
        s->first_p_world_m = unit.pose.p_world_m;
    }
    motion_watch_add(&s->motion, &unit, &s->filter);
    s->pose = unit.pose;
    s->pose_at_s = now_s;
    return true;
}

uint32_t supervisor_jumps(const supervisor *s) { return s->jumps; }

/* A simulated clock may also go back. */
static bool is_recent(double at_s, double now_s, double timeout_s) {
    return fabs(now_s - at_s) <= timeout_s;
}

const tango_pose *supervisor_pose(const supervisor *s, double now_s) {
    return is_recent(s->pose_at_s, now_s, s->filter.max_age_s) ? &s->pose : NULL;
}

void supervisor_set_nominal(supervisor *s, const nominal_command *nominal, double now_s) {
    s->nominal = nominal ? *nominal : (nominal_command){0};
    s->nominal_at_s = nominal ? now_s : (double)NAN;
}

void supervisor_set_fix(supervisor *s, const vehicle_fix *fix, double now_s) {
    if (vec3_is_finite(fix->p_local_m) && vec3_is_finite(fix->v_local_mps)) {
        s->fix = *fix;
        s->fix_at_s = now_s;
    }
}

void supervisor_end(supervisor *s, flight_reason reason) {
    if (s->end != REASON_SHUTDOWN) {
        s->end = reason;
    }
}

/* What one step finds of its input. */
typedef struct {
    bool fresh;
    tango_quat q_world_body; /* level, unless fresh */
    double yaw_rad;
    flight_reason nominal_fault;
    tango_vec3 v_nom_world_mps; /* zero with a fault */
    vehicle_fix fix;
    bool lacks_position;
    unsigned fence_sides;
} findings;

static void find_nominal(const supervisor *s, double now_s, findings *found) {
    const nominal_command *n = &s->nominal;
    if (!is_recent(s->nominal_at_s, now_s, s->settings.nominal_timeout_s)) {
        found->nominal_fault = REASON_STALE_NOMINAL;
    } else if (!vec3_is_finite(n->v_mps) || !isfinite(n->yaw_rate_radps)) {
        found->nominal_fault = REASON_BAD_NOMINAL;
    } else {
        const tango_vec3 v_mps = vec3_limit(n->v_mps, s->filter.max_speed_mps);
        found->v_nom_world_mps = n->axes == NOMINAL_BODY ? quat_rotate(found->q_world_body, v_mps)
                                 : n->axes == NOMINAL_LEVEL ? vec3_rotate_z(v_mps, found->yaw_rad)
                                                            : v_mps;
    }
}

static bool fence_is_on_estimate(const supervisor *s) {
    return isnan(s->fix_at_s) && !s->settings.fence_strict;
}

static void find_fence(supervisor *s, const supervisor_input *input, findings *found) {
    fence limits = s->settings.fence;
    double lag_s = s->filter.vehicle_lag_s;
    if (is_recent(s->fix_at_s, input->now_s, FIX_TIMEOUT_S)) {
        found->fix = s->fix;
        lag_s += fabs(input->now_s - s->fix_at_s);
        const bool above = s->fix.p_local_m.z >= limits.floor_m;
        s->was_above_floor = above || (s->was_above_floor && input->handover != HANDOVER_PILOT);
        if (!s->was_above_floor && limits.floor_m <= NEAR_GROUND_M) {
            limits.floor_m = -INFINITY;
        }
    } else if (fence_is_on_estimate(s) && found->fresh) {
        const tango_vec3 v_body_mps = s->pose.has_velocity ? s->pose.v_body_mps : vec3(0, 0, 0);
        found->fix = (vehicle_fix){vec3_sub(s->pose.p_world_m, s->first_p_world_m),
                                   quat_rotate(found->q_world_body, v_body_mps), found->yaw_rad};
        limits.floor_m = -INFINITY; /* the height of the first frame is not known */
    } else {
        found->lacks_position = !fence_is_on_estimate(s);
        return;
    }
    const tango_vec3 at_rest_m = fence_stopping_point(&found->fix, lag_s, s->filter.max_accel_mps2,
                                                      s->filter.max_accel_z_mps2);
    found->fence_sides =
        fence_crossed(&limits, found->fix.p_local_m) | fence_crossed(&limits, at_rest_m);
}

static findings inspect(supervisor *s, const supervisor_input *input) {
    findings found = {.fresh = supervisor_pose(s, input->now_s) != NULL,
                      .yaw_rad = quat_yaw(s->pose.q_world_body)};
    found.q_world_body = found.fresh ? s->pose.q_world_body : quat_from_yaw(found.yaw_rad);
    find_nominal(s, input->now_s, &found);
    find_fence(s, input, &found);
    return found;
}

/* hard and soft know neither of hold_motion nor of max_correction, and guard may put its own
 * limits before them. */
static tango_vec3 restrain(const supervisor *s, tango_vec3 v_nom_mps, tango_vec3 v_mps) {
    const bool holds =
        s->filter.mode != TANGO_MODE_GUARD && s->nominal.has_path && s->nominal.path.to_stop_m <= 0;
    if (!s->filter.hold_motion && (holds || vec3_norm(v_nom_mps) <= ZERO_COMMAND_MPS)) {
        return v_nom_mps;
    }
    return vec3_add(v_nom_mps,
                    vec3_limit(vec3_sub(v_mps, v_nom_mps), s->filter.max_correction_mps));
}

/* False if the result is not the filter's own. */
static bool run_filter(supervisor *s, double now_s, findings *found, tango_result *result) {
    const bool has_path = s->nominal.has_path && !found->nominal_fault;
    const tango_request request = {.t_s = s->pose.t_s + (now_s - s->pose_at_s),
                                   .v_nom_mps = found->v_nom_world_mps,
                                   .axes = TANGO_AXES_WORLD,
                                   .path = has_path ? &s->nominal.path : NULL};
    if (tango_control_step(s->heap.control, &request, result) != TANGO_OK) {
        found->nominal_fault = REASON_BAD_NOMINAL;
        return false;
    }
    const tango_vec3 v_mps = restrain(s, request.v_nom_mps, result->v_world_mps);
    const bool own = vec3_distance(v_mps, result->v_world_mps) <= SAME_COMMAND_MPS;
    const tango_vec3 v_body_mps = quat_unrotate(found->q_world_body, v_mps);
    if (!own) {
        result->residual_per_s +=
            vec3_dot(result->g_body_per_m, vec3_sub(v_body_mps, result->v_body_mps));
        if (result->status < TANGO_STATUS_LIMITED) {
            result->status = TANGO_STATUS_LIMITED;
        }
    }
    result->v_world_mps = v_mps;
    result->v_body_mps = v_body_mps;
    return own;
}

static flight_reason fence_reason(unsigned sides) {
    if (sides & FENCE_RADIUS) {
        return REASON_FENCE_RADIUS;
    }
    if (sides & FENCE_FLOOR) {
        return REASON_FENCE_FLOOR;
    }
    return sides ? REASON_FENCE_CEILING : REASON_NONE;
}

static flight_reason input_fault(const supervisor *s, const findings *found) {
    if (s->bypass) {
        return s->end == REASON_SHUTDOWN ? s->end : found->nominal_fault;
    }
    if (s->end) {
        return s->end;
    }
    if (s->jump_pending && s->flew) {
        return REASON_JUMP;
    }
    if (s->motion.flagged && s->settings.stop_on_unseen_motion) {
        return REASON_UNSEEN_MOTION;
    }
    if (!found->fresh && !s->settings.pass_through) {
        return REASON_STALE_FRAMES;
    }
    if (found->nominal_fault) {
        return found->nominal_fault;
    }
    return found->lacks_position ? REASON_NO_POSITION : REASON_NONE;
}

static bool may_pass(flight_reason reason) {
    return reason >= REASON_STALE_FRAMES && reason <= REASON_NO_POSITION;
}

static bool is_braking(const supervisor *s, double now_s) {
    return isnan(s->stop_at_s) || is_recent(s->stop_at_s, now_s, s->settings.brake_s);
}

static void update_stop(supervisor *s, flight_reason blocker, double now_s) {
    if (blocker) {
        s->blocked_at_s = now_s;
    }
    if (!s->stop) {
        s->stop = s->flew ? blocker : REASON_NONE;
        s->stop_at_s = NAN;
    } else if (may_pass(s->stop) && blocker && !may_pass(blocker)) {
        s->stop = blocker;
    } else if (may_pass(s->stop) && !is_recent(s->blocked_at_s, now_s, RECOVERY_S) &&
               (s->settings.resume || is_braking(s, now_s))) {
        s->stop = REASON_NONE;
    }
}

static void decide(supervisor *s, const supervisor_input *input, const findings *found,
                   supervisor_output *out) {
    if (input->handover == HANDOVER_PILOT || input->bypass != s->bypass) {
        s->stop = REASON_NONE;
    }
    s->bypass = input->bypass;
    s->flew = s->flew && input->handover != HANDOVER_PILOT;
    const flight_reason bad_input = input_fault(s, found);
    const flight_reason at_fence = fence_reason(found->fence_sides);
    const flight_reason blocker = bad_input || s->bypass ? bad_input : at_fence;
    s->jump_pending = false;
    s->flew = s->flew || (input->handover == HANDOVER_OURS && !bad_input);
    /* With the link down nothing is flown, so input that is stale for a while stops nothing. */
    if (input->handover == HANDOVER_OURS || (blocker && !may_pass(blocker))) {
        update_stop(s, blocker, input->now_s);
    }

    out->reason = s->stop ? s->stop : blocker;
    if (input->handover != HANDOVER_OURS) {
        /* Braking that the link cut short starts again when it is back. */
        s->stop_at_s = is_braking(s, input->now_s) ? (double)NAN : s->stop_at_s;
        out->state = FLIGHT_STANDBY;
    } else if (s->stop) {
        s->stop_at_s = isnan(s->stop_at_s) ? input->now_s : s->stop_at_s;
        out->state = is_braking(s, input->now_s) ? FLIGHT_BRAKING : FLIGHT_SILENT;
    } else if (blocker) {
        out->state = FLIGHT_WAITING;
    } else if (s->bypass) {
        out->state = FLIGHT_BYPASS;
        out->reason = at_fence;
    } else {
        out->state = found->fresh ? FLIGHT_FILTERING : FLIGHT_PASSING;
        out->reason = found->fresh ? REASON_NONE : REASON_STALE_FRAMES;
    }
}

static void set_command(const supervisor *s, const findings *found, supervisor_output *out) {
    const tango_vec3 v_world_mps =
        out->state == FLIGHT_FILTERING ? out->result.v_world_mps : found->v_nom_world_mps;
    out->v_level_mps = fence_turn_back(found->fence_sides, &found->fix,
                                       vec3_rotate_z(v_world_mps, -found->yaw_rad));
    out->v_world_mps = vec3_rotate_z(out->v_level_mps, found->yaw_rad);
    out->v_body_mps = quat_unrotate(found->q_world_body, out->v_world_mps);
    out->yaw_rate_radps = clamp(s->nominal.yaw_rate_radps, -MAX_YAW_RATE_RADPS, MAX_YAW_RATE_RADPS);
}

supervisor_output supervisor_step(supervisor *s, const supervisor_input *input) {
    findings found = inspect(s, input);
    supervisor_output out = {.frame_age_s = input->now_s - s->pose_at_s,
                             .unseen_motion = s->motion.flagged,
                             .fence_on_estimate = fence_is_on_estimate(s)};
    const bool filters_own = run_filter(s, input->now_s, &found, &out.result);
    out.v_nom_world_mps = found.nominal_fault ? vec3(NAN, NAN, NAN) : found.v_nom_world_mps;
    out.v_nom_level_mps = vec3_rotate_z(out.v_nom_world_mps, -found.yaw_rad);
    decide(s, input, &found, &out);

    const bool flies =
        out.state == FLIGHT_FILTERING || out.state == FLIGHT_PASSING || out.state == FLIGHT_BYPASS;
    if (flies) {
        set_command(s, &found, &out);
    }
    if (out.state != FLIGHT_FILTERING || !filters_own) {
        tango_control_release(s->heap.control);
    }
    out.send = flies || out.state == FLIGHT_BRAKING;
    out.changed = out.state != s->last_state || out.reason != s->last_reason;
    s->last_state = out.state;
    s->last_reason = out.reason;
    return out;
}
