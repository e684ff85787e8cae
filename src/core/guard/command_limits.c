#include "core/guard/command_limits.h"

#include "core/guard/discs.h"

typedef struct {
    double low, high;
} interval;

/* The part of `kept` inside `next`, or else its end nearest to it. */
static interval narrowed(interval kept, double low, double high) {
    return (interval){clamp(low, kept.low, kept.high), clamp(high, kept.low, kept.high)};
}

static double other_side(double hypotenuse, double side) {
    return sqrt(fmax(square(hypotenuse) - square(side), 0));
}

tango_vec3 tango_limits_bound(const tango_settings *settings, tango_vec3 v_mps) {
    tango_vec3 bounded = vec3_limit(v_mps, settings->max_speed_mps);
    bounded.z = clamp(bounded.z, -settings->max_descent_mps, settings->max_climb_mps);
    return bounded;
}

/* Outside the band it is not pushed back, which would be a take-off; it only goes no further. */
static interval allowed_rates(const guard_step *now) {
    const tango_settings *settings = now->settings;
    const brake b = brake_vertical(settings);
    const double down_mps = brake_speed_mps(b, now->lowest_m - settings->floor_m);
    const double up_mps = brake_speed_mps(b, settings->ceiling_m - now->highest_m);
    return (interval){-fmin(fmin(settings->max_descent_mps, settings->max_speed_mps), down_mps),
                      fmin(fmin(settings->max_climb_mps, settings->max_speed_mps), up_mps)};
}

static double vertical_mps(const guard_step *now, const target *t, interval rates,
                           tango_vec3 nominal_mps) {
    const tango_settings *settings = now->settings;
    const double cap_mps = t->max_correction_mps;
    const double step_mps = settings->max_accel_z_mps2 * now->slew_s;
    /* It must leave the horizontal command the speed that it cannot shed in this step. */
    const double kept_mps =
        fmax(vec3_norm(vec3_level(now->command_mps)) - settings->max_accel_mps2 * now->slew_s, 0);
    const double spare_mps = other_side(settings->max_speed_mps, kept_mps);
    rates = narrowed(rates, nominal_mps.z - cap_mps, nominal_mps.z + cap_mps);
    rates = narrowed(rates, now->command_mps.z - step_mps, now->command_mps.z + step_mps);
    rates = narrowed(rates, -spare_mps, spare_mps);
    double z_mps = clamp(t->v_mps.z, rates.low, rates.high);

    /* Near the speed limit, the cap and that limit must keep a horizontal command in common. */
    const double level_mps = vec3_norm(vec3_level(nominal_mps));
    for (int i = 0; i < 8; i++) {
        if (other_side(settings->max_speed_mps, z_mps) +
                other_side(cap_mps, z_mps - nominal_mps.z) >=
            level_mps) {
            return z_mps;
        }
        z_mps = (z_mps + nominal_mps.z) / 2;
    }
    return nominal_mps.z;
}

/* The commands after which the lead point can stop inside the target's radius. */
static disc stoppable(const guard_step *now, const target *t) {
    const double speed_mps = vec3_norm(vec3_level(now->command_mps));
    const double span_s = brake_span_s(brake_across(now->settings), speed_mps);
    const tango_vec3 to_centre_m = vec3_level(vec3_sub(t->centre_m, now->lead_m));
    return (disc){vec3_scale(to_centre_m, 1 / span_s), t->radius_m / span_s};
}

tango_vec3 tango_limits_solve(const guard_step *now, const target *t) {
    const tango_settings *settings = now->settings;
    const interval rates = allowed_rates(now);
    tango_vec3 nominal_mps = now->nominal_mps;
    nominal_mps.z = clamp(nominal_mps.z, rates.low, rates.high);
    const double z_mps = vertical_mps(now, t, rates, nominal_mps);
    const disc discs[] = {
        {{0, 0, 0}, other_side(settings->max_speed_mps, z_mps)},
        {vec3_level(nominal_mps), other_side(t->max_correction_mps, z_mps - nominal_mps.z)},
        {vec3_level(now->command_mps), settings->max_accel_mps2 * now->slew_s},
        stoppable(now, t)};
    const tango_vec3 level_mps =
        tango_discs_nearest(discs, sizeof discs / sizeof discs[0], vec3_level(t->v_mps));
    return vec3(level_mps.x, level_mps.y, z_mps);
}
