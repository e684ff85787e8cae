#include "sim/onboard/planner.h"

static const double REACTION_S = 0.4;
/* A pilot lets go of the sticks rather than ask a hovering vehicle for less than this. */
static const double LEAST_CORRECTION_MPS = 0.6;

planner planner_make(const scenario_mission *setup, route *plan) {
    return (planner){.setup = setup, .plan = plan, .script_from_s = NAN};
}

/* gain x (goal - p), at no more than the leg's speed. The goal is the next stop, or the point of
 * the path that just gives full speed. */
static tango_vec3 seek(const planner *c, const follower_command *planned, tango_vec3 p_world_m) {
    const path *way = c->plan->path;
    const double gain_per_s = c->setup->gain_per_s;
    const double cruise_mps = path_at(way, planned->progress_m).cruise_mps;
    const double reach_m = fmin(planned->path.to_stop_m, cruise_mps / gain_per_s);
    const tango_vec3 goal_m = path_at(way, planned->progress_m + reach_m).p_world_m;
    return vec3_limit(vec3_scale(vec3_sub(goal_m, p_world_m), gain_per_s), cruise_mps);
}

static const stick_move *scripted_move(planner *c, double t_s) {
    if (isnan(c->script_from_s) && route_is_flown(c->plan, c->last.progress_m)) {
        c->script_from_s = t_s;
    }
    double until_s = c->script_from_s;
    for (size_t i = 0; i < c->setup->stick_count; i++) {
        until_s += c->setup->sticks[i].duration_s;
        if (t_s < until_s) {
            return &c->setup->sticks[i];
        }
    }
    return NULL;
}

static void pilot(planner *c, double t_s, tango_vec3 p_world_m, double yaw_rad) {
    const stick_move *move = scripted_move(c, t_s);
    if (move) {
        c->last.v_world_mps = vec3_rotate_z(move->v_level_mps, yaw_rad);
        c->last.yaw_rate_radps = move->yaw_rate_radps;
        c->last.finished = false;
    } else if (t_s >= c->reacts_at_s) {
        c->reacts_at_s = t_s + REACTION_S;
        c->last = route_step(c->plan, t_s, p_world_m, yaw_rad);
        if (c->last.path.to_stop_m <= 0 && vec3_norm(c->last.v_world_mps) < LEAST_CORRECTION_MPS) {
            c->last.v_world_mps = vec3(0, 0, 0);
        }
        c->last.finished &= c->setup->stick_count == 0 || !isnan(c->script_from_s);
    }
}

follower_command planner_step(planner *c, double t_s, tango_vec3 p_world_m, double yaw_rad) {
    const bool on_path = c->plan->phase == ROUTE_SCORED;
    if (on_path && c->setup->source == SOURCE_PILOT) {
        pilot(c, t_s, p_world_m, yaw_rad);
        return c->last;
    }
    c->last = route_step(c->plan, t_s, p_world_m, yaw_rad);
    if (on_path && c->setup->gain_per_s > 0) {
        c->last.v_world_mps = seek(c, &c->last, p_world_m);
    }
    return c->last;
}
