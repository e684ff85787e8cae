#include "flight/supervisor/supervisor.h"

#include <stdlib.h>

#include "base/array.h"
#include "base/control_heap.h"
#include "core/metric/input_checks.h"
#include "core/supervised.h"
#include "flight/supervisor/estimate_monitor.h"
#include "flight/supervisor/position_hold.h"
#include "flight/supervisor/state_machine.h"
#include "math/rotation.h"

static const double FIX_TIMEOUT_S = 2;
static const double NEAR_GROUND_M = 2;
static const double MAX_YAW_RATE_RADPS = 2 * PI;
static const double PILOT_SPEED_MPS = 20; /* the most that a vehicle which is not ours may fly */
static const double COMMAND_ERROR_MPS = 1;

struct supervisor {
    control_heap heap;
    tango_settings filter;
    supervisor_settings settings;

    estimate_monitor estimate;
    double keyframe_t_s; /* NaN before the first, like the other times */
    bool jump_pending;
    witness witness;
    unsigned aided;
    nominal_command nominal;
    double nominal_at_s;
    constraint_set constraints;
    nominal_axes constraint_axes;
    double constraints_at_s;
    obstacle_map obstacles;
    flight_reason end, fault;

    state_machine machine;
    bool started, bypass, bypass_read;
    bool was_above_floor;
    bool turned_blind; /* a turn was commanded while no heading was known */
    position_hold hold;
    supervisor_output last;
    bool commanded; /* the last step sent a command, and not a brake or nothing */
    double last_step_s;
};

supervisor *supervisor_create(const tango_settings *filter, const supervisor_settings *settings,
                              size_t max_features, fault *f) {
    if (!supervisor_validate(filter, settings, f)) {
        return NULL;
    }
    supervisor *s = calloc(1, sizeof *s);
    if (!s) {
        fault_set(f, "out of memory");
        return NULL;
    }
    s->filter = *filter;
    s->settings = *settings;
    s->witness = witness_start();
    s->keyframe_t_s = s->nominal_at_s = s->last_step_s = NAN;
    estimate_monitor_start(&s->estimate);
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
    if (!isnan(s->estimate.track.arrived_s)) {
        tango_control_reset(s->heap.control);
        estimate_monitor_note_jump(&s->estimate);
        s->estimate.track.delay_s = 0; /* the estimator's clock may have started anew too */
        s->keyframe_t_s = NAN;
        s->jump_pending = true;
        s->obstacles = (obstacle_map){0};
    }
}

static monitor_limits limits_of(const supervisor *s) {
    return (monitor_limits){
        .max_age_s = s->filter.max_age_s,
        .jump_m = s->settings.jump_m,
        .witness = {s->settings.witness_distance_m, s->settings.witness_height_m, s->aided},
        .ignore_witness = s->settings.ignore_witness};
}

static bool is_newest(const supervisor *s, const tango_pose *pose) {
    return isnan(s->estimate.track.arrived_s) || pose->t_s > s->estimate.track.pose.t_s;
}

/* `last_t_s` is the time of the last pose of the same kind. */
static void watch_for_jump(supervisor *s, const tango_pose *pose, double last_t_s, double now_s) {
    const monitor_limits limits = limits_of(s);
    if (pose->t_s - last_t_s < -s->filter.max_age_s ||
        (!s->settings.unchecked && is_newest(s, pose) &&
         estimate_monitor_sees_jump(&s->estimate, &s->witness, &limits, pose, now_s))) {
        supervisor_note_jump(s);
    }
}

static void take_newest(supervisor *s, const tango_pose *pose, double now_s) {
    const monitor_limits limits = limits_of(s);
    estimate_monitor_add(&s->estimate, &s->witness, &limits, pose, now_s);
}

bool supervisor_add_frame(supervisor *s, const tango_frame *frame, double now_s) {
    if (!pose_is_usable(&frame->pose)) {
        return false;
    }
    tango_frame unit = *frame;
    unit.pose.q_world_body = quat_unit(frame->pose.q_world_body);
    watch_for_jump(s, &unit.pose, s->keyframe_t_s, now_s);
    if (tango_control_add_frame(s->heap.control, &unit) != TANGO_OK) {
        return false;
    }
    s->keyframe_t_s = unit.pose.t_s;
    motion_watch_add(&s->estimate.motion, &unit, &s->filter);
    if (is_newest(s, &unit.pose)) {
        take_newest(s, &unit.pose, now_s);
    }
    return true;
}

bool supervisor_add_pose(supervisor *s, const tango_pose *pose, double now_s) {
    if (!pose_is_usable(pose)) {
        return false;
    }
    tango_pose unit = *pose;
    unit.q_world_body = quat_unit(pose->q_world_body);
    watch_for_jump(s, &unit, s->estimate.track.pose.t_s, now_s);
    if (!is_newest(s, &unit) || tango_control_add_pose(s->heap.control, &unit) != TANGO_OK) {
        return false;
    }
    take_newest(s, &unit, now_s);
    return true;
}

void supervisor_expect(supervisor *s, const estimate_frame *estimate, double delay_s) {
    s->estimate.track.delay_s = delay_s;
    witness_check_expect(&s->estimate.check, estimate);
}

void supervisor_set_health(supervisor *s, estimate_health health) { s->estimate.health = health; }

const witness *supervisor_witness(const supervisor *s) { return &s->witness; }

gps_alignment supervisor_alignment(const supervisor *s) {
    return witness_check_alignment(&s->estimate.check);
}

uint32_t supervisor_jumps(const supervisor *s) { return s->estimate.jumps; }

/* A simulated clock may also go back. */
static bool is_recent(double at_s, double now_s, double timeout_s) {
    return fabs(now_s - at_s) <= timeout_s;
}

const tango_pose *supervisor_pose(const supervisor *s, double now_s) {
    const pose_track *track = &s->estimate.track;
    return is_recent(track->made_s, now_s, s->filter.max_age_s) ? &track->pose : NULL;
}

void supervisor_set_nominal(supervisor *s, const nominal_command *nominal, double now_s) {
    s->nominal = nominal ? *nominal : (nominal_command){0};
    s->nominal_at_s = nominal ? now_s : (double)NAN;
}

void supervisor_set_constraints(supervisor *s, const constraint_set *constraints, nominal_axes axes,
                                double now_s) {
    s->constraints = *constraints;
    s->constraint_axes = axes;
    s->constraints_at_s = now_s;
}

void supervisor_add_ranges(supervisor *s, const range_scan *scan, double now_s) {
    const tango_pose *pose = supervisor_pose(s, now_s);
    if (pose) {
        obstacle_map_add(&s->obstacles, scan, pose, s->witness.fix.yaw_rad, now_s);
    }
}

void supervisor_add_witness(supervisor *s, const witness_reading *reading, double now_s) {
    witness_add(&s->witness, reading, now_s);
    if (s->witness.stepped) {
        witness_check_note_step(&s->estimate.check);
    }
}

void supervisor_set_aided(supervisor *s, unsigned aided) { s->aided = aided; }

void supervisor_inherit_stop(supervisor *s, flight_reason reason) {
    state_machine_inherit(&s->machine, reason);
}

void supervisor_end(supervisor *s, flight_reason reason) {
    if (s->end != REASON_SHUTDOWN) {
        s->end = reason;
    }
}

/* The inputs of one step, in common axes and checked for age. */
typedef struct {
    double now_s;
    bool fresh, bypass;
    tango_quat q_world_body; /* level, unless fresh */
    double yaw_rad;
    bool knows_yaw;
    flight_reason nominal_fault;
    tango_vec3 v_nom_world_mps; /* zero with a fault */
    vehicle_fix fix;
    bool has_fix, lacks_position;
    fence_approach fence;
} step_inputs;

static void read_attitude(supervisor *s, step_inputs *in) {
    const estimate_monitor *e = &s->estimate;
    const double by_autopilot_rad = s->witness.fix.yaw_rad - e->heading_offset_rad;
    const bool by_autopilot = !in->fresh && !isnan(by_autopilot_rad) &&
                              witness_is_current(s->witness.attitude_at_s, in->now_s);
    in->yaw_rad = by_autopilot ? by_autopilot_rad : quat_yaw(e->track.pose.q_world_body);
    in->q_world_body = in->fresh ? e->track.pose.q_world_body : quat_from_yaw(in->yaw_rad);
    s->turned_blind =
        !in->fresh && (s->turned_blind || s->last.yaw_rate_radps != 0 || !s->last.engaged);
    in->knows_yaw = in->fresh || by_autopilot || !s->turned_blind;
}

static tango_vec3 in_world(const step_inputs *in, nominal_axes axes, tango_vec3 v) {
    return axes == NOMINAL_BODY    ? quat_rotate(in->q_world_body, v)
           : axes == NOMINAL_LEVEL ? vec3_rotate_z(v, in->yaw_rad)
                                   : v;
}

static void read_nominal(const supervisor *s, step_inputs *in) {
    const nominal_command *n = &s->nominal;
    if (!is_recent(s->nominal_at_s, in->now_s, s->settings.nominal_timeout_s)) {
        in->nominal_fault = REASON_STALE_NOMINAL;
    } else if (!vec3_is_finite(n->v_mps) || !isfinite(n->yaw_rate_radps)) {
        in->nominal_fault = REASON_BAD_NOMINAL;
    } else {
        in->v_nom_world_mps = in_world(in, n->axes, vec3_limit(n->v_mps, s->filter.max_speed_mps));
    }
}

static bool fence_is_on_estimate(const supervisor *s) {
    return isnan(s->witness.position_at_s) && !s->settings.fence_strict;
}

static void read_fence(supervisor *s, authority who, step_inputs *in) {
    const pose_track *track = &s->estimate.track;
    fence limits = s->settings.fence;
    double lag_s = s->filter.vehicle_lag_s;
    in->fence = fence_far_away();
    in->has_fix = is_recent(s->witness.position_at_s, in->now_s, FIX_TIMEOUT_S);
    if (in->has_fix) {
        in->fix = s->witness.fix;
        lag_s += fabs(in->now_s - s->witness.position_at_s);
        const bool taken_back = who == AUTHORITY_PILOT || who == AUTHORITY_GROUNDED;
        s->was_above_floor =
            in->fix.p_local_m.z >= limits.floor_m || (s->was_above_floor && !taken_back);
        if (!s->was_above_floor && limits.floor_m <= NEAR_GROUND_M) {
            limits.floor_m = -INFINITY;
        }
    } else if (fence_is_on_estimate(s) && in->fresh && !in->bypass) {
        in->fix = (vehicle_fix){vec3_sub(track->pose.p_world_m, track->p_first_m),
                                track->v_world_mps, in->yaw_rad};
        limits.floor_m = -INFINITY; /* the height of the first frame is not known */
    } else {
        in->lacks_position = !fence_is_on_estimate(s);
        return;
    }
    in->fence = fence_approach_of(&limits, &in->fix, lag_s, &s->filter);
}

/* What the limits need to know of the vehicle, in the axes in which its nose points at yaw_rad.
 * After a pause the ramp starts from that part of the vehicle's velocity which is wanted, so that
 * no motion is commanded merely because an estimate claims it. */
static supervision supervision_of(const supervisor *s, const step_inputs *in, double yaw_rad,
                                  tango_vec3 wanted_mps, tango_vec3 last_mps, tango_vec3 v_mps) {
    const double period_s = 1 / s->filter.rate_hz;
    supervision vehicle = {.last_mps = last_mps,
                           .slew_s = clamp(in->now_s - s->last_step_s, period_s, 2 * period_s)};
    if (!s->commanded) {
        const double share = vec3_dot(v_mps, wanted_mps) / vec3_dot(wanted_mps, wanted_mps);
        vehicle.last_mps = vec3_scale(wanted_mps, share > 0 ? fmin(share, 1) : 0);
        vehicle.slew_s = period_s;
    }
    fence_limit(&in->fence, &s->filter, yaw_rad, wanted_mps, &vehicle);
    return vehicle;
}

/* By the autopilot, in level axes. NaN or zero if it does not say. */
static tango_vec3 witnessed_mps(const step_inputs *in) {
    return vec3_rotate_z(in->fix.v_local_mps, -in->fix.yaw_rad);
}

static void run_filter(supervisor *s, authority who, step_inputs *in, tango_result *result) {
    const pose_track *track = &s->estimate.track;
    const bool has_path = s->nominal.has_path && !in->nominal_fault;
    const bool binds =
        !in->bypass && is_recent(s->constraints_at_s, in->now_s, s->settings.nominal_timeout_s);
    constraint_set constraints = s->constraints;
    for (size_t i = 0; i < constraints.count; i++) {
        constraints.items[i].a = in_world(in, s->constraint_axes, constraints.items[i].a);
    }
    tango_vec3 obstacles_m[OBSTACLE_MAP_SIZE];
    const tango_request request = {.t_s = track->pose.t_s + (in->now_s - track->made_s),
                                   .v_nom_mps = in->v_nom_world_mps,
                                   .axes = TANGO_AXES_WORLD,
                                   .path = has_path ? &s->nominal.path : NULL,
                                   .constraints = constraints.items,
                                   .constraint_count = binds ? constraints.count : 0,
                                   .obstacles_world_m = obstacles_m,
                                   .obstacle_count =
                                       obstacle_map_list(&s->obstacles, in->now_s, obstacles_m)};
    /* Only the filter's own commands are in the world's axes; that world may since have jumped. */
    const bool filtered = s->last.state == FLIGHT_FILTERING || s->last.state == FLIGHT_PASSING;
    supervision vehicle = supervision_of(
        s, in, in->yaw_rad, request.v_nom_mps,
        filtered ? s->last.v_world_mps : vec3_rotate_z(s->last.v_level_mps, in->yaw_rad),
        in->fresh ? track->v_world_mps : vec3_rotate_z(witnessed_mps(in), in->yaw_rad));
    if (who != AUTHORITY_OURS) {
        /* Nothing is flown. The log should show where the filter would go, and not its first step.
         */
        vehicle.slew_s = s->filter.vehicle_lag_s;
    }
    if (tango_control_step_supervised(s->heap.control, &request,
                                      s->settings.unchecked ? NULL : &vehicle,
                                      result) != TANGO_OK) {
        in->nominal_fault = REASON_BAD_NOMINAL;
    }
    result->v_body_mps = quat_unrotate(in->q_world_body, result->v_world_mps);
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

static flight_reason witness_fault(const supervisor *s, double now_s) {
    if (s->settings.ignore_witness) {
        return REASON_NONE;
    }
    const flight_reason reason = estimate_monitor_contradiction(&s->estimate, now_s);
    /* A live position never repeats itself, and would follow the command. */
    const bool stuck = s->witness.unchanged_s > 0.25 && !command_is_zero(s->last.v_level_mps) &&
                       (reason == REASON_WRONG_DISPLACEMENT || reason == REASON_WRONG_HEIGHT);
    return s->witness.frozen || stuck ? REASON_POSITION_FROZEN : reason;
}

static flight_reason stale_reason(const supervisor *s, double now_s) {
    return is_recent(s->estimate.track.arrived_s, now_s, s->filter.max_age_s / 2)
               ? REASON_BACKLOG
               : REASON_STALE_FRAMES;
}

/* The gravest first. */
static flight_reason find_fault(const supervisor *s, const step_inputs *in) {
    if (s->bypass || s->settings.unchecked) {
        return s->end == REASON_SHUTDOWN ? s->end : in->nominal_fault;
    }
    const bool passes =
        s->settings.pass_through && (in->knows_yaw || s->nominal.axes != NOMINAL_WORLD);
    const bool unseen = s->estimate.motion.flagged && s->settings.stop_on_unseen_motion;
    const flight_reason faults[] = {s->end,
                                    s->estimate.health == HEALTH_LOST ? REASON_ESTIMATE_LOST
                                                                      : REASON_NONE,
                                    witness_fault(s, in->now_s),
                                    unseen ? REASON_UNSEEN_MOTION : REASON_NONE,
                                    s->machine.flew ? fence_reason(in->fence.sides) : REASON_NONE,
                                    in->fresh || passes ? REASON_NONE : stale_reason(s, in->now_s),
                                    in->nominal_fault,
                                    in->lacks_position ? REASON_NO_POSITION : REASON_NONE,
                                    fence_reason(in->fence.sides)};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        if (faults[i]) {
            return faults[i];
        }
    }
    return REASON_NONE;
}

static autopilot_status status_of(const supervisor_input *input) {
    if (input->autopilot && input->handover == HANDOVER_OURS) {
        return *input->autopilot;
    }
    return (autopilot_status){.linked = input->handover != HANDOVER_UNKNOWN,
                              .armed = true,
                              .in_mode = input->handover == HANDOVER_OURS,
                              .landed = LANDED_IN_AIR};
}

static machine_output decide(supervisor *s, const supervisor_input *input, const step_inputs *in) {
    const bool switched = s->bypass_read && input->bypass != s->bypass;
    s->bypass = input->bypass;
    s->bypass_read = !input->bypass_unread;
    s->fault = find_fault(s, in);
    const nominal_command *n = &s->nominal;
    const bool checked = !s->settings.unchecked;
    const machine_input event = {
        .now_s = in->now_s,
        .autopilot = status_of(input),
        .fault = s->fault,
        .jumped = s->jump_pending && checked,
        .position_stepped = s->witness.stepped && !s->witness.step_is_reset && checked,
        .frames_fresh = in->fresh || !checked,
        .sticks_off_centre = n->from_sticks && (vec3_norm(n->v_mps) > 0 || n->yaw_rate_radps != 0),
        .bypass = s->bypass,
        .bypass_switched = switched,
        .leaving = s->end == REASON_SHUTDOWN,
        .brake_s = s->settings.brake_s,
        .resume = s->settings.resume || !checked};
    const authority who = authority_of(&event.autopilot);
    if (!s->started && who == AUTHORITY_OURS && s->settings.require_handover) {
        state_machine_inherit(&s->machine, REASON_RESTART);
    }
    s->started = s->started || (who != AUTHORITY_NO_LINK &&
                                (who != AUTHORITY_GROUNDED || event.autopilot.landed));
    const bool had_flown = s->machine.flew;
    const machine_output decision = state_machine_step(&s->machine, &event);
    /* What went before a handover moves nothing. When someone else takes off or lands, the rotors'
     * wash puts the barometer out by a metre or two. */
    const landed_state landed = event.autopilot.landed;
    if ((s->machine.flew && !had_flown) || landed == LANDED_ON_GROUND) {
        witness_check_forget_past(&s->estimate.check);
    } else if (who != AUTHORITY_OURS &&
               (landed == LANDED_IN_TRANSITION ||
                (in->has_fix && fabs(in->fix.p_local_m.z) < NEAR_GROUND_M))) {
        witness_check_forget_height(&s->estimate.check);
    }
    return decision;
}

/* The bypass and the hold, in level axes. They must work however wrong the estimate is, so they
 * pass only the limits that need none, and those only reduce them. */
static tango_vec3 reduced(const supervisor *s, const step_inputs *in, tango_vec3 wanted_mps) {
    const supervision vehicle = supervision_of(s, in, 0, wanted_mps, s->last.v_level_mps,
                                               in->has_fix ? witnessed_mps(in) : vec3(0, 0, 0));
    return s->settings.unchecked ? wanted_mps
                                 : tango_limits_reduce(&s->filter, &vehicle, wanted_mps);
}

static void set_command(supervisor *s, const step_inputs *in, setpoint_kind send,
                        supervisor_output *out) {
    s->hold.running = s->hold.running && send == SEND_HOLD;
    out->send = send != SEND_NOTHING;
    if (send == SEND_COMMAND) {
        out->v_level_mps = out->state == FLIGHT_BYPASS
                               ? reduced(s, in, out->v_nom_level_mps)
                               : vec3_rotate_z(out->result.v_world_mps, -in->yaw_rad);
        out->yaw_rate_radps =
            clamp(s->nominal.yaw_rate_radps, -MAX_YAW_RATE_RADPS, MAX_YAW_RATE_RADPS);
    } else if (send == SEND_HOLD && !s->aided && s->machine.stop != REASON_POSITION_FROZEN) {
        out->v_level_mps = reduced(s, in, position_hold_step(&s->hold, &s->witness, in->now_s));
    }
    s->commanded = send == SEND_COMMAND || send == SEND_HOLD;
    out->v_world_mps = vec3_rotate_z(out->v_level_mps, in->yaw_rad);
    out->v_body_mps = quat_unrotate(in->q_world_body, out->v_world_mps);
}

static void describe_estimate(const supervisor *s, const step_inputs *in, supervisor_output *out) {
    const estimate_monitor *e = &s->estimate;
    const flight_reason stop = s->machine.stop;
    const bool contradicted =
        flight_reason_has(stop, STOP_BLAMES_ESTIMATE) ||
        (!s->settings.ignore_witness && estimate_monitor_contradiction(e, in->now_s));
    out->frame_age_s = in->now_s - e->track.made_s;
    out->unseen_motion = e->motion.flagged;
    out->trusted = !contradicted && !e->motion.flagged && e->health != HEALTH_LOST;
    out->health = e->health;
    out->contradiction =
        s->settings.ignore_witness ? REASON_NONE : estimate_monitor_contradiction(e, in->now_s);
    out->fault = s->jump_pending                                   ? REASON_JUMP
                 : s->witness.stepped && !s->witness.step_is_reset ? REASON_POSITION_STEP
                                                                   : s->fault;
    out->mismatch_level_m = e->check.level_m;
    out->mismatch_height_m = e->check.height_m;
    out->barometer_is_dead = e->check.height.pressure_is_dead;
    out->mounting = e->check.mounting;
    /* The check starts anew when it fails, perhaps before this step. */
    out->mismatch = fmax(e->check.mismatch, estimate_monitor_contradiction(e, in->now_s) ? 1 : 0);
}

/* The vehicle's speed is taken to be at most the last one estimated or commanded. */
static void extend_reach(supervisor *s, const supervisor_output *out, double now_s) {
    const double speed_mps =
        s->machine.authority == AUTHORITY_OURS
            ? COMMAND_ERROR_MPS +
                  fmax(vec3_norm(s->estimate.track.v_world_mps), vec3_norm(out->v_level_mps))
            : PILOT_SPEED_MPS;
    s->estimate.reach_m += speed_mps * fmax(now_s - s->last_step_s, 0);
}

supervisor_output supervisor_step(supervisor *s, const supervisor_input *input) {
    const autopilot_status status = status_of(input);
    step_inputs in = {.now_s = input->now_s,
                      .fresh = supervisor_pose(s, input->now_s) != NULL,
                      .bypass = input->bypass};
    read_attitude(s, &in);
    read_nominal(s, &in);
    read_fence(s, authority_of(&status), &in);

    supervisor_output out = {.fence_on_estimate = fence_is_on_estimate(s)};
    run_filter(s, authority_of(&status), &in, &out.result);
    out.v_nom_world_mps = in.nominal_fault ? vec3(NAN, NAN, NAN) : in.v_nom_world_mps;
    out.v_nom_level_mps = vec3_rotate_z(out.v_nom_world_mps, -in.yaw_rad);

    const machine_output decision = decide(s, input, &in);
    out.state = decision.state;
    out.reason = out.state == FLIGHT_BYPASS ? fence_reason(in.fence.sides) : decision.reason;
    out.changed = out.state != s->last.state || out.reason != s->last.reason;
    out.stopped = s->machine.stop != REASON_NONE;
    out.engaged = out.stopped || s->machine.flew;
    set_command(s, &in, decision.send, &out);
    describe_estimate(s, &in, &out);
    if (out.state != FLIGHT_FILTERING) {
        tango_control_release(s->heap.control);
    }

    extend_reach(s, &out, in.now_s);
    s->jump_pending = s->witness.stepped = false;
    s->last = out;
    s->last_step_s = in.now_s;
    return out;
}
