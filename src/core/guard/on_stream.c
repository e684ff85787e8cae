/* guard on a bare stream of velocities, from a pilot or from a planner that keeps its goal to
 * itself. Added speed multiplies such a planner's gain, and would swing the vehicle round the goal.
 * So a command that decays, or turns against the motion, is taken for an arrival. */
#include "core/guard/target.h"
#include "math/low_pass.h"

/* A command that decays at k per second settles at 1 - k x DECAY_WINDOW_S of its recent speed. The
 * gentlest planners, at 0.3, then fall below ARRIVING; a pilot's tremor stays above CRUISING. */
#define DECAY_WINDOW_S 1.0
#define ARRIVING 0.75
#define CRUISING 0.9
/* For a steady command to regain the whole of the added speed. */
#define STEADYING_S 1.5
/* Slower motion has no direction for a command to turn against. */
#define DRIFT_MPS 0.3
/* Of the stiffest planner that holds a position. With a vehicle's lag, more would ring. */
#define MOST_PLANNER_GAIN_PER_S 2.5
/* How far the goal may lie from where the command reversed. */
#define GOAL_DOUBT_M 1.0
/* At a zero command, a reversal is forgotten with this time constant. */
#define FORGET_REVERSAL_S 2.0

static double ramp(double value, double zero_at, double one_at) {
    return clamp((value - zero_at) / (one_at - zero_at), 0, 1);
}

static void update_steadiness(stream_memory *memory, const guard_step *now, tango_vec3 asked_mps) {
    const double speed_mps = vec3_norm(asked_mps);
    memory->recent_mps =
        fmax(low_pass(memory->recent_mps, speed_mps, now->dt_s, DECAY_WINDOW_S), speed_mps);
    if (command_is_zero(asked_mps)) {
        memory->steadiness = 0;
        return;
    }
    /* From 1 within 60 degrees of the motion to 0 across it. */
    const tango_vec3 v_mps = vec3_level(now->v_mps);
    const double aligned =
        ramp(vec3_dot(v_mps, vec3_unit(asked_mps)), -DRIFT_MPS, vec3_norm(v_mps) / 2);
    const double sustained = ramp(speed_mps / memory->recent_mps, ARRIVING, CRUISING);
    memory->steadiness =
        fmin(memory->steadiness + now->dt_s / STEADYING_S, fmin(aligned, sustained));
}

/* A planner's command reverses as the vehicle passes the goal, and may then be steady all the way
 * back. So on the way back to a reversal, speed is added only as far as it can be shed in time. */
static double return_speed_mps(stream_memory *memory, const guard_step *now, tango_vec3 asked_mps,
                               double speed_mps) {
    const tango_vec3 p_m = now->window->p_world_m;
    const tango_vec3 back_m = vec3_level(vec3_sub(memory->reversal_m, p_m));
    const double returning = ramp(vec3_dot(vec3_unit(asked_mps), vec3_unit(back_m)), 0, 0.5);
    if (command_is_zero(asked_mps)) {
        memory->reversal_m =
            vec3_lerp(memory->reversal_m, p_m, now->dt_s / (now->dt_s + FORGET_REVERSAL_S));
    } else if (returning == 0) {
        memory->reversal_m = p_m;
    }
    const double left_m = vec3_dot(vec3_sub(memory->reversal_m, now->lead_m), vec3_unit(back_m));
    const double most_mps = brake_speed_mps(brake_across(now->settings), left_m / 2 - GOAL_DOUBT_M);
    return speed_mps - returning * fmax(speed_mps - most_mps, 0);
}

/* At least the speed asked. */
static double speed_to_fly_mps(stream_memory *memory, const guard_step *now, const demand *d,
                               tango_vec3 asked_mps) {
    const double speed_mps = vec3_norm(asked_mps);
    update_steadiness(memory, now, asked_mps);
    const double wanted_mps =
        return_speed_mps(memory, now, asked_mps, tango_demand_speed_mps(d, speed_mps));
    return speed_mps + memory->steadiness * fmax(wanted_mps - speed_mps, 0);
}

/* The vertical rate stays as asked: scaling it too would raise the vehicle, and so the demand. */
static target travel(stream_memory *memory, const guard_step *now, const demand *d,
                     double speed_mps) {
    const tango_vec3 level_mps = vec3_level(now->nominal_mps);
    const tango_vec3 direction = vec3_unit(level_mps);
    const double added_mps = speed_mps - vec3_norm(level_mps);
    const double kept_mps = never_rests(now) ? d->speed_mps : 0;
    const bool turns =
        kept_mps > 0 && !vec3_equal(tango_steer_round(now, level_mps, kept_mps), level_mps);
    const tango_vec3 stop_m = stop_point_m(now);
    target t = target_nominal(now);
    if (!(added_mps > 0) && !turns) {
        memory->line_m = stop_m;
        return t;
    }
    /* Only guard's own speed and turns have left the line, so it steers back to it. The line of a
     * command that has just changed is still being drawn. */
    if (!never_rests(now)) {
        memory->line_m = vec3_lerp(stop_m, memory->line_m, memory->steadiness);
    }
    const tango_vec3 left = vec3_left(direction);
    const double off_m = vec3_dot(vec3_sub(now->lead_m, memory->line_m), left);
    memory->line_m = vec3_add_scaled(now->lead_m, left, -off_m);
    const double most_mps = fmax(added_mps, kept_mps) / 2;
    const double back_mps = clamp(-off_m / (3 * now->settings->vehicle_lag_s), -most_mps, most_mps);
    t.v_mps = tango_steer_faster(vec3_add_scaled(level_mps, left, back_mps), direction, speed_mps);
    if (kept_mps > 0) {
        t.v_mps = tango_steer_round(now, t.v_mps, kept_mps);
    }
    t.v_mps.z = now->nominal_mps.z;
    t.centre_m = vec3_add_scaled(memory->line_m, direction,
                                 vec3_dot(vec3_sub(stop_m, memory->line_m), direction));
    /* The line swings with the command, so a derived corridor would brake at every turn. */
    if (now->settings->corridor_m > 0) {
        t.radius_m = tango_hold_radius_m(now, d, now->settings->corridor_m);
    }
    return t;
}

/* A planner that holds a position answers each of guard's moves with a command that points back to
 * the centre. This is the command without that answer. */
static tango_vec3 less_answer_mps(const stream_memory *memory, const guard_step *now) {
    const tango_vec3 level_mps = vec3_level(now->nominal_mps);
    const tango_vec3 back_m = vec3_level(vec3_sub(memory->centre_m, now->window->p_world_m));
    const tango_vec3 back = vec3_unit(back_m);
    const double answer_mps =
        clamp(vec3_dot(level_mps, back), 0, MOST_PLANNER_GAIN_PER_S * vec3_norm(back_m));
    return vec3_add_scaled(level_mps, back, -answer_mps);
}

/* Where the command fell to zero, or as near to it as braking allows. */
static tango_vec3 new_centre_m(const guard_step *now, const demand *d) {
    const tango_vec3 stop_m = stop_point_m(now);
    const double radius_m = tango_hold_radius_m(now, d, now->settings->hold_radius_m);
    return vec3_add(stop_m,
                    vec3_limit(vec3_level(vec3_sub(now->window->p_world_m, stop_m)), radius_m));
}

/* A command too slow to be sped up to the demand is a hold that drifts. */
static bool is_creeping(const hold_memory *hold, const guard_step *now, const demand *d,
                        tango_vec3 asked_mps) {
    const double creep_mps =
        now->settings->hold_motion ? tango_demand_creep_mps(d) : ZERO_COMMAND_MPS;
    /* A move under way is not given up for what is left of a planner's answer. */
    return vec3_norm(asked_mps) <= (hold_is_moving(hold) ? 2 : 1) * creep_mps;
}

target tango_on_stream_target(stream_memory *memory, hold_memory *hold, const guard_step *now,
                              const demand *d) {
    if (!memory->placed) {
        *memory = (stream_memory){.placed = true,
                                  .centre_m = new_centre_m(now, d),
                                  .line_m = now->lead_m,
                                  .reversal_m = now->window->p_world_m,
                                  .steadiness = 1};
    }
    const bool holding = hold->phase != HOLD_NONE;
    const tango_vec3 level_mps = vec3_level(now->nominal_mps);
    const tango_vec3 asked_mps =
        holding && now->settings->hold_motion ? less_answer_mps(memory, now) : level_mps;
    if (hold_is_moving(hold)) {
        memory->reversal_m = memory->centre_m;
    }
    const double speed_mps = speed_to_fly_mps(memory, now, d, level_mps);
    if (!is_creeping(hold, now, d, asked_mps)) {
        memory->line_m = holding ? now->lead_m : memory->line_m;
        hold->phase = HOLD_NONE;
        return travel(memory, now, d, never_rests(now) ? fmax(d->speed_mps, speed_mps) : speed_mps);
    }
    memory->centre_m = holding ? memory->centre_m : new_centre_m(now, d);
    target t = target_nominal(now);
    tango_vec3 drift_mps = asked_mps;
    if (!hold_is_moving(hold) && !never_rests(now) && speed_mps > vec3_norm(level_mps)) {
        const tango_vec3 added_mps =
            vec3_scale(vec3_unit(level_mps), speed_mps - vec3_norm(level_mps));
        t.v_mps = vec3_add(t.v_mps, added_mps);
        drift_mps = vec3_add(drift_mps, added_mps);
    }
    memory->centre_m = vec3_add_scaled(memory->centre_m, drift_mps, now->dt_s);
    tango_hold_step(hold, now, d, memory->centre_m, drift_mps, &t);
    return t;
}
