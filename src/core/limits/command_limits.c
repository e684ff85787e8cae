/* The limits below the constraints are an interval vertically and discs across, and the constraints
 * and those above them are half-spaces in a ball. The solver meets the lower ones first, and then
 * moves to the nearest point of the higher ones. That move brings the command no further from any
 * command that keeps the higher limits. So it undoes neither the cap nor the ramp, unless the
 * nominal or the last command breaks a higher limit itself. */
#include "core/limits/command_limits.h"

/* A command that is cut down to this is exactly zero. */
#define ROUNDING_MPS 1e-9

static double other_side(double hypotenuse, double side) {
    return sqrt(fmax(square(hypotenuse) - square(side), 0));
}

tango_vec3 tango_limits_bound(const tango_settings *settings, tango_vec3 v_mps) {
    tango_vec3 bounded = vec3_limit(v_mps, settings->max_speed_mps);
    bounded.z = clamp(bounded.z, -settings->max_descent_mps, settings->max_climb_mps);
    return bounded;
}

command_limits tango_limits_from(const tango_settings *settings, const supervision *vehicle) {
    const interval rates = {-fmin(settings->max_descent_mps, settings->max_speed_mps),
                            fmin(settings->max_climb_mps, settings->max_speed_mps)};
    return (command_limits){
        .max_speed_mps = settings->max_speed_mps,
        .rates_mps = narrowed(rates, vehicle->fence_rates_mps.low, vehicle->fence_rates_mps.high),
        .firm = {vehicle->fence_side},
        .firm_count = vec3_norm(vehicle->fence_side.a) > 0 ? 1 : 0,
        .max_correction_mps = (double)INFINITY,
        .last_mps = tango_limits_bound(settings, vehicle->last_mps),
        .step_mps = settings->max_accel_mps2 * vehicle->slew_s,
        .step_z_mps = settings->max_accel_z_mps2 * vehicle->slew_s};
}

static double vertical_mps(const command_limits *l, tango_vec3 nominal_mps, double target_mps) {
    const double cap_mps = l->max_correction_mps;
    /* It must leave the horizontal command the speed that it cannot shed in this step. */
    const double kept_mps = fmax(vec3_norm(vec3_level(l->last_mps)) - l->step_mps, 0);
    const double spare_mps = other_side(l->max_speed_mps, kept_mps);
    interval rates = l->rates_mps;
    if (!l->ramp_first) {
        rates = narrowed(rates, nominal_mps.z - cap_mps, nominal_mps.z + cap_mps);
    }
    rates = narrowed(rates, l->last_mps.z - l->step_z_mps, l->last_mps.z + l->step_z_mps);
    rates = narrowed(rates, -spare_mps, spare_mps);
    double z_mps = clamp(clamp(target_mps, nominal_mps.z - cap_mps, nominal_mps.z + cap_mps),
                         rates.low, rates.high);

    /* Near the speed limit, the cap and that limit must keep a horizontal command in common. */
    const double level_mps = vec3_norm(vec3_level(nominal_mps));
    for (int i = 0; i < 8; i++) {
        const double reach_mps =
            other_side(l->max_speed_mps, z_mps) + other_side(cap_mps, z_mps - nominal_mps.z);
        if (l->ramp_first || reach_mps >= level_mps) {
            return z_mps;
        }
        z_mps = (z_mps + nominal_mps.z) / 2;
    }
    return nominal_mps.z;
}

static tango_vec3 within_lower_limits(const command_limits *l, tango_vec3 target_mps) {
    tango_vec3 nominal_mps = l->nominal_mps;
    nominal_mps.z = clamp(nominal_mps.z, l->rates_mps.low, l->rates_mps.high);
    const double z_mps = vertical_mps(l, nominal_mps, target_mps.z);
    const disc cap = {vec3_level(nominal_mps),
                      other_side(l->max_correction_mps, z_mps - nominal_mps.z)};
    const disc ramp = {vec3_level(l->last_mps), l->step_mps};
    disc discs[3 + LIMITS_MAX_ROOMS];
    discs[0] = (disc){{0, 0, 0}, other_side(l->max_speed_mps, z_mps)};
    discs[1] = l->ramp_first ? ramp : cap;
    discs[2] = l->ramp_first ? cap : ramp;
    for (size_t i = 0; i < l->room_count; i++) {
        discs[3 + i] = l->rooms[i];
    }
    const tango_vec3 level_mps =
        tango_discs_nearest(discs, 3 + l->room_count, vec3_level(target_mps));
    return vec3(level_mps.x, level_mps.y, z_mps);
}

typedef struct {
    tango_constraint spaces[2 + LIMITS_MAX_FIRM + TANGO_MAX_CONSTRAINTS];
    size_t count;
} higher_limits;

static bool within_higher_limits(const command_limits *l, const higher_limits *higher,
                                 tango_vec3 *v_mps) {
    const bool found =
        tango_half_spaces_nearest(higher->spaces, higher->count, l->max_speed_mps, *v_mps, v_mps);
    v_mps->z = clamp(v_mps->z, l->rates_mps.low, l->rates_mps.high); /* against rounding */
    return found;
}

/* Constraints that cannot all be met still forbid what they forbade, which a zero command keeps.
 * The motion that they demand becomes a part of the target. Meeting them as nearly as possible
 * would be worse: between two that are almost opposite, that is a dash sideways at full speed. */
static tango_vec3 give_up_demands(const command_limits *l, higher_limits *higher,
                                  tango_vec3 target_mps) {
    for (size_t i = higher->count - l->constraint_count; i < higher->count; i++) {
        tango_constraint *c = &higher->spaces[i];
        const double lacking_mps = fmin(c->b_mps, l->max_speed_mps) - vec3_dot(c->a, target_mps);
        target_mps = vec3_add_scaled(target_mps, c->a, fmax(lacking_mps, 0));
        c->b_mps = fmin(c->b_mps, 0);
    }
    return target_mps;
}

tango_vec3 tango_limits_solve(const command_limits *limits, tango_vec3 target_mps, bool *feasible) {
    *feasible = true;
    if (limits->firm_count + limits->constraint_count == 0) {
        return within_lower_limits(limits, target_mps);
    }
    higher_limits higher = {
        {{{0, 0, 1}, limits->rates_mps.low}, {{0, 0, -1}, -limits->rates_mps.high}}, 2};
    for (size_t i = 0; i < limits->firm_count; i++) {
        higher.spaces[higher.count++] = limits->firm[i];
    }
    for (size_t i = 0; i < limits->constraint_count; i++) {
        higher.spaces[higher.count++] = limits->constraints[i];
    }
    /* The ramp heads for a command that the higher limits allow, so that it settles on that. */
    *feasible = within_higher_limits(limits, &higher, &target_mps);
    if (!*feasible) {
        target_mps = give_up_demands(limits, &higher, target_mps);
        if (!within_higher_limits(limits, &higher, &target_mps)) {
            return vec3(0, 0, 0);
        }
    }
    tango_vec3 v_mps = within_lower_limits(limits, target_mps);
    /* Only rounding, in a set that is all but empty, can fail here. */
    return within_higher_limits(limits, &higher, &v_mps) ? v_mps : target_mps;
}

tango_vec3 tango_limits_reduce(const tango_settings *settings, const supervision *vehicle,
                               tango_vec3 wanted_mps) {
    wanted_mps = tango_limits_bound(settings, wanted_mps);
    command_limits limits = tango_limits_from(settings, vehicle);
    limits.rates_mps = narrowed(limits.rates_mps, fmin(wanted_mps.z, 0), fmax(wanted_mps.z, 0));
    const double speed_mps = vec3_norm(vec3_level(wanted_mps));
    const tango_vec3 ahead = speed_mps > 0 ? vec3_unit(vec3_level(wanted_mps)) : vec3(1, 0, 0);
    const tango_constraint segment[] = {{vec3_left(ahead), 0},
                                        {vec3_scale(vec3_left(ahead), -1), 0},
                                        {ahead, 0},
                                        {vec3_scale(ahead, -1), -speed_mps}};
    for (size_t i = 0; i < sizeof segment / sizeof segment[0]; i++) {
        limits.firm[limits.firm_count++] = segment[i];
    }
    bool feasible = true;
    const tango_vec3 v_mps = tango_limits_solve(&limits, wanted_mps, &feasible);
    return vec3_dot(v_mps, ahead) > ROUNDING_MPS ? v_mps : vec3(0, 0, v_mps.z);
}
